package behaviour

import (
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

const exclusive = `
	name: R
	type: Pointer
	nodes: {target: U}
	provides:
	  Store@db: {use: Thing, async: true, props: {id: db1}}
	  Store: {use: Wrap, replace: stop_first, needs: {Store: Store@db}, props: {id: port1}}
	children:
	  - {name: U, type: User}
	  - {name: F, type: Follower}
	  - {name: Window, type: Probe, replace: stop_first, props: {rev: a}}`

func TestAProviderThatStopsFirst(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(exclusive)
		w.tick(3)
		release := w.hold("db2.New")
		finish := w.editInBackground("db1", "db2")
		w.tick(1)
		w.sawNo("Close")
		release()
		w.ok(finish())
		w.sawAmongOthers("db2.New U.OnExitTree U.Close port1.Close U.OnEnterTree port1.New U.OnStart db1.Close")
		w.equal(at[User](w, "U").Ticks, 4)
		w.equal(at[Pointer](w, ".").Target, at[User](w, "U"))
		w.equal(at[Follower](w, "F").Store.Get().Name(), "port1(db2)")
	})
}

func TestANodeThatStopsFirst(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(exclusive)
		w.tick(2)
		w.on("Window:a.Close", func(call) error { time.Sleep(2 * time.Second); current.note("Window:a.Closed"); return nil })
		w.rebuilt(w.edit("rev: a", "rev: b"), "/R/Window")
		w.sawAmongOthers("Window:a.OnExitTree Window:a.Closed Window:b.OnEnterTree Window:b.OnStart")
		w.equal(at[Probe](w, "Window").Ticks, 2)

		w.edit("name: Window", "name: Door")
		w.sawAmongOthers("Window:b.Close Door:b.OnEnterTree")
	})
}

func TestAnEditThatFailsBeforeTheStopChangesNothing(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(exclusive)
		before := w.values()
		w.failAt("db2.New")
		w.is(errorOf(w.tryEdit("db1", "db2")), errBoom)
		w.is(errorOf(w.tryEdit("rev: a", "hp: -1")), errBoom)
		w.onlyReplaced(before)
	})
}

func TestAnEditThatFailsAfterTheStopBringsTheOldRecipeBack(t *testing.T) {
	for _, fault := range []string{"port2.New", "U.OnResolved"} {
		each(t, fault, func(w *world) {
			w.loadAndWait(exclusive)
			w.tick(3)
			w.on(fault, func(call) error { w.on(fault, nil); return errBoom })
			w.is(errorOf(w.tryEdit("port1", "port2")), errBoom)
			if w.sawAmongOthers("port1.Close port2.New port1.New U.OnStart"); fault != "port2.New" {
				w.sawAmongOthers("port2.Close port1.New")
			}
			w.equal(w.storeOf("U"), "port1(db1)")
			w.equal(at[Pointer](w, ".").Target, at[User](w, "U"))
			w.equal(at[Follower](w, "F").Store.Get(), at[User](w, "U").Store)
			w.tick(1)
			w.equal(at[User](w, "U").Ticks, 4)
		})
	}
}

func TestTheOldRecipeThatCannotComeBackIsRepairedLater(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(exclusive)
		w.tick(3)
		w.failAt("port2.New")
		end := w.outage("port1.New")
		w.is(errorOf(w.tryEdit("port1", "port2")), errBoom)
		w.is(w.app.Failures(), errBoom)
		end()
		w.reload()
		w.equal(at[User](w, "U").Ticks, 3)
		w.equal(at[Follower](w, "F").Store.Get(), at[User](w, "U").Store)
	})
}

func TestTheTreeRunsOnWhileWhatStopsFirstCloses(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(exclusive)
		u := at[User](w, "U")
		w.on("port1.Close", func(call) error { time.Sleep(3 * time.Second); return nil })
		finish := w.editInBackground("port1", "port2")
		time.Sleep(time.Second)
		w.tick(1)
		w.saw("R.OnProcess F.OnProcess Window:a.OnProcess")
		w.equal(at[User](w, "U"), u)
		w.is(errorOf(diwire.Get[Store](w.node("."))), diwire.ErrNotReady)
		w.ok(errorOf(w.node(".").Add("Late", "User", nil)))
		w.ok(w.node("U").Reparent(w.node("F")))
		w.ok(finish())
		w.equal(w.storeOf("Late"), "port2(db1)")
		w.fails(w.app.Failures(), "missing-node") // the move was put off, and R points at U
	})
}

func TestANewerSaveWhileWhatStopsFirstCloses(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(exclusive)
		w.on("port1.Close", func(call) error { time.Sleep(2 * time.Second); current.note("port1.Closed"); return nil })
		finish := w.editInBackground("port1", "port2")
		time.Sleep(time.Second)
		w.edit("port2", "port3")
		w.ok(finish())
		w.sawAmongOthers("port1.Closed port1.New port1.Closed port3.New")
		w.equal(w.storeOf("U"), "port3(db1)")
	})
}

func TestAForkDelaysAStopForCloseTimeoutAtMost(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(exclusive)
		w.fork(".", nil)
		began := time.Now()
		w.edit("port1", "port2")
		w.equal(time.Since(began), 5*time.Second)
		w.sawAmongOthers("port1.Close port2.New")
	})
}

