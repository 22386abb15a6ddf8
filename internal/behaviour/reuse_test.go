package behaviour

import (
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

func TestEachPooledProductKeepsItsOwnArguments(t *testing.T) {
	both(t, func(w *world) {
		w.load(`
			{name: R, type: Spawner, provides: {Spawn: {factory: {scene: e.yaml, pool: {initial: 3}}}}}
			-- e.yaml --
			{name: E, type: Probe, params: {hp: null}, props: {rev: a, hp: "${hp}"}}`)
		products := []*diwire.Node{w.spawn(".", 0), w.spawn(".", 1), w.spawn(".", 2)}
		w.edit("rev: a", "rev: b")
		for hp, n := range products {
			w.equal(n.Value().(*Probe).Hp, hp)
		}
	})
}

func TestOnTakeFreesASibling(t *testing.T) {
	both(t, func(w *world) {
		w.in("E:a.OnStart", func(e *diwire.Node) {
			for _, name := range []string{"A", "B", "C"} {
				w.check(errorOf(e.Add(name, "Probe", nil)))
			}
		})
		w.load(pooled("initial: 1"))
		e := w.spawn(".", 1)
		w.ok(e.Free())
		w.in("A.OnTake", func(*diwire.Node) { w.check(e.Children()[1].Free()) })
		w.forget()
		w.spawn(".", 2)
		w.tick(1)
		w.sawAmongOthers("A.OnTake C.OnTake A.OnProcess C.OnProcess")
	})
}

func TestOnReturnChangesTheTreeWhenItsNodeCannotBePooled(t *testing.T) {
	both(t, func(w *world) {
		w.load(`
			name: R
			type: Spawner
			provides: {Spawn: {factory: {scene: e.yaml, pool: {}}}}
			children:
			  - {name: P, type: Pointer, nodes: {target: {path: ../E, optional: true}}}
			  - {name: Q}
			-- e.yaml --
			{name: E, type: Probe}`)
		e, p, q := w.spawn(".", 1), w.node("P"), w.node("Q")
		w.in("E.OnReturn", func(n *diwire.Node) {
			w.is(n.Free(), diwire.ErrClosed)
			w.check(q.Reparent(p))
		})
		w.forget()
		w.ok(e.Free())
		w.sawAmongOthers("E.OnReturn E.OnExitTree E.Close")
		w.equal(w.childrenOf("P"), "Q")
		w.equal(len(eventsOf[diwire.Failed](w)), 0)
	})
}

// rearmed has a test act while it is being taken from its pool.
type rearmed struct{ port }

func (r *rearmed) Reset(Shot) { current.note("port.Reset") }

func TestAPooledServiceIsNotClosedWhileItIsBeingTaken(t *testing.T) {
	both(t, func(w *world) {
		registry.Service(w.reg, "Rearmed", func(ThingSlots) *rearmed { return &rearmed{port{current.open("port")}} })
		w.load("{name: R, type: Maker, provides: {Make: {factory: {use: Rearmed, pool: {initial: 1}}}}}")
		factory := at[Maker](w, ".").Make
		w.on("port.Reset", func(call) error { return errorOf(w.tryEdit("use: Rearmed", "use: Thing")) })
		product := w.create(".", 1)
		w.sawNo("port.Close")
		w.ok(factory.Release(product))
		w.sawAmongOthers("port.Close")
	})
}

func TestAForkKeepsItsFactoryThroughAReload(t *testing.T) {
	for name, pool := range map[string]string{"plain": "", "pooled": ", pool: {initial: 1}"} {
		each(t, name, func(w *world) {
			w.load("{name: R, type: Maker, provides: {Store: {use: Thing, props: {id: a}}, Make: {factory: {use: Wrap" + pool + "}}}}")
			fork := w.fork(".", nil)
			factory, err := diwire.Get[diwire.Factory[Shot, Store]](fork)
			w.ok(err)
			w.edit("id: a", "id: b")
			product, err := factory.Create(Shot{})
			w.ok(err)
			w.equal(product.Name(), "thing(a)")
			w.forget()
			w.ok(fork.Close(w.Context()))
			if pool != "" {
				w.sawNo("a.Close")
				w.forget()
				w.ok(factory.Release(product))
			}
			w.equal(w.count("a.Close"), 1)
			w.is(errorOf(factory.Create(Shot{})), diwire.ErrClosed)
		})
	}
}

func TestProductsStayOpenWhileAForkKeepsTheirFactory(t *testing.T) {
	both(t, func(w *world) {
		w.load("{name: R, provides: {Store: {use: Thing, lifetime: transient, props: {id: a}}, Make: {factory: {use: Wrap}}}}")
		fork := w.fork(".", nil)
		factory, err := diwire.Get[diwire.Factory[Shot, Store]](fork)
		w.ok(err)
		w.ok(errorOf(factory.Create(Shot{})))
		w.edit("id: a", "id: b")
		w.sawNo("Close")
		w.ok(fork.Close(w.Context()))
		w.saw("thing.Close a.Close")
	})
}
