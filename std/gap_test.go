package std_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
)

type lockedDB struct{ name string }

func (db *lockedDB) ServeHTTP(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, db.name) }

func TestWhatWaitsForAServiceThatStopsFirstAnswers503(t *testing.T) {
	t.Parallel()
	for _, middleware := range []bool{false, true} {
		for _, outcome := range []string{"applied", "rejected", "removed", "closed"} {
			t.Run(fmt.Sprint(outcome, " middleware=", middleware), func(t *testing.T) {
				t.Parallel()
				reg, building, proceed := stock(), make(chan struct{}), make(chan struct{})
				registry.Provide(reg, func(ctx context.Context, p resourceProps) (*lockedDB, error) {
					if p.Name == "v2" {
						close(building)
						select {
						case <-proceed:
						case <-ctx.Done():
							return nil, ctx.Err()
						}
						if outcome == "rejected" {
							return nil, errors.New("refused")
						}
					}
					return &lockedDB{p.Name}, nil
				}, registry.Named("DB"))
				registry.Service(reg, "Audit", func(*lockedDB) func(http.Handler) http.Handler {
					return func(next http.Handler) http.Handler { return next }
				})
				scene := func(version string, routes ...string) string {
					keys := "type: http.Server, props: {addr: 0}"
					if middleware {
						keys += ", provides: {http.Middleware: {use: Audit}}"
					}
					return nodeOf("Root", "provides: {DB: {props: {name: "+version+"}, eager: true, replace: stop_first}}", nodeOf("S", keys, routes...))
				}
				route := nodeOf("API", "type: http.Route, props: {path: /api}, needs: {handler: DB}")
				app, c := diwiretest.Scene(t, reg, scene("v1", route), diwire.Options{}), newClient(t, false)
				addr := addrOf(t, app, "S")
				c.want(t, addr+"/api", "v1")

				if outcome == "removed" {
					route = textOf("Other", "/other", "other")
				}
				app.Write(scene("v2", route))
				done := make(chan error)
				go func() {
					_, err := app.Reload(t.Context())
					done <- err
				}()
				<-building
				if a, err := c.do(http.MethodGet, addr+"/api"); a.status != http.StatusServiceUnavailable || a.header.Get("Retry-After") == "" {
					t.Errorf("in the gap: %+v, %v", a, err)
				}
				if outcome == "closed" {
					if err := app.Close(t.Context()); err != nil {
						t.Error(err)
					}
					if <-done == nil {
						t.Error("the edit was applied")
					}
					if _, err := c.do(http.MethodGet, addr); err == nil {
						t.Error("it answers after Close")
					}
					return
				}
				close(proceed)
				if err := <-done; (err != nil) != (outcome == "rejected") {
					t.Errorf("Reload: %v", err)
				}
				c.want(t, addr+"/api", map[string]string{"applied": "v2", "rejected": "v1", "removed": "status 404"}[outcome])
			})
		}
	}
}

func TestRemovingSocketModeRestoresTheFirstMode(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("files have no modes")
	}
	dir, err := os.MkdirTemp("", "mode") //nolint:usetesting // the path of t.TempDir may be too long for a socket
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	path := filepath.Join(dir, "s")
	scene := func(props string) string {
		return nodeOf("S", fmt.Sprintf("type: http.Server, props: {addr: %q, %s}", "unix:"+path, props))
	}
	mode := func() os.FileMode {
		info, err := os.Stat(path)
		if err != nil {
			t.Fatal(err)
		}
		return info.Mode().Perm()
	}
	app := diwiretest.Scene(t, stock(), scene(""), diwire.Options{})
	first := mode()
	apply(t, app, scene("socket_mode: 600"))
	apply(t, app, scene("socket_mode: 660"))
	if apply(t, app, scene("")); mode() != first {
		t.Errorf("got %v, want %v", mode(), first)
	}
}
