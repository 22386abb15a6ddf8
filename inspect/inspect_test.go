package inspect

import (
	"context"
	"io/fs"
	"net"
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/diwire/diwire/inspect/internal/fixture"
)

func TestHosts(t *testing.T) {
	h := Handler(load(t, "name: A").App.App, Options{Hosts: []string{"Dev.Example.com:8080", ""}})
	for host, allowed := range map[string]bool{
		"localhost": true, "LOCALHOST:80": true, "localhost.": true, "127.0.0.1:9": true, "[::1]:9": true, "[::1]": true,
		"dev.example.com:443": true, "192.0.2.7:9": true,
		"": false, "192.0.2.8:9": false, "example.com": false, "localhost.example.com": false,
		"127.0.0.1.example.com": false, "x.dev.example.com": false,
	} {
		for _, route := range []string{"/", "/page.js", "/rows.json"} {
			ctx := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.ParseIP("192.0.2.7"), Port: 9})
			r, w := httptest.NewRequestWithContext(ctx, http.MethodGet, route, nil), httptest.NewRecorder()
			r.Host = host
			h.ServeHTTP(w, r)
			equal(t, host+route, w.Code, map[bool]int{true: http.StatusOK, false: http.StatusForbidden}[allowed])
		}
	}
}

func TestOnlyReads(t *testing.T) {
	r := load(t, "name: A")
	for method, want := range map[string]int{"GET": 200, "HEAD": 200, "POST": 405, "PUT": 405, "DELETE": 405, "OPTIONS": 405} {
		w := serve(r.handler, method, "http://localhost/rows.json")
		equal(t, method, w.Code, want)
		equal(t, method+" policy", w.Header().Get("Content-Security-Policy"), contentPolicy)
	}
}

func TestMountsAnywhere(t *testing.T) {
	h := load(t, "name: A").handler
	for _, c := range []struct {
		prefix  string
		handler http.Handler
	}{{"/a/b", h}, {"/a/b", http.StripPrefix("/a/b", h)}, {"/a/b", http.StripPrefix("/a/b/", h)}, {"", h}} {
		for route, want := range map[string]string{"/": "text/html", "/page.js": "text/javascript", "/rows.json": "application/json"} {
			w := serve(c.handler, http.MethodGet, "http://localhost"+c.prefix+route)
			if got := w.Header().Get("Content-Type"); w.Code != http.StatusOK || !strings.HasPrefix(got, want) {
				t.Errorf("%s%s: status %d, type %s", c.prefix, route, w.Code, got)
			}
		}
	}
	for _, bare := range []http.Handler{h, http.StripPrefix("/a/b", h)} {
		equal(t, "redirect", serve(bare, http.MethodGet, "http://localhost/a/b").Header().Get("Location"), "./b/")
	}
	for _, route := range []string{"/nothing.js", "/nothing.json", "/..", "/../inspect.go"} {
		equal(t, route, serve(h, http.MethodGet, "http://localhost"+route).Code, http.StatusNotFound)
	}
}

func TestAssetsAreSelfContained(t *testing.T) {
	names, _ := fs.Glob(assets, "assets/*")
	reference := regexp.MustCompile(`(?:src="|href="|from '|url\()([^"')]+)`)
	for _, name := range names {
		text, _ := assets.ReadFile(name)
		if contentTypes[path.Ext(name)] == "" {
			t.Errorf("%s has no content type", name)
		}
		for _, match := range reference.FindAllStringSubmatch(string(text), -1) {
			if _, err := assets.ReadFile(path.Join("assets", match[1])); err != nil {
				t.Errorf("%s refers to %s, which is not embedded", name, match[1])
			}
		}
	}
}

func TestSecretsAppearNowhere(t *testing.T) {
	r := load(t, fixture.Vault).run()
	r.Edit("hunter2", "hunter3")
	r.Edit(`{name: Hidden, type: "${env:KIND}"}`, "{name: Hidden, type: Level}")
	r.Edit("{name: Hidden, type: Level}", `{name: Hidden, type: "${env:KIND}"}`)
	for _, edit := range [][2]string{{"hunter3", "hunter4!"}, {"pin:", "pinn:"}, {"Shelf}", "Shelf, type: Nothing}"}, {"4!,", "4!, {"}} {
		r.Replace(edit[0], edit[1])
		if _, err := r.Reload(t.Context()); err == nil {
			t.Fatalf("%s was applied", edit[1])
		}
	}
	equal(t, "props", r.sampled("/Bank/Vault").Props, []fact{{"password", "***", ""}, {"pin", "***", ""}})
	all := r.body("status") + r.body("history") + r.body("rows", "count", "100") + r.body("detail", "path", "/Bank", "key", "string@token")
	for _, row := range r.rows().Rows {
		all += r.body("detail", "path", row.Path)
	}
	for _, secret := range fixture.Secrets {
		if at := strings.Index(all, secret); at >= 0 {
			t.Errorf("%q is shown: …%s…", secret, all[max(0, at-120):min(len(all), at+60)])
		}
		equal(t, "matches of "+secret, r.rows("q", secret).Matches, 0)
	}
}

func TestHistory(t *testing.T) {
	r := load(t, fixture.Game).run()
	before := fetch[standing](r, "status").Latest
	r.Edit("Input: Keyboard", "Input: Keyboard\n  Audio: SilentAudio")
	r.Replace("speed: 6", "sped: 6")
	_, _ = r.Reload(t.Context())
	events := fetch[[]event](r, "history")
	if len(events) != 2 || fetch[standing](r, "status").Latest == before {
		t.Fatalf("events: %+v", events)
	}
	equal(t, "kinds", []string{events[0].Kind, events[1].Kind}, []string{"rejected", "reloaded"})
	equal(t, "excerpt", events[0].Diagnostics[0].Excerpt, "props: {sped: 6}")
	equal(t, "changes", events[1].Groups, []group{
		{"rebuilt", 1, []change{{Node: hero, Why: "slot audio: it got its fallback, and now gets a provider's service"}}},
		{"added", 1, []change{{Node: "/Game", Key: "Audio"}}},
	})
}