func TestAMoveThatRebuildsWhatStopsFirst(t *testing.T) {
	both(t, func(w *world) {
		w.load(`
			name: R
			children:
			  - {name: A, provides: {Store: Thing}, children: [{name: U, type: User, needs: {store: Store@port}, provides: {Store@port: {use: Wrap, replace: stop_first, props: {id: port}}}}]}
			  - {name: B, provides: {Store: {use: Thing, props: {id: b}}}}`)
		w.forget()
		w.ok(w.node("A/U").Reparent(w.node("B")))
		w.sawAmongOthers("port.Close port.New")
		w.equal(w.storeOf("B/U"), "port(b)")
	})
}

func TestAnInlineSourceStopsFirstWithItsNode(t *testing.T) {
	both(t, func(w *world) {
		w.load("{name: U, type: User, replace: stop_first, needs: {store: {use: Thing, props: {id: port1}}}}")
		w.edit("port1", "port2")
		w.sawAmongOthers("U.Close port1.Close port2.New")
	})
}

func TestAnEagerTransientThatStopsFirstComesBack(t *testing.T) {
	both(t, func(w *world) {
		w.load("{name: R, provides: {Store: {use: Thing, props: {id: a}}, Store@port: {use: Wrap, lifetime: transient, eager: true, replace: stop_first, props: {id: port}}}}")
		w.on("port.New", func(call) error { w.on("port.New", nil); return errBoom })
		w.is(errorOf(w.tryEdit("id: a", "id: b")), errBoom)
		w.sawAmongOthers("port.Close port.New port.New")
	})
}

func TestAProductIsTakenWhileWhatItNeedsHasStopped(t *testing.T) {
	both(t, func(w *world) {
		w.load(`
			name: R
			type: Spawner
			provides:
			  Store: {use: Thing, replace: stop_first, props: {id: port1}}
			  Spawn: {factory: {scene: e.yaml, pool: {initial: 1}}}
			-- e.yaml --
			{name: E, type: User}`)
		w.on("port1.Close", func(call) error { time.Sleep(2 * time.Second); return nil })
		finish := w.editInBackground("port1", "port2")
		time.Sleep(time.Second)
		e := w.spawn(".", 7)
		w.ok(finish())
		w.equal(e.Value().(*User).Hp, 7)
		w.equal(e.Value().(*User).Store.Name(), "port2")
	})
}

const asyncPort = `
	name: R
	type: Pointer
	nodes: {target: U}
	provides:
	  Store: {use: Thing, async: true, replace: stop_first, props: {id: port1}}
	children: [{name: U, type: User}, {name: A}, {name: B}]`

func TestWritesAreKeptUntilAStoppedNodeIsBack(t *testing.T) {
	for _, ending := range []string{"fails", "is superseded"} {
		each(t, "the edit "+ending, func(w *world) {
			w.loadAndWait(asyncPort)
			for _, port := range []string{"port1", "port3"} {
				w.on(port+".New", func(call) error { time.Sleep(time.Second); return nil })
			}
			w.on("port2.New", func(call) error { time.Sleep(time.Second); return errBoom })
			finish := w.editInBackground("port1", "port2")
			for i := range 20 {
				if time.Sleep(210 * time.Millisecond); i == 2 && ending != "fails" {
					defer w.editInBackground("port2", "port3")() //nolint:errcheck // the first edit returns this one's outcome
				}
				w.ok(w.app.Do(func() {
					at[User](w, "U").Ticks++
					at[Pointer](w, ".").Target.(*User).Ticks++
				}))
			}
			w.equal(finish() != nil, ending == "fails")
			w.equal(at[User](w, "U").Ticks, 40)
		})
	}
}

func TestWhatStopsFirstWaitsForAnAbandonedConstructor(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(asyncPort)
		w.on("port2.New", func(call) error { time.Sleep(3 * time.Second); return nil })
		finish := w.editInBackground("port1", "port2")
		time.Sleep(time.Second)
		w.forget()
		w.edit("port2", "port3")
		w.ok(finish())
		w.sawAmongOthers("port2.Close port3.New")
	})
}

func TestWhatStopsFirstWaitsForWhatAnEarlierEditRemoved(t *testing.T) {
	both(t, func(w *world) {
		const window = ", {name: Window, type: Probe, replace: stop_first}]"
		w.load("{name: R, children: [{name: A}" + window + "}")
		w.on("Window.Close", func(call) error { time.Sleep(2 * time.Second); current.note("Window.Closed"); return nil })
		finish := w.editInBackground(window, "]")
		time.Sleep(time.Second)
		w.edit("]", window)
		w.ok(finish())
		w.sawAmongOthers("Window.Closed Window.OnEnterTree")
	})
}

func TestANodeThatIsFreedBeforeItsMoveIsNoFailure(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(asyncPort)
		release := w.hold("port2.New")
		finish := w.editInBackground("port1", "port2")
		w.ok(w.node("A").Reparent(w.node("B")))
		w.ok(w.node("A").Free())
		release()
		w.ok(finish())
		w.equal(len(w.app.Failures()), 0)
	})
}

// mirror follows a member of its own, which its first hook sets.
type mirror struct {
	Own   Store
	Store diwire.Live[Store] `diwire:"need"`
}

func (m *mirror) OnEnterTree(*diwire.Node) { m.Own = fake("own") }

func TestANodesOwnMemberIsNotReadBeforeItsHooks(t *testing.T) {
	both(t, func(w *world) {
		registry.Node[mirror](w.reg, "Mirror")
		w.load("{name: R, children: [{name: Window, type: Probe, replace: stop_first, props: {rev: a}}]}")
		w.edit("rev: a}}", "rev: b}}, {name: M, type: Mirror, needs: {store: {member: own}}}")
		w.equal(at[mirror](w, "M").Store.Get().Name(), "own")
	})
}
