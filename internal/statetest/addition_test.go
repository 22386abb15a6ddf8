package statetest

import (
	"runtime"
	"testing"

	"github.com/diwire/diwire"
)

// adds returns a hook that adds to its node in each of the three ways.
func adds(size int) func(*diwire.Node) {
	return func(n *diwire.Node) {
		get(n.Add("Hat", "Thing", map[string]any{"size": size}))
		get(n.Spawn("pair.yaml", map[string]any{"size": size}))
		for i := range 2 {
			get(n.Parent().Children()[2].Value().(*Maker).Things.Create(Args{Size: size + i}))
		}
	}
}

func TestWhatAHookAddsIsNotAddedTwice(t *testing.T) {
	t.Parallel()
	deferred := func(act func(*diwire.Node)) func(*diwire.Node) {
		return func(n *diwire.Node) { n.Defer(func() error { act(n); return nil }) }
	}
	for name, script := range map[string]func(size int) Script{
		"OnResolved":          func(size int) Script { return Script{"OnResolved Mill": adds(size)} },
		"OnStart":             func(size int) Script { return Script{"OnStart Mill": adds(size)} },
		"Defer in OnResolved": func(size int) Script { return Script{"OnResolved Mill": deferred(adds(size))} },
		"Defer in OnStart":    func(size int) Script { return Script{"OnStart Mill": deferred(adds(size))} },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := build{scenes: town, script: script(1)}.load(t).ticked()
			get(p.maker("Mill").Create(Args{Size: 9}))
			p.number()
			for range 2 {
				p = p.handOver()
				equal(t, picture(p.node("Mill")), "Mill=5(Hat=6:1 Pair(L=7:1 R=8) P=9:1 P#2=10:2 P#3=11:9)")
			}
			p = p.handOverTo(build{scenes: town, script: script(3)}).ticked()
			equal(t, picture(p.node("Mill")), "Mill=5(Hat=6:3 Pair(L=7:3 R=8) P=9:3 P#2=10:4 P#3=11:9)")
			equal(t, picture(p.handOverTo(build{scenes: town}).node("Mill")), "Mill=5(Hat=6:3 Pair(L=7:3 R=8) P=9:3 P#2=10:4 P#3=11:9)")
		})
	}
}

func TestAHookGetsItsSceneAsFarAlongAsAFreshOne(t *testing.T) {
	t.Parallel()
	var resolved []int
	var started []bool
	p := build{scenes: town, script: Script{
		"OnReady A": func(n *diwire.Node) { get(n.Add("Early", "Thing", nil)) },
		"OnResolved A": func(n *diwire.Node) {
			resolved = append(resolved, thingOf(get(n.Add("X", "Thing", nil))).countResolved)
		},
		"OnStart A": func(n *diwire.Node) { started = append(started, get(n.Add("Y", "Thing", nil)).Processing()) },
	}}.load(t).ticked()
	p.number()
	equal(t, picture(p.handOver().node("A")), "A=1(A1=2 A2=3 Early=4 X=5 Y=6)")
	equal(t, resolved, []int{0, 5})
	equal(t, started, []bool{true, true})
}

func TestAHookThatKnowsItHasAddedKeepsItsScene(t *testing.T) {
	t.Parallel()
	p := build{scenes: town, script: Script{"OnStart B": func(n *diwire.Node) {
		if th := thingOf(n); th.Friend == nil {
			th.Friend = get(n.Spawn("pair.yaml", nil))
		}
	}}}.load(t).ticked()
	p.number()
	p = p.handOver().handOver()
	equal(t, picture(p.node("B")), "B=4(Pair(L=5 R=6))")
	equal(t, p.thing("B").Friend == p.node("B/Pair"), true)
}

func TestAHookAddsAgainWhatWasFreed(t *testing.T) {
	t.Parallel()
	p := build{scenes: town, script: Script{"OnStart Mill": adds(1)}}.load(t).ticked()
	p.number()
	must(t, p.node("Mill/P").Free())
	equal(t, picture(p.handOver().node("Mill")), "Mill=5(Hat=6:1 Pair(L=7:1 R=8) P#2=10:2 P:1)")
}

func TestWhatMainAddsBeforeTheFirstTick(t *testing.T) {
	t.Parallel()
	main := func(p *process) *process {
		get(p.node("B").Spawn("pair.yaml", nil))
		return p.ticked()
	}
	p := main(build{scenes: town}.load(t))
	p.number()
	p = main(p.handOverTo(p.build))
	get(p.node("B").Spawn("pair.yaml", nil))
	equal(t, picture(p.node("B")), "B=4(Pair(L=5 R=6) Pair#2(L R))")
}

func TestWhatAHookSpawnsInTheBackground(t *testing.T) {
	t.Parallel()
	spawned := 0
	p := build{scenes: town, script: Script{"OnResolved B": func(n *diwire.Node) {
		n.SpawnAsync("pair.yaml", nil, func(_ *diwire.Node, err error) { spawned++; must(t, err) })
	}}}.load(t)
	for ; spawned < 1; runtime.Gosched() {
		p.ticked()
	}
	p.number()
	for p = p.handOver(); spawned < 2; runtime.Gosched() {
		p.ticked()
	}
	equal(t, picture(p.node("B")), "B=4(Pair(L=5 R=6))")
}
