package std_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/std"
)

// captureStderr returns what reads all that was written since. A test that uses it cannot be parallel.
func captureStderr(t *testing.T) func() string {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "stderr"))
	if err != nil {
		t.Fatal(err)
	}
	stderr := os.Stderr
	os.Stderr = file
	t.Cleanup(func() {
		os.Stderr = stderr
		_ = file.Close()
	})
	return func() string {
		text, _ := os.ReadFile(file.Name())
		return string(text)
	}
}

func TestTheSampleSite(t *testing.T) {
	stderr := captureStderr(t)
	addr, c := serveScene(t, "../scenes/site.yaml", "Server", diwire.Options{Params: map[string]any{"port": 0}}), newClient(t, true)
	// The greeting is there to be edited, so the test does not know its words.
	greeting := c.get(addr)
	if scene, _ := os.ReadFile("../scenes/site.yaml"); !bytes.Contains(scene, []byte(strings.TrimSpace(greeting))) {
		t.Errorf("/ says %q, which is not in the scene", greeting)
	}
	for path, want := range map[string]string{
		"/en/hello": greeting, "/fr/hello": "Bonjour de diwire !\n", "/en/news": "No news today.\n", "/fr/news": "Tout va bien.\n",
		"/hits": "1\n", "/en/hits": "1\n", "/fr/visites": "1\n", "/fr/hits": "status 404",
	} {
		c.want(t, addr+path, want)
	}
	if page := c.get(addr + "/static/"); !strings.Contains(page, "<h1>") {
		t.Errorf("/static/ says %q", page)
	}
	if log := stderr(); !strings.Contains(log, "msg=listening url=http://"+addr) {
		t.Errorf("the log does not say where it listens:\n%s", log)
	}
}

func TestTextAndCounterAnswerOnlyTheirPath(t *testing.T) {
	t.Parallel()
	app := diwiretest.Scene(t, stock(), serverOf("S", "0",
		nodeOf("Hits", "type: http.Counter, props: {path: /}"), textOf("Page", "/page/", "<script>")), diwire.Options{})
	addr, c := addrOf(t, app, "."), newClient(t, true)
	c.want(t, addr, "1\n")
	c.want(t, addr+"/favicon.ico", "status 404")
	c.want(t, addr, "2\n")
	c.want(t, addr+"/page/below", "status 404")
	a, err := c.do(http.MethodGet, addr+"/page/")
	if err != nil || a.body != "<script>" ||
		a.header.Get("Content-Type") != "text/plain; charset=utf-8" || a.header.Get("X-Content-Type-Options") != "nosniff" {
		t.Errorf("got %+v, %v", a, err)
	}
	if _, ok := std.Addr(app.Find("Page")); ok {
		t.Error("a route has an address")
	}
}

func TestLogger(t *testing.T) {
	stderr := captureStderr(t)
	app := diwiretest.Scene(t, stock(), nodeOf("Root", "provides: {Logger: {use: log.Logger, props: {level: warn, format: json}}}"), diwire.Options{})
	logger, err := diwire.Get[*slog.Logger](app.Root())
	if err != nil {
		t.Fatal(err)
	}
	logger.Info("quiet")
	logger.Warn("loud")
	var record struct{ Level, Msg string }
	if err := json.Unmarshal([]byte(stderr()), &record); err != nil || record.Level != "WARN" || record.Msg != "loud" {
		t.Errorf("got %q: %v", stderr(), err)
	}
	app.Replace("warn", "loud")
	if _, err := app.Reload(t.Context()); err == nil || !strings.Contains(err.Error(), "debug") {
		t.Errorf("a wrong level should list the right ones, got %v", err)
	}
}

func TestServerLogsThroughAProgramsOwnContracts(t *testing.T) {
	for _, contract := range []string{"", "Log"} {
		t.Run("contract "+contract, func(t *testing.T) {
			reg := registry.New()
			registry.Contract[fmt.Stringer](reg, "Logger")
			std.RegisterHTTP(reg)
			var log bytes.Buffer
			var opts diwire.Options
			if logger := slog.New(slog.NewTextHandler(&log, nil)); contract != "" {
				registry.Contract[*slog.Logger](reg, contract)
				opts.Fakes = map[string]any{contract: logger}
			} else {
				defer slog.SetDefault(slog.Default())
				slog.SetDefault(logger)
			}
			app := diwiretest.Scene(t, reg, serverOf("S", "0"), opts)
			if want := "url=http://" + addrOf(t, app, ".") + " node=/S"; !strings.Contains(log.String(), want) {
				t.Errorf("got %q, want %q", log.String(), want)
			}
		})
	}
}

func TestEverythingIsDocumented(t *testing.T) {
	t.Parallel()
	type named struct{ Name, Doc string }
	var manifest struct {
		Nodes, Services map[string]struct {
			Doc          string
			Props, Needs []named
		}
	}
	data, err := stock().Manifest()
	if err == nil {
		err = json.Unmarshal(data, &manifest)
	}
	if err != nil || len(manifest.Nodes["http.Server"].Props) == 0 {
		t.Fatalf("the manifest was not read: %v", err)
	}
	reference, err := os.ReadFile("../docs/std.md")
	if err != nil {
		t.Fatal(err)
	}
	var all []named
	maps.Copy(manifest.Nodes, manifest.Services)
	for name, recipe := range manifest.Nodes {
		all = slices.Concat(all, []named{{name, recipe.Doc}}, recipe.Props, recipe.Needs)
	}
	for _, item := range all {
		if item.Doc == "" || !bytes.Contains(reference, []byte("`"+item.Name+"`")) {
			t.Errorf("%s lacks its doc, or its place in docs/std.md", item.Name)
		}
	}
}
