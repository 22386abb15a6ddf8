package deploytest

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/cli"
	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/inspect"
	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/internal/testsize"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/std"
)

type (
	settings struct {
		DSN string `diwire:"prop"`
	}
	pool  struct{}
	login struct {
		Password string `diwire:"prop,secret"`
	}
	password struct{ Password string }
	// careless puts what it can reach in its errors, in the way that How names.
	careless struct {
		How      string                           `diwire:"prop"`
		Password string                           `diwire:"prop,secret"`
		Pool     *pool                            `diwire:"need,optional"`
		Login    diwire.Factory[password, *login] `diwire:"need,optional"`
		Peer     *note                            `diwire:"node,optional"`
	}
)

func parseError(dsn string) error {
	_, err := url.Parse(dsn)
	return err
}

func (c *careless) OnResolved(n *diwire.Node) error {
	switch c.How {
	case "panic":
		panic("no login with " + strings.ToUpper(c.Password))
	case "peer":
		return parseError(c.Peer.Text)
	case "lookup":
		s, err := diwire.Lookup[*settings](n, "Settings")
		return errors.Join(err, parseError(s.DSN))
	case "argument":
		_, err := c.Login.Create(password{os.Getenv("X")})
		return err
	}
	return nil
}

func (c *careless) Close() error {
	if c.How == "close" {
		return fmt.Errorf("cannot log %q out", c.Password)
	}
	return nil
}

func stockAndCareless() *registry.Registry {
	reg := types()
	std.Register(reg)
	registry.Contract[*settings](reg, "Settings")
	registry.Contract[*pool](reg, "Pool")
	registry.Service(reg, "Settings", func(s settings) *settings { return &s })
	registry.Service(reg, "Pool", func(s *settings) (*pool, error) { return &pool{}, parseError(s.DSN) })
	registry.Service(reg, "Login", func(l login) (*login, error) { return nil, fmt.Errorf("%q is not the password", l.Password) })
	registry.Node[careless](reg, "Careless")
	return reg
}

// outputs returns all that the commands, an app's errors, log and events, and the inspector say of a
// scene, and the diagnostics of its failure if it has one. The working folder must be the test's own.
func outputs(t *testing.T, reg *registry.Registry, scene string) (all string, failure diag.List) {
	t.Helper()
	const sound = "name: R"
	var out lockedBuffer
	save := func(name, text string) {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	save("sound.yaml", sound)
	save("main.yaml", sound)
	log := slog.New(slog.NewTextHandler(&out, &slog.HandlerOptions{Level: slog.LevelDebug}))
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(log)
	app, err := diwire.Load(t.Context(), reg, "main.yaml", diwire.Options{Logger: log, OnEvent: func(e diwire.Event) {
		data, _ := json.Marshal(e)
		fmt.Fprintf(&out, "%s\n", data)
	}})
	if err != nil {
		t.Fatal(err)
	}
	running, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- app.Run(running) }()
	save("main.yaml", scene)
	_, rejection := app.Reload(t.Context())
	for _, route := range []string{"rows.json", "history.json", "detail.json?path=/R", "detail.json?path=/R/N"} {
		page := httptest.NewRecorder()
		inspect.Handler(app, inspect.Options{}).ServeHTTP(page, httptest.NewRequest(http.MethodGet, "http://localhost/"+route, nil))
		if fmt.Fprintln(&out, page.Body); page.Code != http.StatusOK && !strings.HasSuffix(route, "/N") {
			t.Fatalf("%s: status %d", route, page.Code)
		}
	}
	stop()
	err = errors.Join(rejection, <-ended, app.Close(context.Background()))
	fmt.Fprintf(&out, "%+v\n", err)

	commands := []string{"validate main.yaml", "tree main.yaml", "explain main.yaml /R/N", "diff sound.yaml main.yaml"}
	if rejection != nil {
		commands = append(commands, "run main.yaml")
	}
	for _, command := range commands {
		for _, format := range []string{"text", "json"} {
			cli.Run(t.Context(), reg, append(strings.Fields(command), "--format", format), cli.Options{Stdout: &out, Stderr: &out})
		}
	}
	failure, _ = errors.AsType[diag.List](err)
	return out.String(), failure
}

