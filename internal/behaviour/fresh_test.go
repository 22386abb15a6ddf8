package behaviour

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

// The tests here hold that a product from a pool cannot be told from a fresh one.

func poolOf(product string) string {
	return "{name: R, type: Spawner, provides: {Spawn: {factory: {scene: e.yaml, pool: {initial: 1}}}}}\n-- e.yaml --\n" + product
}

func TestAPoolRefusesTheArgumentsThatAFreshProductWould(t *testing.T) {
	for name, product := range map[string]string{
		"a prop of the root": "{name: E, type: Probe}",
		"a param":            `{name: E, params: {hp: 1}, children: [{name: C, type: Probe, props: {hp: "${hp}"}}]}`,
	} {
		each(t, name, func(w *world) {
			w.load(poolOf(product))
			w.is(errorOf(at[Spawner](w, ".").Make.Create(Shot{-1})), errBoom)
			w.equal(w.childrenOf("."), "")
			w.edit("name: E", "id: e, name: E")
			w.ok(w.spawn(".", 1).Free())
		})
	}
}

type positiveSlots struct {
	Hp int `diwire:"prop"`
}

func (s *positiveSlots) OnValidate() error {
	if s.Hp < 0 {
		return errBoom
	}
	return nil
}

func TestAPooledServiceValidatesItsArguments(t *testing.T) {
	both(t, func(w *world) {
		registry.Service(w.reg, "Checked", func(positiveSlots) *rearmed { return &rearmed{port{current.open("port")}} })
		w.load("{name: R, type: Maker, provides: {Make: {factory: {use: Checked, pool: {initial: 1}}}}}")
		w.is(errorOf(at[Maker](w, ".").Make.Create(Shot{-1})), errBoom)
		w.sawNo("port.Reset")
	})
}

func TestAPooledSceneProvidesItsMembersAnew(t *testing.T) {
	each(t, "a prop", func(w *world) {
		w.load(poolOf(`{name: E, type: Probe, provides: {int@lives: {member: hp}, duration: {value: 1s}, string: {value: x}}, children: [{name: T, type: Tuned}]}`))
		first := w.spawn(".", 1)
		root := first.Value()
		w.ok(first.Free())
		w.equal(w.spawn(".", 7).Value(), root)
		w.equal(at[Tuned](w, "E/T").Lives, 7)
	})
	each(t, "a field that a hook sets", func(w *world) {
		w.in("E.OnResolved", func(n *diwire.Node) { h := n.Value().(*Host); h.Field = fake(strconv.Itoa(h.Hp)) })
		w.load(poolOf(`{name: E, type: Host, provides: {Store: {member: field}}, children: [{name: U, type: User}]}`))
		for hp := range 3 {
			e := w.spawn(".", hp)
			w.equal(w.storeOf(e.Path()+"/U"), strconv.Itoa(hp))
			w.ok(e.Free())
		}
	})
	each(t, "a service that was given the node", func(w *world) {
		registry.Service(w.reg, "Reader", func(s Store) Store { return fake(strconv.Itoa(s.(*Probe).Hp)) })
		w.load(poolOf(`{name: E, type: Probe, provides: {Store: self}, children: [{name: U, type: User, needs: {store: {use: Reader}}}]}`))
		w.ok(w.spawn(".", 1).Free())
		w.equal(w.storeOf(w.spawn(".", 2).Path()+"/U"), "2")
	})
}

func TestAPooledSceneHasTheChildrenOfAFreshOne(t *testing.T) {
	for name, use := range map[string]func(w *world, e *diwire.Node){
		"one is added":         func(w *world, e *diwire.Node) { w.ok(errorOf(e.Children()[0].Add("X", "Probe", nil))) },
		"one is on its way":    func(_ *world, e *diwire.Node) { e.SpawnAsync("e.yaml", nil, nil) },
		"one is freed":         func(w *world, e *diwire.Node) { w.ok(e.Children()[0].Free()) },
		"one is moved out":     func(w *world, e *diwire.Node) { w.ok(e.Children()[0].Reparent(w.node("."))) },
		"one is moved in":      func(w *world, e *diwire.Node) { n, _ := w.node(".").Add("X", "", nil); w.ok(n.Reparent(e)) },
		"its own one is freed": func(w *world, e *diwire.Node) { w.ok(e.Children()[1].Free()) },
		"it is rebuilt":        func(w *world, _ *diwire.Node) { w.edit("E, type: Probe", "E, type: Host") },
	} {
		each(t, name, func(w *world) {
			w.in("E.OnStart", func(n *diwire.Node) { w.check(errorOf(n.Add("Own", "", nil))) })
			w.load(poolOf("{name: E, type: Probe, children: [{name: Part}]}"))
			e := w.spawn(".", 1)
			use(w, e)
			w.ok(e.Free())
			w.fails(errorOf(e.Add("Late", "", nil)))
			w.settle()
			path := w.spawn(".", 2).Path()
			w.equal(w.childrenOf(path)+"|"+w.childrenOf(path+"/Part"), "Part Own|")
		})
	}
}

