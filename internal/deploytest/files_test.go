package deploytest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFileTextIsFollowed(t *testing.T) {
	inModes(t, everyMode, func(s *site) {
		s.load(`
-- main.yaml --
name: R
children:
  - {name: Store, scene: parts/store.yaml}
  - {name: Other, type: Note, props: {text: "${file:motd.txt:-none}"}}
-- parts/store.yaml --
name: Store
params: {password: "${file:password.txt}"}
provides: {DB: {props: {dsn: "app:${password}@db"}}}
children: [{name: User, type: Note}]
-- parts/password.txt --
first
`)
		s.equal(value[note](s, "Store/User").DB.DSN, "app:first@db")
		s.equal(value[note](s, "Other").Text, "none")

		s.write("-- parts/password.txt --\n\uFEFF${second}\r\n\r\n")
		s.reloads("rebuilt /R/Store/User; replaced DB")
		s.equal(value[note](s, "Store/User").DB.DSN, "app:${second}\r\n@db")

		s.write("-- motd.txt --\nhello")
		s.reloads("rebuilt /R/Other")
		s.ok(os.WriteFile(s.path("motd.txt"), []byte("\xff\xfeh\x00i\x00\r\x00\n\x00"), 0o600)) // as PowerShell's > saves it
		s.reloads("rebuilt /R/Other")
		s.equal(value[note](s, "Other").Text, "hi")

		s.ok(os.Remove(s.path("parts/password.txt")))
		s.rejects("store.yaml:2:", "error[missing-file]: file password.txt cannot be read: there is no such file")
		s.write("-- parts/password.txt --\nthird")
		s.reloads("rebuilt /R/Store/User; replaced DB")
	})
}

func TestASwapOfLinksIsOneReload(t *testing.T) {
	inModes(t, []mode{byReload, byEvents}, func(s *site) {
		s.mount("secrets", "v1", map[string]string{"user": "u1", "password": "p1", "tls.crt": "c1"})
		s.load(`
-- main.yaml --
name: R
provides: {Cert: {props: {path: secrets/tls.crt}}}
children:
  - {name: Login, type: Note, props: {text: "${file:secrets/user}:${file:secrets/password}"}}
  - {name: Gate, type: Gate}
`)
		for v := 2; v <= 4; v++ {
			s.mount("secrets", fmt.Sprint("v", v), map[string]string{"user": fmt.Sprint("u", v), "password": fmt.Sprint("p", v), "tls.crt": fmt.Sprint("c", v)})
			s.reloads("rebuilt /R/Login, /R/Gate; replaced Cert")
			s.equal(value[note](s, "Login").Text+" "+value[gate](s, "Gate").Cert.pem, fmt.Sprintf("u%d:p%d c%d", v, v, v))
		}
	})
}

func TestAnAbsolutePathIsOutsideTheFS(t *testing.T) {
	inModes(t, []mode{byPollingFS}, func(s *site) {
		token := filepath.Join(s.TempDir(), "token")
		s.ok(os.WriteFile(token, []byte("one\n"), 0o600))
		s.load("-- main.yaml --\n{name: R, type: Note, props: {text: '${file:" + token + "}'}}")
		s.ok(os.WriteFile(token, []byte("two\n"), 0o600))
		s.reloads("rebuilt /R")
		s.equal(value[note](s, ".").Text, "two")
	})
}

func TestSpawnedScenesAndProductsFollowTheirFiles(t *testing.T) {
	inModes(t, []mode{byReload, byEvents}, func(s *site) {
		s.load(`
-- main.yaml --
{name: R, type: Maker, needs: {make: {factory: {scene: made.yaml}}}}
-- made.yaml --
{name: Made, type: Note, params: {word: null}, props: {text: "${word} ${file:made.txt}"}}
-- made.txt --
one
-- spawned.yaml --
{name: Spawned, children: [{scene: more/*.yaml}]}
-- more/a.yaml --
{name: A, type: Note, props: {text: "${file:../made.txt}"}}
`)
		_, err := value[maker](s, ".").Make.Create(word{"${file:made.txt}"})
		s.ok(err)
		_, err = s.app.Root().Spawn("spawned.yaml", nil)
		s.ok(err)
		s.write("-- made.txt --\ntwo")
		s.says(s.outcome(), "rebuilt /R/Made, /R/Spawned/A")
		s.write("-- more/b.yaml --\nname: B")
		s.reloads("added /R/Spawned/B")
		s.equal(append(s.children("."), s.children("Spawned")...), "[Made:${file:made.txt} two Spawned A:two B]")
	})
}

