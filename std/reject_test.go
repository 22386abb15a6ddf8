package std_test

import (
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
)

// It counts the descriptors of the whole process, so it is not parallel.
func TestBadEditsLeaveTheSiteServing(t *testing.T) {
	home := textOf("Home", "/", "home")
	with := func(route string) string { return rootOf(serverOf("S", "$P", home, route)) }
	beside := func(addr string) string { return rootOf(serverOf("S", "$P", home), serverOf("T", addr)) }
	routeOf := func(name, path string) string {
		return nodeOf(name, `type: http.Route, props: {path: "`+path+`"}, needs: {handler: {use: NotFound}}`)
	}
	cases := []struct{ name, scene, node, message string }{
		{"taken port", rootOf(serverOf("S", "$TAKEN", home)), "/Root/S", "cannot listen on $TAKEN"},
		{"taken port after a free one", rootOf(serverOf("S", "$FREE", home), serverOf("T", "$TAKEN")), "/Root/T", "cannot listen on $TAKEN"},
		{"one address twice", beside("$P"), "/Root/T", "taken by the server /Root/S"},
		{"one address in two spellings", beside("localhost:$N"), "/Root/T", "taken by the server /Root/S"},
		{"a new address twice", rootOf(serverOf("S", "$FREE", home), serverOf("T", "$FREE")), "/Root/T", "taken by the server /Root/S"},
		{"no port", beside("localhost"), "/Root/T", "is not a port"},
		{"empty addr", beside(""), "/Root/T", "is not a port"},
		{"huge port", beside("70000"), "/Root/T", "is not a port"},
		{"a URL", beside("http://localhost:$N"), "/Root/T", "is not a port"},
		{"duplicate path", with(textOf("X", "/", "x")), "/Root/S/X", `path "/" is already served by /Root/S/Home`},
		{"duplicate path above", rootOf(serverOf("S", "$P", textOf("X", "/", "x"), home)), "/Root/S/X", "already served by /Root/S/Home"},
		{"duplicate path, new port", rootOf(serverOf("S", "$FREE", home, textOf("X", "/", "x"))), "/Root/S/X", "already served"},
		{"ambiguous paths", with(routeOf("X", "/a/{b}") + "," + routeOf("Y", "/{a}/b")), "/Root/S/Y", "conflicts with that of /Root/S/X"},
		{"no slash", with(textOf("X", "about", "x")), "/Root/S/X", "must start with /"},
		{"a method", with(textOf("X", "GET /x", "x")), "/Root/S/X", "must start with /"},
		{"a space", with(textOf("X", "/a b", "x")), "/Root/S/X", "%20"},
		{"a query", with(textOf("X", "/a?b", "x")), "/Root/S/X", "leave out the query"},
		{"a bad escape", with(textOf("X", "/100%", "x")), "/Root/S/X", "%25"},
		{"dots", with(textOf("X", "/a/..", "x")), "/Root/S/X", "no request can match"},
		{"two slashes", with(textOf("X", "/a//b", "x")), "/Root/S/X", "no request can match"},
		{"a wildcard in a text", with(textOf("X", "/{x}", "x")), "/Root/S/X", "only http.Route takes wildcards"},
		{"an open wildcard", with(routeOf("X", "/{x")), "/Root/S/X", "malformed wildcard"},
		{"no handler", with(nodeOf("X", "type: http.Route, props: {path: /x}")), "/Root/S/X", "handler"},
		{"no folder", with(nodeOf("X", "type: http.Files, props: {path: /x, dir: nowhere}")), "/Root/S/X", `prop "dir": "nowhere" cannot be served`},
	}
	for _, tc := range cases {
		t.Run(tc.name, func(t *testing.T) {
			taken := occupy(t).Addr().String()
			reg := stock()
			registry.Service(reg, "NotFound", http.NotFoundHandler)
			app := diwiretest.Scene(t, reg, rootOf(serverOf("S", "0", home)), diwire.Options{})
			p, c := addrOf(t, app, "S"), newClient(t, true)
			c.want(t, p, "home")
			free := freeAddr(t)
			fill := strings.NewReplacer("$P", p, "$N", p[strings.LastIndex(p, ":")+1:], "$TAKEN", taken, "$FREE", free).Replace
			before := descriptors()

			app.Write(fill(tc.scene))
			_, err := app.Reload(t.Context())
			wantFault(t, err, tc.node, fill(tc.message))
			c.want(t, p, "home")
			wantFree(t, free)
			if after := descriptors(); after > before {
				t.Errorf("%d descriptors leaked", after-before)
			}

			apply(t, app, rootOf(serverOf("S", p, textOf("Home", "/", "mended"))))
			c.want(t, p, "mended")
			if dials := c.dials.Load(); dials != 1 {
				t.Errorf("%d connections were made", dials)
			}
		})
	}
}

