//go:build unix

package dev

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/diwire/diwire/diag"
)

func TestOnlyWhatTheBuildReadsIsAnEdit(t *testing.T) {
	dir := must(filepath.EvalSymlinks(t.TempDir()))
	const main = "package main\nimport (\n_ \"embed\"\n_ \"app/used\"\n_ \"app/later\"\n_ \"replaced\"\n_ \"sibling\"\n)\n//go:embed assets\nvar _ string\n"
	write(t, dir,
		"go.work", "go 1.26\nuse ./app\nuse ./sibling\n",
		"app/go.mod", "module app\ngo 1.26\nrequire replaced v0.0.0\nreplace replaced => ../replaced\n",
		"app/main.go", main,
		"app/tagged.go", "//go:build extra\n\npackage main\n",
		"app/diwire_gen.go", "//go:build !diwire_gen\n\npackage main\n",
		"app/assets/deep/page.html", "a",
		"app/used/used.go", "package used\n",
		"app/unused/unused.go", "package unused\n",
		"replaced/go.mod", "module replaced\ngo 1.26\n", "replaced/r.go", "package replaced\n",
		"sibling/go.mod", "module sibling\ngo 1.26\n", "sibling/s.go", "package sibling\n",
	)
	t.Chdir(filepath.Join(dir, "app"))
	t.Setenv("GOFLAGS", "-tags=extra")
	t.Setenv("GOWORK", "")
	t.Setenv("GOPROXY", "off")
	tools := must(newToolchain(t.Context(), options{pkg: "."}))
	var in inputs
	in.follow(tools.sources(must(tools.survey(t.Context()))), nil)

	const nothing, rebuilt, reshaped = "nothing", "a build", "a build and a new list"
	for _, save := range []struct{ file, text, want string }{
		{"app/main.go", main, nothing},
		{"app/main.go", main + "func main() {}\n", rebuilt},
		{"app/main_test.go", "package main\n", nothing},
		{"app/.#main.go", "lock", nothing},
		{"app/empty.go", "", nothing},
		{"app/empty.go", "package main\n", reshaped},
		{"app/scenes/main.yaml", "name: Main\n", nothing},
		{"app/diwire.manifest.json", "{}", nothing},
		{"app/diwire_gen.go", "//go:build !diwire_gen\n\npackage main\nvar x int\n", nothing},
		{"app/diwire_gen.go", "package main\n", reshaped},
		{"app/tagged.go", "//go:build extra\n\npackage main\nvar y int\n", rebuilt},
		{"app/unused/unused.go", "package unused // edited\n", nothing},
		{"app/used/used.go", "package used\nimport _ \"app/unused\"\n", reshaped},
		{"app/later/later.go", "package later\n", reshaped},
		{"app/assets/deep/page.html", "b", reshaped},
		{"app/assets/deep/new.css", "c", reshaped},
		{"app/assets/deep/.swap", "d", nothing},
		{"replaced/r.go", "package replaced // edited\n", rebuilt},
		{"replaced/go.mod", "module replaced\ngo 1.25\n", reshaped},
		{"sibling/s.go", "package sibling // edited\n", rebuilt},
		{"app/go.mod", "module app\n", reshaped},
		{"go.work", "go 1.26\n", reshaped},
	} {
		write(t, dir, save.file, save.text)
		for _, name := range in.Names() {
			in.Look(name)
		}
		got := nothing
		if files, again := in.accept(); again {
			got = reshaped
		} else if len(files) > 0 {
			got = rebuilt
		}
		if got != save.want {
			t.Errorf("saving %s as %q gives %s, want %s", save.file, save.text, got, save.want)
		}
	}
}

