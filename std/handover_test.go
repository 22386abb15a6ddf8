package std_test

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/internal/testsize"
	"github.com/diwire/diwire/registry"
)

func TestHandoverFailsNoRequest(t *testing.T) {
	t.Parallel()
	// $P and $Q stand for two addresses, and $N for the port of the first.
	a, b := textOf("A", "/", "a"), textOf("B", "/", "b")
	other := serverOf("Other", "$Q", b)
	logged := func(level string) string {
		return nodeOf("Root", "provides: {Logger: {use: log.Logger, props: {level: "+level+"}}}", serverOf("S", "$P", a), other)
	}
	cases := []struct {
		name, before, after string
		// answers is what the two addresses say after the edit. Before it they say "ab".
		answers string
	}{
		{"body", rootOf(serverOf("S", "$P", a), other), rootOf(serverOf("S", "$P", textOf("A", "/", "c")), other), "cb"},
		{"rename a route", rootOf(serverOf("S", "$P", a), other), rootOf(serverOf("S", "$P", textOf("C", "/", "c")), other), "cb"},
		{"rename", rootOf(serverOf("S", "$P", a), other), rootOf(serverOf("T", "$P", a), other), "ab"},
		{"rename with an id", rootOf(withID("s", serverOf("S", "$P", a)), other), rootOf(withID("s", serverOf("T", "$P", a)), other), "ab"},
		{"move", rootOf(serverOf("S", "$P", a), other), rootOf(nodeOf("Box", "", serverOf("S", "$P", a)), other), "ab"},
		{"nest", rootOf(serverOf("S", "$P", a), other), rootOf(serverOf("S", "$P", a, other)), "ab"},
		{"swap ports", rootOf(serverOf("S", "$P", a), other), rootOf(serverOf("S", "$Q", a), serverOf("Other", "$P", b)), "ba"},
		{
			"swap routes with ids",
			rootOf(serverOf("S", "$P", withID("a", a)), serverOf("T", "$Q", withID("b", b))),
			rootOf(serverOf("S", "$P", withID("b", b)), serverOf("T", "$Q", withID("a", a))), "ba",
		},
		{
			"split",
			rootOf(serverOf("S", "$P", a, textOf("X", "/x", "x")), other),
			rootOf(serverOf("Front", "$P", a), serverOf("Back", "0", textOf("X", "/x", "x")), other), "ab",
		},
		{"localhost", rootOf(serverOf("S", "$P", a), other), rootOf(serverOf("S", "localhost:$N", a), other), "ab"},
		{"bare port", rootOf(serverOf("S", ":$N", a), other), rootOf(serverOf("S", "$N", a), other), "ab"},
		{"logger", logged("warn"), logged("error"), "ab"},
	}
	for _, tc := range cases {
		t.Run(tc.name, func(t *testing.T) {
			t.Parallel()
			p, q := freeAddr(t), freeAddr(t)
			fill := strings.NewReplacer("$P", p, "$Q", q, "$N", p[strings.LastIndex(p, ":")+1:]).Replace
			app := diwiretest.Scene(t, stock(), fill(tc.before), diwire.Options{})
			scenes, answers := []string{tc.after, tc.before}, []string{tc.answers, "ab"}
			watcher := newClient(t, true)
			underLoad(t, []string{p, q}, testsize.Pick(4, 20), func(round int) {
				apply(t, app, fill(scenes[round%2]))
				if got := watcher.get(p) + watcher.get(q); got != answers[round%2] {
					t.Errorf("round %d: got %q, want %q", round, got, answers[round%2])
				}
			}, func(target, got string) {
				if i := slices.Index([]string{p, q}, target); got != "ab"[i:i+1] && got != tc.answers[i:i+1] {
					t.Errorf("GET %s: %s", target, got)
				}
			})
			if dials := watcher.dials.Load(); dials != 2 {
				t.Errorf("%d connections were made to two addresses", dials)
			}
		})
	}
}