func TestAProductThatHasPanickedIsNotUsedAgain(t *testing.T) {
	for _, hook := range []string{"OnStart", "OnTake", "OnProcess", "OnReturn"} {
		each(t, hook, func(w *world) {
			w.load(poolOf("{name: E, type: Probe, children: [{name: Part, type: Probe}]}"))
			w.panicAt("Part." + hook)
			e := w.spawn(".", 1)
			first := e.Children()[0].Value()
			_ = w.app.Tick(frame)
			w.ok(e.Free())
			w.fails(w.app.Failures(), "kaboom")
			w.on("Part."+hook, nil)
			w.differ(w.spawn(".", 2).Children()[0].Value(), first)
		})
	}
}

func TestAReusedProductIsTheLastChild(t *testing.T) {
	both(t, func(w *world) {
		w.load(poolOf("{name: E, type: Probe}"))
		first := w.spawn(".", 1)
		w.spawn(".", 2)
		w.ok(first.Free())
		w.spawn(".", 3)
		w.equal(w.childrenOf("."), "E#2 E")
		w.forget()
		w.tick(1)
		w.saw("R.OnProcess E#2.OnProcess E.OnProcess")
	})
}

func TestResizingAPool(t *testing.T) {
	for name, scene := range map[string]string{
		"scenes":   "{name: R, type: Maker, provides: {Make: {factory: {scene: e.yaml, pool: {max_idle: 4, limit: 5}}}}}\n-- e.yaml --\n{name: E, type: Probe}",
		"services": "{name: R, type: Maker, provides: {Make: {factory: {use: Thing, pool: {max_idle: 4, limit: 5}}}}}",
	} {
		each(t, name, func(w *world) {
			w.load(scene)
			factory := at[Maker](w, ".").Make
			size := func() string { return fmt.Sprint(factory.PoolSize()) }
			w.ok(factory.Resize(4))
			w.forget()
			w.create(".", 1)
			w.create(".", 2)
			w.sawNo("New", "OnEnterTree")
			w.equal(size(), "2 2")
			w.fails(factory.Resize(5), "max_idle")
			w.is(factory.Resize(4), diwire.ErrExhausted)
			w.fails(factory.Resize(-1))
			w.ok(factory.Resize(0))
			w.equal(size(), "0 2")
			w.equal(w.count("Close"), 2)
		})
	}
	each(t, "no pool", func(w *world) {
		w.load("{name: R, type: Maker, provides: {Make: {factory: {use: Thing}}}}")
		w.fails(at[Maker](w, ".").Make.Resize(1), "no pool")
	})
}

// envelope is comparable by its type, and not when it holds a slice.
type envelope struct{ body any }

func (envelope) Name() string { return "envelope" }

func TestReleasingAProductThatCannotBeHashed(t *testing.T) {
	both(t, func(w *world) {
		registry.Service(w.reg, "Envelope", func(ThingSlots) Store { return envelope{[]int{1}} })
		w.load("{name: R, type: Maker, provides: {Make: {factory: {use: Envelope}}}}")
		w.ok(at[Maker](w, ".").Make.Release(w.create(".", 1)))
	})
}

func TestAProductThatWasNeverTakenKeepsNothing(t *testing.T) {
	both(t, func(w *world) {
		w.on("E:a.Setup", func(c call) error { c.node.Value().(*Probe).Ticks = 9; return nil })
		w.load(poolOf("{name: E, type: Probe, props: {rev: a}}"))
		w.edit("rev: a", "rev: b")
		w.equal(w.spawn(".", 1).Value().(*Probe).Ticks, 0)
	})
}

func TestAMemberThatAWaitingEditAddsHasTheArgumentsOfTheTake(t *testing.T) {
	both(t, func(w *world) {
		const without = "{duration: {value: 1s}, string: {value: x}}}"
		w.load(poolOf("{name: E, type: Probe, provides: " + without))
		w.ok(w.spawn(".", 1).Free())
		release := w.hold("slow.New")
		finish := w.editInBackground(without, `{duration: {value: 1s}, string: {value: x}, int@lives: {member: hp, eager: true},
  Store: {use: Thing, async: true, eager: true, props: {id: slow}}}, children: [{name: T, type: Tuned}]}`)
		w.spawn(".", 7)
		release()
		w.ok(finish())
		w.equal(at[Tuned](w, "E/T").Lives, 7)
	})
}