// These edits rebuild no node, yet a fresh load of what they leave would fail.
func TestConflictsOfRoutesThatAreNotRebuilt(t *testing.T) {
	t.Parallel()
	a, b := textOf("A", "/", "a"), withID("b", textOf("B", "/", "b"))
	for name, tc := range map[string]struct{ scene, node string }{
		"the route moves":     {serverOf("S", "0", a, b, serverOf("T", "0")), "/S/B"},
		"its server vanishes": {serverOf("S", "0", a, nodeOf("T", "", b)), "/S/T/B"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			app := diwiretest.Scene(t, stock(), serverOf("S", "0", a, serverOf("T", "0", b)), diwire.Options{})
			app.Write(tc.scene)
			_, err := app.Reload(t.Context())
			wantFault(t, err, tc.node, "already served by /S/A")
			newClient(t, false).want(t, addrOf(t, app, "T"), "b")
		})
	}
}

func TestTakenPortFailsALoadThatWaitsForItsLogger(t *testing.T) {
	t.Parallel()
	_, err := diwiretest.TryScene(t, stock(), nodeOf("Root", "provides: {Logger: {use: log.Logger, async: true}}",
		serverOf("S", occupy(t).Addr().String())), diwire.Options{})
	wantFault(t, err, "/Root/S", "cannot listen")
}

// spoiler rejects a load after the servers have their ports.
type spoiler struct {
	Before func() `diwire:"prop,object"`
}

func (s *spoiler) OnResolved(n *diwire.Node) error {
	n.Defer(func() error {
		s.Before()
		return errors.New("spoilt")
	})
	return nil
}

func TestNothingIsServedBeforeTheStart(t *testing.T) {
	t.Parallel()
	reg, addr := stock(), freeAddr(t)
	registry.Node[spoiler](reg, "Spoiler")
	var conn net.Conn
	ask := func() {
		var err error
		if conn, err = net.Dial("tcp4", addr); err == nil {
			_, err = io.WriteString(conn, "GET / HTTP/1.0\r\n\r\n")
		}
		if err != nil {
			t.Errorf("the port is not bound yet: %v", err)
		}
	}
	_, err := diwiretest.TryScene(t, reg, nodeOf("Root", "params: {ask: null}",
		serverOf("S", addr, textOf("A", "/", "a")), nodeOf("X", `type: Spoiler, props: {before: "${ask}"}`),
	), diwire.Options{Params: map[string]any{"ask": ask}})
	if wantFault(t, err, "/Root/X", "spoilt"); conn == nil {
		return
	}
	defer conn.Close()
	if reply, _ := io.ReadAll(conn); len(reply) > 0 {
		t.Errorf("a load that failed answered %q", reply)
	}
	wantFree(t, addr)
}

func TestARouteWithoutAServerIsAWarning(t *testing.T) {
	t.Parallel()
	var warned string
	stray := withID("x", textOf("X", "/x", "x"))
	app := diwiretest.Scene(t, stock(), rootOf(serverOf("S", "0", stray)), diwire.Options{OnEvent: func(e diwire.Event) {
		if reloaded, ok := e.(diwire.Reloaded); ok {
			warned = reloaded.Warnings.Error()
		}
	}})
	url, c := addrOf(t, app, "S")+"/x", newClient(t, true)
	apply(t, app, rootOf(serverOf("S", "0"), stray))
	if !strings.Contains(warned, "put this node below one of type http.Server") || c.get(url) == "x" {
		t.Errorf("the route answers %q, and the warning is %q", c.get(url), warned)
	}
	apply(t, app, rootOf(serverOf("S", "0", stray)))
	if c.want(t, url, "x"); warned != "" {
		t.Errorf("back under its server, the warning is %q", warned)
	}
}