func TestAFileSavedBeforeItWasFollowedIsAnEdit(t *testing.T) {
	dir, began := t.TempDir(), time.Now().Add(-time.Minute)
	all := readers{}
	for name, written := range map[string]time.Duration{"before.go": -time.Second, "during.go": time.Second, "future.go": time.Hour} {
		write(t, dir, name, "package p\n")
		if err := os.Chtimes(filepath.Join(dir, name), time.Time{}, began.Add(written)); err != nil {
			t.Fatal(err)
		}
		all.files(filepath.Join(dir, name))
	}
	var in inputs
	in.follow(all, func(_ string, written time.Time) bool { return isSince(written, began) })
	if files, _ := in.accept(); !slices.Equal(files, []string{filepath.Join(dir, "during.go")}) {
		t.Errorf("edited: %v", files)
	}
}

func TestTheUsersFlagsJoinThoseOfDev(t *testing.T) {
	for _, c := range []struct {
		goflags string
		opts    options
		want    string
	}{
		{"", options{}, "-tags=diwire_gen|-ldflags=-w|-buildvcs=false"},
		{"-tags=b,a '-ldflags=-X a=b' -buildvcs=true", options{}, "-tags=a,b,diwire_gen|-ldflags=-w -X a=b"},
		{"-tags=a", options{tags: "c", ldflags: "all=-s", race: true}, "-tags=c,diwire_gen|-ldflags=all=-w -s|-race|-buildvcs=false"},
		{"", options{debug: true, buildFlags: []string{"-mod=vendor", "--tags=d"}}, "-mod=vendor|-tags=d,diwire_gen|-ldflags=|-gcflags=all=-N -l|-buildvcs=false"},
		{"", options{buildFlags: []string{"-o=app"}}, "--build-flag cannot be -o, since dev runs what it builds"},
	} {
		tools := &toolchain{}
		tools.env.GOFLAGS = c.goflags
		err := tools.setFlags(c.opts)
		if got := strings.Join(tools.flags, "|"); err == nil && got != c.want || err != nil && err.Error() != c.want {
			t.Errorf("%q and %+v give %s and %v, want %s", c.goflags, c.opts, got, err, c.want)
		}
	}
}

func TestOnlyTheProgramsOwnCommandsAreGenerators(t *testing.T) {
	main := goPackage{ImportPath: "app/cmd/app", Dir: "/app/cmd/app"}
	const no, built, run = "not run", "run from the build", "run by go generate"
	for line, want := range map[string]string{
		"go run ./cmd/app manifest":                         built,
		"go run app/cmd/app schema -o diwire.schema.json":   built,
		"go run -tags diwire_gen ./cmd/app gen scenes":      built,
		"go run -tags=release ./cmd/app manifest":           run,
		"go run -mod=mod ./cmd/app manifest":                run,
		"go run ./cmd/app manifest -o $GOPACKAGE.json":      run,
		"go run ./cmd/app manifest --check":                 no,
		"go run ./cmd/app migrate":                          no,
		"go run ./tools gen":                                no,
		"stringer -type Kind ./cmd/app manifest and others": no,
	} {
		got := no
		if g, ok := parseGenerator("/app/doc.go", "//go:generate "+line, main); ok && g.sameBuild(nil) {
			got = built
		} else if ok {
			got = run
		}
		if got != want {
			t.Errorf("%s is %s, want %s", line, got, want)
		}
	}
}

func TestCompileErrorsKeepTheirPlaces(t *testing.T) {
	got := compileErrors("# app\n./main.go:7:2: not enough return values\n\thave ()\n\twant (int)\nC:\\app\\a.go:3: bad\ngo: updates to go.mod needed")
	want := diag.List{
		{Severity: diag.Error, File: "main.go", Line: 7, Column: 2, Message: "not enough return values\nhave ()\nwant (int)"},
		{Severity: diag.Error, File: `C:\app\a.go`, Line: 3, Message: "bad"},
		{Severity: diag.Error, Message: "go: updates to go.mod needed"},
	}
	if len(got) != len(want) || got.Error() != want.Error() {
		t.Errorf("got\n%v\nwant\n%v", got, want)
	}
}