func TestFilesThatCannotBeText(t *testing.T) {
	inModes(t, []mode{byReload}, func(s *site) {
		s.ok(os.WriteFile(s.path("big"), []byte(strings.Repeat("x", 4<<20+1)), 0o600))
		s.says(s.tryLoad("-- main.yaml --\n{name: R, type: Note, props: {text: '${file:big:-x} ${file:.}'}}"),
			"file big cannot be read: it is larger than 4 MiB", "file . cannot be read: it is not a regular file")
	})
}

func TestAWatchedFileRebuildsItsOwner(t *testing.T) {
	inModes(t, everyMode, func(s *site) {
		s.load(`
-- main.yaml --
name: R
children:
  - {name: Default, scene: parts/page.yaml}
  - {name: Listed, type: Page, props: {files: "${env:PAGES:-a.txt, b.txt}"}}
  - {name: Given, scene: parts/given.yaml, with: {files: [a.txt]}}
  - {name: Parts, scene: parts/parts.yaml}
-- parts/parts.yaml --
name: Parts
children:
  - {name: Default, scene: page.yaml}
  - {name: Given, scene: given.yaml, with: {files: [a.txt]}}
-- parts/page.yaml --
{name: Page, type: Page}
-- parts/given.yaml --
{name: Page, type: Page, params: {files: null}, props: {files: "${files}"}}
-- page.txt --
one
`)
		for _, step := range [][2]string{
			{"page.txt", "rebuilt /R/Default"},
			{"parts/page.txt", "rebuilt /R/Parts/Default"},
			{"b.txt", "rebuilt /R/Listed"},
			{"a.txt", "rebuilt /R/Listed, /R/Given"},
			{"parts/a.txt", "rebuilt /R/Parts/Given"},
		} {
			s.write("-- " + step[0] + " --\nnew")
			s.reloads(step[1])
		}
		if !s.watch {
			s.write("-- page.txt --\nnew")
			s.reloads("nothing changed")
		}
	})
}

func TestAServiceThatRefusesItsNewFileStays(t *testing.T) {
	inModes(t, []mode{byReload, byEvents}, func(s *site) {
		s.load(`
-- main.yaml --
{name: R, children: [{name: Gate, scene: tls/gate.yaml}]}
-- tls/gate.yaml --
{name: Gate, type: Gate, provides: {Cert: {props: {path: cert.pem}}}}
-- tls/cert.pem --
first
`)
		s.write("-- tls/cert.pem --\nexpired")
		s.rejects("the certificate has expired")
		s.equal(value[gate](s, "Gate").Cert.pem, "first")
		s.write("-- tls/cert.pem --\nsecond")
		s.reloads("rebuilt /R/Gate; replaced Cert")
		s.equal(value[gate](s, "Gate").Cert.pem, "second")
	})
}

func TestListsFromOneVariable(t *testing.T) {
	inModes(t, []mode{byReload}, func(s *site) {
		s.env.Store("HOSTS", "[::1]:80, b.example,")
		s.env.Store("PEERS", `[{"host": "x,y"}]`)
		s.env.Store("PORTS", "")
		s.load(`
-- main.yaml --
name: R
type: Lists
params: {hosts: "${env:HOSTS}"}
provides: {Ports: {value: "${env:PORTS}"}}
props: {hosts: "${hosts}", waits: "${env:WAITS:-1s,2m}", peers: "${env:PEERS}", key: "${file:key}"}
-- key --
1,2
`)
		got := value[lists](s, ".")
		s.equal(fmt.Sprintf("%q %v %v %s %v", got.Hosts, got.Waits, got.Peers, got.Key, got.Ports), `["[::1]:80" "b.example"] [1s 2m0s] [{x,y}] 1,2 []`)

		s.env.Store("HOSTS", "[::1]:80\r\nb.example")
		s.env.Store("WAITS", `["1000ms", "2m"]`)
		s.reloads("nothing changed")
		s.env.Store("PORTS", "80,443")
		s.reloads("rebuilt /R; replaced Ports")
		s.equal(value[lists](s, ".").Ports, "[80 443]")

		s.env.Store("WAITS", "1s,s3cret")
		report := s.outcome()
		if s.says(report, `main.yaml:5:`, `prop "waits": the value is not a duration`); strings.Contains(report, "s3cret") {
			s.Fatal(report)
		}
		s.write("-- main.yaml --\n{name: R, type: Lists, props: {hosts: 'a,b'}}")
		s.rejects(`"a,b" is not a list`)
	})
}