func TestAnEditRebuildsOnlyItsNode(t *testing.T) {
	t.Parallel()
	app := diwiretest.Scene(t, stock(), nodeOf("Root", "provides: {Logger: {use: log.Logger, props: {level: warn}}}",
		serverOf("S", "0", textOf("A", "/a", "one"), textOf("B", "/b", "b"))), diwire.Options{})
	for _, step := range []struct{ old, with, rebuilt, answer string }{
		{"warn", "error", "/Root/S", "one"},
		{`"0"`, `"` + freeAddr(t) + `"`, "/Root/S", "one"},
		{"one", "two", "/Root/S/A", "two"},
	} {
		change := app.Edit(step.old, step.with)
		if !slices.Equal(change.Rebuilt, []string{step.rebuilt}) || len(change.Added)+len(change.Removed) > 0 {
			t.Errorf("%s: got %+v, want only %s rebuilt", step.with, change, step.rebuilt)
		}
		newClient(t, false).want(t, addrOf(t, app, "S")+"/a", step.answer)
	}
}

func TestCounterLosesNoHit(t *testing.T) {
	t.Parallel()
	scene := func(round int) string {
		// Two spellings of one path rebuild the counter and leave it in reach.
		path := []string{"/%68its", "/hits"}[round%2]
		return serverOf("S", "0", withID("c", nodeOf(fmt.Sprint("C", round%3), "type: http.Counter, props: {path: "+path+"}")))
	}
	app := diwiretest.Scene(t, stock(), scene(1), diwire.Options{})
	target := addrOf(t, app, ".") + "/hits"
	var mu sync.Mutex
	var counts []int
	underLoad(t, []string{target, target + "?too"}, testsize.Pick(10, 50), func(round int) {
		if change := apply(t, app, scene(round)); len(change.Rebuilt) != 1 {
			t.Errorf("the counter was not rebuilt: %+v", change)
		}
	}, func(_, got string) {
		count, _ := strconv.Atoi(strings.TrimSpace(got))
		mu.Lock()
		defer mu.Unlock()
		counts = append(counts, count)
	})
	slices.Sort(counts)
	for i, count := range counts {
		if count != i+1 {
			t.Fatalf("hit %d of %d was counted as %d", i+1, len(counts), count)
		}
	}
}

// probe runs a function in the middle of a commit.
type probe struct {
	Version int    `diwire:"prop"`
	During  func() `diwire:"prop,object"`
}

func (p *probe) OnStart(*diwire.Node)    { p.During() }
func (p *probe) OnExitTree(*diwire.Node) { p.During() }

func TestRoutesSwitchTogether(t *testing.T) {
	t.Parallel()
	scene := func(version string) string {
		between := nodeOf("Probe", `type: Probe, props: {during: "${during}", version: `+version+"}")
		return nodeOf("Root", "params: {during: null}",
			serverOf("S", "0", textOf("A", "/a", version), between, textOf("B", "/b", version)),
			serverOf("T", "0", textOf("C"+version, "/c", version)))
	}
	reg := stock()
	registry.Node[probe](reg, "Probe")
	during := func() {}
	app := diwiretest.Scene(t, reg, scene("1"), diwire.Options{Params: map[string]any{"during": func() { during() }}})
	s, other, c := addrOf(t, app, "S"), addrOf(t, app, "T"), newClient(t, true)
	var seen []string
	during = func() { seen = append(seen, c.get(s+"/a")+c.get(s+"/b")+c.get(other+"/c")) }
	apply(t, app, scene("2"))
	during()
	during = func() {}
	if want := []string{"111", "111", "222"}; !slices.Equal(seen, want) {
		t.Errorf("at OnStart, at OnExitTree and after the reload: got %q, want %q", seen, want)
	}
}

func TestPortZero(t *testing.T) {
	t.Parallel()
	a, b := textOf("A", "/", "a"), textOf("B", "/", "b")
	app := diwiretest.Scene(t, stock(), rootOf(serverOf("S", "0", a), serverOf("T", "0", b)), diwire.Options{})
	s, other := addrOf(t, app, "S"), addrOf(t, app, "T")
	if s == other || !strings.HasPrefix(s, "127.0.0.1:") {
		t.Fatalf("the servers are on %s and %s", s, other)
	}
	c := newClient(t, true)
	for _, scene := range []string{
		rootOf(serverOf("T", ":0", b), serverOf("S", "localhost:0", a)),
		rootOf(serverOf("New", "0"), serverOf("T", "0", b), serverOf("S", "0", a)),
		rootOf(serverOf("T", "0", b), serverOf("Renamed", "0", a), serverOf("New", "0")),
		rootOf(serverOf("T2", "0", b), serverOf("Renamed", s, a), serverOf("New", "0")),
	} {
		apply(t, app, scene)
		c.want(t, s, "a")
		c.want(t, other, "b")
	}
	if dials := c.dials.Load(); dials != 2 {
		t.Errorf("%d connections were made to two addresses", dials)
	}
}

