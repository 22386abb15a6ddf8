package std_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/internal/testsize"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/std"
)

// desk is where a test meets the handlers of its scene.
type desk struct {
	// A request for /slow sends on entered, and then waits for proceed.
	entered, proceed chan struct{}
	// closed gets the version of each handler that closes. The one of version "stuck" then waits for proceed.
	closed chan string
	// visits counts those that are open.
	visits atomic.Int64
}

// visit is a scoped service.
type visit struct {
	desk    *desk
	version string
}

func (v *visit) Close() error {
	v.desk.visits.Add(-1)
	return nil
}

// api is a node that is an http.Handler.
type api struct {
	Version string `diwire:"prop"`
	Desk    *desk  `diwire:"need"`
	closed  atomic.Bool
}

func (a *api) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/slow" {
		a.Desk.entered <- struct{}{}
		<-a.Desk.proceed
	}
	if r.URL.Path == "/panic" {
		panic("in a handler")
	}
	v, err := diwire.Get[*visit](std.RequestScope(r.Context()))
	switch {
	case err != nil:
		fmt.Fprint(w, err)
	case a.closed.Load():
		fmt.Fprint(w, "closed under a request")
	default:
		fmt.Fprint(w, a.Version, v.version)
	}
}

func (a *api) Close() error {
	a.closed.Store(true)
	if a.Desk.closed <- a.Version; a.Version == "stuck" {
		<-a.Desk.proceed
	}
	return nil
}

// apiScene answers with its version twice: from the handler, and from the request's fork.
func apiScene(addr, route, version string) string {
	return nodeOf("Root", `provides: {Visit: {use: Visit, lifetime: scoped}, string: {value: "`+version+`"}}`,
		serverOf("S", addr, nodeOf(route, "type: http.Route, props: {path: /}, needs: {handler: {node: API}}",
			nodeOf("API", `type: API, props: {version: "`+version+`"}`))))
}

func startAPI(t *testing.T, version string, opts diwire.Options) (*diwiretest.App, *desk) {
	t.Helper()
	d := &desk{entered: make(chan struct{}), proceed: make(chan struct{}), closed: make(chan string, 1000)}
	reg := stock()
	registry.Contract[*desk](reg, "Desk")
	registry.Contract[*visit](reg, "Visit")
	registry.Node[api](reg, "API")
	registry.Service(reg, "Visit", func(version string) *visit {
		d.visits.Add(1)
		return &visit{d, version}
	})
	opts.Fakes = map[string]any{"Desk": d}
	return diwiretest.Scene(t, reg, apiScene("0", "R", version), opts), d
}

// slowRequest returns once the request is in its handler.
func (d *desk) slowRequest(t *testing.T, addr string) <-chan string {
	reply, c := make(chan string, 1), newClient(t, false)
	go func() { reply <- c.get(addr + "/slow") }()
	<-d.entered
	return reply
}

func TestHandlersSwitchUnderLoadWithTheirForks(t *testing.T) {
	t.Parallel()
	for name, routes := range map[string][]string{"rebuilt": {"R", "R"}, "renamed": {"Q", "R"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			app, d := startAPI(t, "1", diwire.Options{})
			addr := addrOf(t, app, "S")
			rounds := testsize.Pick(10, 100)
			underLoad(t, []string{addr + "/a", addr + "/b", addr + "/c"}, rounds, func(round int) {
				apply(t, app, apiScene("0", routes[round%2], fmt.Sprint(round%2)))
			}, func(_, got string) {
				if got != "00" && got != "11" {
					t.Errorf("got %q, want a handler and a fork of one version", got)
				}
			})
			if err := app.Close(t.Context()); err != nil || d.visits.Load() != 0 || len(d.closed) != 2*rounds+1 {
				t.Errorf("error %v, %d visits open, %d of %d handlers closed", err, d.visits.Load(), len(d.closed), 2*rounds+1)
			}
		})
	}
}

func TestRequestsInFlightFinish(t *testing.T) {
	t.Parallel()
	for _, event := range []string{"rebuild", "new port", "shutdown"} {
		t.Run(event, func(t *testing.T) {
			t.Parallel()
			reloaded := make(chan struct{}, 1)
			app, d := startAPI(t, "1", diwire.Options{OnEvent: func(e diwire.Event) {
				if _, ok := e.(diwire.Reloaded); ok {
					reloaded <- struct{}{}
				}
			}})
			addr := addrOf(t, app, "S")
			reply, ended := d.slowRequest(t, addr), make(chan error, 1)
			if event == "shutdown" {
				app.Root().Cleanup(func() { reloaded <- struct{}{} })
				go func() { ended <- app.Close(t.Context()) }()
			} else {
				app.Write(apiScene(map[string]string{"rebuild": "0", "new port": freeAddr(t)}[event], "R", "2"))
				go func() {
					_, err := app.Reload(t.Context())
					ended <- err
				}()
			}
			<-reloaded
			_ = app.Do(func() {}) // waits for the tree's goroutine to be done with it
			if event != "rebuild" {
				wantFree(t, addr)
			}
			if event != "shutdown" {
				newClient(t, false).want(t, addrOf(t, app, "S"), "22")
			}
			if len(d.closed) > 0 {
				t.Error("the handler was closed under its request")
			}
			close(d.proceed)
			if got, err, closed := <-reply, <-ended, <-d.closed; got != "11" || err != nil || closed != "1" {
				t.Errorf("got %q, error %v, and handler %q closed", got, err, closed)
			}
		})
	}
}

func TestAHungCloseBlocksNoReload(t *testing.T) {
	t.Parallel()
	app, d := startAPI(t, "stuck", diwire.Options{CloseTimeout: 50 * time.Millisecond})
	defer close(d.proceed)
	addr, c := addrOf(t, app, "S"), newClient(t, true)
	apply(t, app, apiScene("0", "R", "2"))
	wantFault(t, app.Failures(), "/Root/S/R/API", "did not finish")
	apply(t, app, apiScene("0", "R", "3"))
	c.want(t, addr, "33")
}

func TestARequestThatNeverEndsIsCutOffAtShutdown(t *testing.T) {
	t.Parallel()
	app, d := startAPI(t, "1", diwire.Options{CloseTimeout: 50 * time.Millisecond})
	defer close(d.proceed)
	reply := d.slowRequest(t, addrOf(t, app, "S"))
	err := app.Close(t.Context())
	if !errors.Is(err, context.DeadlineExceeded) || !strings.Contains(err.Error(), "cut off") {
		t.Errorf("got %v", err)
	}
	if got := <-reply; !strings.HasPrefix(got, "error") {
		t.Errorf("the request got %q", got)
	}
}

func TestASilentConnectionDoesNotHoldUpShutdown(t *testing.T) {
	t.Parallel()
	app, _ := startAPI(t, "1", diwire.Options{CloseTimeout: 3 * time.Second})
	addr := addrOf(t, app, "S")
	conn, err := net.Dial("tcp4", addr)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	newClient(t, true).want(t, addr, "11") // so the first has been accepted too
	if err := app.Close(t.Context()); err != nil {
		t.Fatal(err)
	}
	if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("the connection was not closed: %v", err)
	}
}

func TestAPanickingHandlerLetsGoOfItsRoute(t *testing.T) {
	t.Parallel()
	app, d := startAPI(t, "1", diwire.Options{})
	if got := newClient(t, false).get(addrOf(t, app, "S") + "/panic"); !strings.HasPrefix(got, "error") {
		t.Errorf("got %q", got)
	}
	if apply(t, app, apiScene("0", "R", "2")); len(d.closed) != 1 {
		t.Error("the old handler was not closed")
	}
}
