package std_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/std"
)

// resource is a service that says when it is closed.
type resource struct {
	name string
	rig  *streamRig
}

func (r *resource) Close() error {
	close(r.rig.closed(r.name))
	return nil
}

type resourceProps struct {
	Name string `diwire:"prop"`
}

// streamRig is an app with a handler that streams. Its scene provides the resource that the handler
// needs, and one that it does not.
type streamRig struct {
	*diwiretest.App
	t      *testing.T
	addr   string
	failed chan string
	// release ends the streams that ignore Draining.
	release func()

	closings sync.Map
}

func (g *streamRig) closed(name string) chan struct{} {
	c, _ := g.closings.LoadOrStore(name, make(chan struct{}))
	return c.(chan struct{})
}

func (g *streamRig) wantOpen(name string) {
	g.t.Helper()
	select {
	case <-g.closed(name):
		g.t.Errorf("%s is closed", name)
	default:
	}
}

const streamRoutes = 6

func startStreams(t *testing.T, closeTimeout time.Duration) *streamRig {
	t.Helper()
	released := make(chan struct{})
	g := &streamRig{t: t, failed: make(chan string, 100), release: sync.OnceFunc(func() { close(released) })}
	t.Cleanup(g.release)
	reg := stock()
	registry.Contract[*resource](reg, "Resource")
	registry.Service(reg, "Resource", func(p resourceProps) *resource { return &resource{p.Name, g} })
	registry.Service(reg, "Stream", func(needed *resource) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.FormValue("scope") == "early" {
				std.RequestScope(r.Context())
			}
			fmt.Fprintln(w, needed.name)
			_ = http.NewResponseController(w).Flush()
			switch r.FormValue("until") {
			case "draining":
				select {
				case <-std.Draining(r.Context()):
				case <-r.Context().Done():
				}
			case "released":
				<-released
			}
			if r.FormValue("scope") != "" {
				other, err := diwire.Lookup[*resource](std.RequestScope(r.Context()), "Resource@other")
				if err != nil {
					fmt.Fprint(w, err)
					return
				}
				fmt.Fprint(w, other.name, " ")
			}
			fmt.Fprint(w, "end")
		})
	})
	var routes []string
	for i := range streamRoutes {
		routes = append(routes, nodeOf(fmt.Sprint("R", i), fmt.Sprintf("type: http.Route, props: {path: /%d}, needs: {handler: {use: Stream}}", i)))
	}
	scene := nodeOf("Root", "provides: {Resource: {use: Resource, props: {name: needed1}}, "+
		"Resource@other: {use: Resource, props: {name: other1}, eager: true}}", serverOf("S", "0", routes...))
	g.App = diwiretest.Scene(t, reg, scene, diwire.Options{CloseTimeout: closeTimeout, OnEvent: func(e diwire.Event) {
		if failed, ok := e.(diwire.Failed); ok {
			g.failed <- failed.Diagnostics.Error()
		}
	}})
	g.addr = addrOf(t, g.App, "S")
	run(t, g.App)
	return g
}

// run has the app deliver its events until the test ends.
func run(t *testing.T, app *diwiretest.App) {
	var running sync.WaitGroup
	running.Go(func() { _ = app.Run(t.Context()) })
	t.Cleanup(running.Wait)
}

// open returns once the handler has begun. The function waits for the rest of the response.
func (g *streamRig) open(target string) (rest func() string) {
	g.t.Helper()
	resp, err := newClient(g.t, false).http.Get("http://" + g.addr + target)
	if err != nil {
		g.t.Fatal(err)
	}
	g.t.Cleanup(func() { _ = resp.Body.Close() })
	body := bufio.NewReader(resp.Body)
	if _, err := body.ReadString('\n'); err != nil {
		g.t.Fatal(err)
	}
	return func() string {
		text, err := io.ReadAll(body)
		if err != nil {
			return "cut off"
		}
		return string(text)
	}
}

func (g *streamRig) wantFailure(text string) {
	g.t.Helper()
	if got := <-g.failed; !strings.Contains(got, text) {
		g.t.Errorf("want a failure with %q, got:\n%s", text, got)
	}
	_ = g.Failures()
}

func TestDrainingEndsStreams(t *testing.T) {
	t.Parallel()
	for name, event := range map[string]func(*streamRig){
		"handler replaced": func(g *streamRig) { g.Edit("needed1", "needed2") },
		"route renamed":    func(g *streamRig) { g.Edit("R0", "Q0") },
		"route freed":      func(g *streamRig) { _ = g.Find("S/R0").Free() },
		"new port":         func(g *streamRig) { g.Edit(`"0"`, `"`+freeAddr(g.t)+`"`) },
		"shutdown": func(g *streamRig) {
			if err := g.Close(g.t.Context()); err != nil {
				g.t.Error(err)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			g := startStreams(t, time.Hour)
			rest := g.open("/0?until=draining&scope=late")
			if event(g); rest() != "other1 end" {
				t.Error("the stream did not end by itself, on its own services")
			}
		})
	}
	if std.Draining(t.Context()) != nil {
		t.Error("a context that is no request's can drain")
	}
}

func TestOtherEditsLeaveAStreamAlone(t *testing.T) {
	t.Parallel()
	reg, draining := stock(), make(chan (<-chan struct{}), 1)
	registry.Service(reg, "Stream", func() http.Handler {
		return http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			draining <- std.Draining(r.Context())
			<-std.Draining(r.Context())
		})
	})
	app := diwiretest.Scene(t, reg, serverOf("S", "0", textOf("A", "/a", "one"),
		nodeOf("R", "type: http.Route, props: {path: /}, needs: {handler: {use: Stream}}")), diwire.Options{})
	go newClient(t, false).get(addrOf(t, app, "."))
	told := <-draining
	app.Edit("one", "two")
	app.Edit(`addr: "0"`, `addr: "0", idle_timeout: 1m`)
	select {
	case <-told:
		t.Error("the stream was told to end")
	default:
	}
}

