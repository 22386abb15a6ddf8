package std_test

import (
	"context"
	"fmt"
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

// theirMiddleware is a named type, as routers have.
type theirMiddleware func(http.Handler) http.Handler

func prefix(p resourceProps) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, p.Name, " ")
			next.ServeHTTP(w, r)
		})
	}
}

func withMiddleware() *registry.Registry {
	reg := stock()
	registry.Service(reg, "Prefix", prefix)
	registry.Service(reg, "Echo", func(p resourceProps) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if std.RequestScope(r.Context()) != nil {
				fmt.Fprint(w, p.Name)
			}
		})
	})
	return reg
}

func echoOf(name string) string {
	return nodeOf("R", "type: http.Route, props: {path: /}, needs: {handler: {use: Echo, props: {name: "+name+"}}}")
}

func serverWith(keys string, children ...string) string {
	return nodeOf("S", "type: http.Server, props: {addr: 0}, "+keys, children...)
}

func TestMiddlewareIsAppliedInOrder(t *testing.T) {
	t.Parallel()
	reg := withMiddleware()
	registry.Contract[theirMiddleware](reg, "Theirs")
	registry.Service(reg, "Their", func(p resourceProps) theirMiddleware { return prefix(p) })
	registry.Service(reg, "Stack", func() []func(http.Handler) http.Handler {
		return []func(http.Handler) http.Handler{prefix(resourceProps{"s"}), prefix(resourceProps{"t"})}
	})
	registry.Service(reg, "Detach", func() std.Middleware {
		return func(next http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { next.ServeHTTP(w, r.WithContext(context.Background())) })
		}
	})
	a, b := "http.Middleware@a: {use: Prefix, props: {name: a}}", "http.Middleware@b: {use: Prefix, props: {name: b}}"
	app := diwiretest.Scene(t, reg, rootOf(serverWith("", echoOf("x"))), diwire.Options{})
	addr, c := addrOf(t, app, "S"), newClient(t, true)
	for _, step := range [][3]string{
		{"", "provides: {" + a + ", " + b + "}", "a b x"},
		{"", "provides: {" + b + ", " + a + "}", "b a x"},
		{"provides: {" + a + "}", "provides: {" + b + "}", "a b x"},
		{"", "provides: {" + a + ", http.Middleware: Detach}", "a x"},
		{"", "provides: {Theirs: {use: Their, props: {name: c}}}, needs: {middleware: {all: Theirs}}", "c x"},
		{"", "needs: {middleware: {use: Stack}}", "s t x"},
		{"", "", "x"},
	} {
		apply(t, app, nodeOf("Root", step[0], serverWith(step[1], echoOf("x"))))
		c.want(t, addr, step[2])
	}
	if dials := c.dials.Load(); dials != 1 {
		t.Errorf("%d connections were made", dials)
	}
}

func TestMiddlewareAndRoutesSwitchTogether(t *testing.T) {
	t.Parallel()
	scene := func(round int) string {
		return serverWith(fmt.Sprintf("provides: {http.Middleware: {use: Prefix, props: {name: %d}}}", round%2), echoOf(fmt.Sprint(round%2)))
	}
	app := diwiretest.Scene(t, withMiddleware(), scene(1), diwire.Options{})
	addr := addrOf(t, app, ".")
	underLoad(t, []string{addr + "/a", addr + "/b"}, testsize.Pick(10, 50), func(round int) { apply(t, app, scene(round)) }, func(_, got string) {
		if got != "0 0" && got != "1 1" {
			t.Errorf("got %q, want middleware and a handler of one version", got)
		}
	})
}

func TestARequestInMiddlewareKeepsItsRoutes(t *testing.T) {
	t.Parallel()
	for timeout, want := range map[time.Duration]string{time.Hour: "old", time.Nanosecond: "new"} {
		t.Run(timeout.String(), func(t *testing.T) {
			t.Parallel()
			reg, entered, proceed := withMiddleware(), make(chan struct{}), make(chan struct{})
			var applied atomic.Int32
			registry.Service(reg, "Pause", func() std.Middleware {
				return func(next http.Handler) http.Handler {
					applied.Add(1)
					return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
						close(entered)
						<-proceed
						next.ServeHTTP(w, r)
					})
				}
			})
			app := diwiretest.Scene(t, reg, serverWith("provides: {http.Middleware: Pause}", echoOf("old")), diwire.Options{CloseTimeout: timeout})
			reply, addr, c := make(chan string), addrOf(t, app, "."), newClient(t, false)
			go func() { reply <- c.get(addr) }()
			<-entered
			app.Edit("old", "new")
			close(proceed)
			// Past the timeout the old route may be gone, and then the new one answers.
			if got := <-reply; got != want && got != "old" || applied.Load() != 1 {
				t.Errorf("got %q, and the middleware was applied %d times", got, applied.Load())
			}
			if err := app.Close(t.Context()); err != nil && timeout == time.Hour {
				t.Error(err)
			}
			_ = app.Failures()
		})
	}
}

// guard is middleware with something to close.
type guard struct{ closed chan struct{} }

func (g *guard) Close() error {
	close(g.closed)
	return nil
}

func TestReplacedMiddlewareDrains(t *testing.T) {
	t.Parallel()
	reg, guards := withMiddleware(), make(chan *guard, 2)
	entered, told, proceed := make(chan struct{}), make(chan struct{}), make(chan struct{})
	registry.Contract[*guard](reg, "Guard")
	registry.Service(reg, "Guard", func(resourceProps) *guard {
		g := &guard{make(chan struct{})}
		guards <- g
		return g
	})
	registry.Service(reg, "Guarded", func(*guard) std.Middleware {
		return func(http.Handler) http.Handler {
			return http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
				close(entered)
				<-std.Draining(r.Context())
				close(told)
				<-proceed
			})
		}
	})
	app := diwiretest.Scene(t, reg, serverWith("provides: {http.Middleware: Guarded, Guard: {use: Guard, props: {name: one}}}"), diwire.Options{})
	go newClient(t, false).get(addrOf(t, app, "."))
	<-entered
	app.Edit("one", "two")
	<-told
	old := <-guards
	select {
	case <-old.closed:
		t.Error("what the middleware needs was closed under a request")
	default:
	}
	close(proceed)
	<-old.closed
}

func TestBadMiddlewareRejectsTheEdit(t *testing.T) {
	t.Parallel()
	reg := withMiddleware()
	registry.Service(reg, "Empty", func() std.Middleware { return func(http.Handler) http.Handler { return nil } })
	registry.Service(reg, "Panics", func() std.Middleware { return func(http.Handler) http.Handler { panic("too soon") } })
	app := diwiretest.Scene(t, reg, serverWith("", echoOf("x")), diwire.Options{})
	for use, want := range map[string]string{"Empty": "returned a nil handler", "Panics": "too soon"} {
		app.Write(serverWith("provides: {http.Middleware: "+use+"}", echoOf("y")))
		if _, err := app.Reload(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", use, err)
		}
		newClient(t, false).want(t, addrOf(t, app, "."), "x")
	}
}