func TestRoutesFollowCode(t *testing.T) {
	t.Parallel()
	app := diwiretest.Scene(t, stock(), rootOf(
		serverOf("S", "0", textOf("A", "/a", "a"), textOf("Clash", "/b", "clash")),
		serverOf("T", "0", textOf("B", "/b", "b")), nodeOf("Box", ""),
	), diwire.Options{})
	s, other, c := addrOf(t, app, "S"), addrOf(t, app, "T"), newClient(t, true)
	if err := errors.Join(app.Find("S/A").Reparent(app.Find("T")), app.Find("T").Reparent(app.Find("Box"))); err != nil {
		t.Fatal(err)
	}
	c.want(t, s+"/a", "status 404")
	c.want(t, other+"/a", "a")

	// A move is certain before its hooks run, so a conflict can only be reported.
	if err := app.Find("S/Clash").Reparent(app.Find("Box/T")); err != nil {
		t.Fatal(err)
	}
	wantFault(t, app.Failures(), "/Root/Box/T/Clash", "already served by /Root/Box/T/B")
	c.want(t, other+"/b", "b")

	added, err := app.Find("S").Add("Hits", "http.Counter", map[string]any{"path": "/hits"})
	if err != nil {
		t.Fatal(err)
	}
	c.want(t, s+"/hits", "1\n")
	_, err = app.Find("S").Add("Twin", "http.Counter", map[string]any{"path": "/hits"})
	if err == nil || !strings.Contains(err.Error(), "already served by /Root/S/Hits") {
		t.Errorf("a second route on one path: got %v", err)
	}
	if err := added.Free(); err != nil {
		t.Fatal(err)
	}
	c.want(t, s+"/hits", "status 404")
}

// stall makes scenes from a pool.
type stall struct {
	Make diwire.Factory[struct{}, *diwire.Node] `diwire:"need"`
}

func TestAPooledSceneServesOnlyWhileItIsTaken(t *testing.T) {
	t.Parallel()
	reg := stock()
	registry.Node[stall](reg, "Stall")
	app := diwiretest.Scene(t, reg, serverOf("S", "0",
		nodeOf("Stall", "type: Stall, needs: {make: {factory: {scene: pooled.yaml, pool: {initial: 2}}}}"),
	)+"-- pooled.yaml --\n"+nodeOf("Pooled", "", textOf("A", "/", "a"), serverOf("Own", "0", textOf("B", "/", "b"))), diwire.Options{})
	addr, c := addrOf(t, app, "."), newClient(t, true)
	for range 3 {
		c.want(t, addr, "status 404")
		n, err := diwiretest.Value[*stall](app, "Stall").Make.Create(struct{}{})
		if err != nil {
			t.Fatal(err)
		}
		own := addrOf(t, app, n.Path()+"/Own")
		c.want(t, addr, "a")
		c.want(t, own, "b")
		if err := n.Free(); err != nil {
			t.Fatal(err)
		}
		c.want(t, own, "status 404")
	}
}

func TestRoutesWaitForAnAsyncHandler(t *testing.T) {
	t.Parallel()
	reg := stock()
	registry.Service(reg, "Slow", func(body string) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) })
	})
	registry.Contract[http.Handler](reg, "Handler")
	scene := func(round int) string {
		return nodeOf("Root", fmt.Sprintf(`provides: {Handler: {use: Slow, async: true}, string: {value: "%d"}}`, round%2),
			serverOf("S", "0", nodeOf("R", "type: http.Route, props: {path: /}")))
	}
	app := diwiretest.Scene(t, reg, scene(1), diwire.Options{})
	if err := app.Wait(t.Context()); err != nil {
		t.Fatal(err)
	}
	underLoad(t, []string{addrOf(t, app, "S")}, testsize.Pick(6, 20), func(round int) { apply(t, app, scene(round)) }, func(_, got string) {
		if got != "0" && got != "1" {
			t.Errorf("got %q", got)
		}
	})
}