func TestErrorsHelpWithoutTheSecret(t *testing.T) {
	const dsn = "postgres://app:s3cret%zz@db/shop"
	const unparsed = `parse "***": invalid URL escape "***"`
	t.Chdir(t.TempDir())
	reg := stockAndCareless()
	for _, c := range []struct{ value, node, want string }{
		{"s3cret\n", `type: http.Counter, props: {path: "/hook/${env:X}"}`, `prop "path": "***" holds a space or a control character; write a space as %20`},
		{"s3cret", `type: http.Files, props: {path: /, dir: "${env:X}/"}`, `prop "dir": "***" cannot be served: ***: `},
		{"o", `type: http.Server, props: {addr: "${env:X}"}`, `prop "addr": "***" is not a port from 0 to 65535, or a host and a port; write it like 8080`},
		{"addr", `type: http.Server, props: {addr: "${env:X}"}`, `prop "addr": "***" is not a port`},
		{dsn, `type: Careless, provides: {Settings: {props: {dsn: "${env:X}"}}}, needs: {pool: {use: Pool}}`, unparsed},
		{dsn, `type: Careless, provides: {Settings: {props: {dsn: "${env:X}"}}}, props: {how: lookup}`, "OnResolved failed: " + unparsed},
		{dsn, `type: Careless, props: {how: peer}, nodes: {peer: P}, children: [{name: P, type: Note, props: {text: "${env:X}"}}]`, unparsed},
		{"", `type: Careless, props: {how: panic, password: s3cret}`, "OnResolved failed: panic: no login with ***\ngithub.com/diwire/diwire/internal/deploytest.(*careless).OnResolved"},
		{"", `type: Careless, props: {how: close, password: "s3cret\t"}`, `closing Careless failed: cannot log "***" out`},
		{"s3cret", `type: Careless, props: {how: argument}, needs: {login: {factory: {use: Login}}}`, `"***" is not the password`},
	} {
		t.Setenv("X", c.value)
		all, failure := outputs(t, reg, "{name: R, children: [{name: N, "+c.node+"}]}")
		if !slices.ContainsFunc(failure, func(d diag.Diagnostic) bool { return strings.Contains(d.Message, c.want) }) {
			t.Errorf("%s\nfails with %v\nwant %s", c.node, failure, c.want)
		}
		if strings.Contains(strings.ToLower(all), "s3cret") {
			t.Errorf("%s shows its secret:\n%s", c.node, all)
		}
	}
}

// stockProps returns, for each prop of each stock type, a scene in which it has the value VALUE.
func stockProps(t *testing.T) (scenes []string) {
	reg := registry.New()
	std.Register(reg)
	data, err := reg.Manifest()
	if err != nil {
		t.Fatal(err)
	}
	stock, err := manifest.Parse(data)
	if err != nil {
		t.Fatal(err)
	}
	each := func(recipes map[string]manifest.Recipe, node string) {
		for _, name := range slices.Sorted(maps.Keys(recipes)) {
			for _, prop := range recipes[name].Props {
				props := map[string]string{"addr": "127.0.0.1:0", "path": "/", "dir": ".", "tls_cert": "none", "tls_key": "none"}
				maps.DeleteFunc(props, func(key, _ string) bool {
					return !slices.ContainsFunc(recipes[name].Props, func(p manifest.Prop) bool { return p.Name == key }) ||
						strings.HasPrefix(key, "tls_") && !strings.HasPrefix(prop.Name, "tls_")
				})
				props[prop.Name] = "VALUE"
				written, _ := json.Marshal(props)
				// The twin makes two nodes want one path.
				n := fmt.Sprintf(node, name, written)
				scenes = append(scenes, "{name: R, type: http.Server, props: {addr: 0}, provides: {string: {value: VALUE}}, children: [{name: N, "+n+"}, {name: Twin, "+n+"}]}")
			}
		}
	}
	each(stock.Nodes, "type: %s, props: %s")
	each(stock.Services, "provides: {Logger: {use: %s, eager: true, props: %s}}")
	return scenes
}

func TestNoStockTypeShowsASecret(t *testing.T) {
	t.Chdir(t.TempDir())
	reg, r := stockAndCareless(), rand.New(rand.NewPCG(3, 4))
	pick := func(choices ...string) string { return choices[r.IntN(len(choices))] }
	failures, scenes := 0, stockProps(t)
	for _, scene := range slices.Repeat(scenes, testsize.Pick(2, 30)) {
		// No output holds four of these letters in a row, nor does a path of them lead out of the working folder.
		var value string
		var parts []string
		for range 1 + r.IntN(3) {
			part := ""
			for range 5 + r.IntN(8) {
				part += pick("q", "x", "z", "j", "Q", "Z", "ж")
			}
			parts = append(parts, part)
			value += part + pick("", "\n", " ", "/", "//", "/./", ":", ":80", "@", `"`, `\`, "%", "%41", "{", "?", ",", "\t")
		}
		t.Setenv("X", value)
		if err := os.WriteFile("x.txt", []byte(value), 0o600); err != nil {
			t.Fatal(err)
		}
		written := pick("", "", "/", "/hook/", "unix:none/", "none/../") + pick("${env:X}", "${file:x.txt}") + pick("", "", "/", "/..")
		scene = strings.ReplaceAll(strings.ReplaceAll(scene, `"VALUE"`, "VALUE"), "VALUE", "'"+written+"'")
		all, failure := outputs(t, reg, scene)
		for _, part := range parts {
			for runes := []rune(strings.ToLower(part)); len(runes) >= 4; runes = runes[1:] {
				if strings.Contains(strings.ToLower(all), string(runes[:4])) {
					t.Fatalf("the secret %q shows for\n%s\n%s", value, scene, all)
				}
			}
		}
		for _, d := range failure {
			if failures++; d.Line == 0 || len(strings.Fields(strings.ReplaceAll(d.Message, "***", ""))) < 6 {
				t.Fatalf("with the secret %q, too little is left of:\n%v", value, failure)
			}
		}
	}
	if failures < len(scenes) {
		t.Errorf("only %d failures were provoked in %d scenes", failures, len(scenes))
	}
}

type lockedBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.String()
}