// With a timeout of an hour, the test would hang if a reload waited for the stream.
func TestAStreamHoldsUpNoReload(t *testing.T) {
	t.Parallel()
	g := startStreams(t, time.Hour)
	rest := g.open("/0?until=released")
	g.Edit("needed1", "needed2")
	g.Edit(`"0"`, `"`+freeAddr(t)+`"`)
	newClient(t, false).want(t, addrOf(t, g.App, "S")+"/0", "needed2\nend")
	g.wantOpen("needed1")
	if g.release(); rest() != "end" {
		t.Error("the stream was cut off")
	}
	<-g.closed("needed1")
}

func TestAllRoutesDrainUnderOneDeadline(t *testing.T) {
	t.Parallel()
	g := startStreams(t, 30*time.Millisecond)
	var streams []func() string
	for i := range streamRoutes {
		streams = append(streams, g.open(fmt.Sprintf("/%d?until=released", i)))
	}
	// A timeout for each route would be an error for each.
	err := g.Close(t.Context())
	if wantFault(t, err, "/Root/S", "cut off"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	for _, rest := range streams {
		if got := rest(); got != "cut off" {
			t.Errorf("got %q", got)
		}
	}
	<-g.closed("needed1")
}

func TestWhatARequestKeepsOpenPastTheTimeout(t *testing.T) {
	t.Parallel()
	const timeout = 30 * time.Millisecond
	t.Run("nothing that it has no use for", func(t *testing.T) {
		t.Parallel()
		g := startStreams(t, timeout)
		rest := g.open("/0?until=released&scope=late")
		g.Edit("other1", "other2")
		<-g.closed("other1")
		if g.release(); rest() != "other2 end" {
			t.Error("a scope that is asked for late should have the new wiring")
		}
	})
	t.Run("nor after it was cut off", func(t *testing.T) {
		t.Parallel()
		g := startStreams(t, timeout)
		g.open("/0?until=released")
		g.Edit(`"0"`, `"`+freeAddr(t)+`"`)
		g.wantFailure("cut off")
		g.Edit("other1", "other2")
		<-g.closed("other1")
		if err := g.Close(t.Context()); err != nil {
			t.Error(err)
		}
		<-g.closed("needed1")
	})
	t.Run("its scope, once it has asked", func(t *testing.T) {
		t.Parallel()
		g := startStreams(t, timeout)
		rest := g.open("/0?until=released&scope=early")
		g.Edit("other1", "other2")
		g.wantFailure("still use Resource@other at /Root")
		g.wantOpen("other1")
		if g.release(); rest() != "other1 end" {
			t.Error("the scope changed under the request")
		}
		<-g.closed("other1")
	})
	t.Run("what its handler needs", func(t *testing.T) {
		t.Parallel()
		g := startStreams(t, timeout)
		rest := g.open("/0?until=released")
		g.Replace("other1", "other2")
		g.Edit("needed1", "needed2")
		<-g.closed("other1")
		if both := <-g.failed + <-g.failed; !strings.Contains(both, "still use Resource at /Root,") || !strings.Contains(both, "std.Draining") {
			t.Errorf("got %s", both)
		}
		_ = g.Failures()
		g.wantOpen("needed1")
		if g.release(); rest() != "end" {
			t.Error("the stream was cut off")
		}
		<-g.closed("needed1")
	})
}

func TestAHalfSentRequestIsAnswered(t *testing.T) {
	t.Parallel()
	for _, event := range []string{"new port", "shutdown"} {
		for earlier := range 2 {
			t.Run(fmt.Sprint(event, " after ", earlier), func(t *testing.T) {
				t.Parallel()
				g := startStreams(t, time.Hour)
				conn, replies := dialHTTP(t, g.addr)
				idle, _ := dialHTTP(t, g.addr)
				if earlier > 0 {
					fmt.Fprint(conn, "GET /0 HTTP/1.1\r\nHost: x\r\n\r\n")
					replies()
					newClient(t, false).want(t, g.addr+"/0", "needed1\nend") // so the first is idle again
				}
				fmt.Fprint(conn, "GET /0?scope=late HTTP/1.1\r\nHo")
				newClient(t, false).want(t, g.addr+"/0", "needed1\nend") // so the others have been accepted

				ended := make(chan error, 1)
				if event == "shutdown" {
					go func() { ended <- g.Close(t.Context()) }()
				} else {
					g.Replace("needed1", "needed2")
					g.Edit(`"0"`, `"`+freeAddr(t)+`"`)
					ended <- nil
				}
				if _, err := idle.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
					t.Fatalf("the idle connection was not closed: %v", err)
				}
				g.wantOpen("needed1")
				fmt.Fprint(conn, "st: x\r\n\r\n")
				if got, closing := replies(); got != "needed1\nother1 end" || !closing {
					t.Errorf("got %q, and Connection: close is %v", got, closing)
				}
				if err := <-ended; err != nil {
					t.Error(err)
				}
				<-g.closed("needed1")
			})
		}
	}
}

// dialHTTP returns a connection, and what reads its next response.
func dialHTTP(t *testing.T, addr string) (net.Conn, func() (body string, closing bool)) {
	t.Helper()
	conn, err := net.Dial("tcp4", addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	reader := bufio.NewReader(conn)
	return conn, func() (string, bool) {
		resp, err := http.ReadResponse(reader, nil)
		if err != nil {
			return "error: " + err.Error(), true
		}
		defer resp.Body.Close()
		body, _ := io.ReadAll(resp.Body)
		return string(body), resp.Close
	}
}
