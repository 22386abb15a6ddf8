package behaviour

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

// twoRooms has an async provider to edit, and nodes for code to free and move while the reload waits for it.
const twoRooms = `
	name: R
	type: Spawner
	provides:
	  Store: {use: Thing, async: true, props: {id: old}}
	  Spawn: {factory: {scene: e.yaml, pool: {}}}
	children:
	  - {name: Left, children: [{name: U, type: User}, {name: Coin, type: Probe}]}
	  - {name: Right}
	  - {name: Own, provides: {Store: {use: Thing, props: {id: own}}}}
	-- e.yaml --
	{name: E, type: User}`

// whileWaiting calls meddle while an edit to the async provider waits, and then lets the edit apply.
func (w *world) whileWaiting(meddle func()) {
	w.Helper()
	release := w.hold("new.New")
	finish := w.editInBackground("id: old", "id: new")
	meddle()
	w.settle()
	release()
	w.ok(finish())
	w.equal(w.count("new.New"), 1)
	w.equal(len(eventsOf[diwire.Failed](w)), 0)
}

func (w *world) loadAndWait(text string) {
	w.Helper()
	w.load(text)
	w.ok(w.app.Wait(w.Context()))
}

func TestMovesDoNotRestartAWaitingReload(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(twoRooms)
		coin := w.node("Left/Coin")
		w.whileWaiting(func() {
			for range 40 {
				w.ok(coin.Reparent(w.node("Right")))
				w.equal(coin.Path(), "/R/Right/Coin")
				w.ok(coin.Reparent(w.node("Left")))
				w.tick(1)
			}
		})
		w.equal(w.count("U.OnEnterTree"), 1)
		w.equal(w.storeOf("Left/U"), "new")
	})
}

func TestANodeThatIsMovedWhileItsSuccessorWaits(t *testing.T) {
	for to, store := range map[string]string{"Right": "new", "Own": "own"} {
		each(t, to, func(w *world) {
			w.loadAndWait(twoRooms)
			w.whileWaiting(func() {
				w.tick(2)
				w.ok(w.node("Left/U").Reparent(w.node(to)))
				w.tick(3)
			})
			w.equal(w.storeOf(to+"/U"), store)
			w.equal(at[User](w, to+"/U").Ticks, 5)
		})
	}
}

func TestAFreeDoesNotRestartAWaitingReload(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(strings.Replace(twoRooms, "{name: Right}", "{name: V, type: User}", 1))
		w.whileWaiting(func() { w.ok(w.node("Left").Free()) })
		w.equal(w.childrenOf("."), "V Own")
		w.equal([2]int{w.count("V.OnEnterTree"), w.count("U.OnStart")}, [2]int{1, 0})
	})
}

func TestAReloadStopsWaitingForWhatWasFreed(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(`{name: R, children: [{name: U, type: User, provides: {Store: {use: Thing, async: true, props: {id: old}}}}]}`)
		w.hold("new.New")
		began := time.Now()
		finish := w.editInBackground("id: old", "id: new")
		w.ok(w.node("U").Free())
		w.ok(finish())
		w.equal(time.Since(began), time.Duration(0))
	})
}

func TestAProductThatIsTakenAgainWhileAReloadWaitsIsRebuiltWithItsNewArguments(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(twoRooms)
		e := w.spawn(".", 1)
		var seen []int
		w.in("E.OnResolved", func(n *diwire.Node) { seen = append(seen, n.Value().(*User).Hp) })
		w.whileWaiting(func() {
			w.ok(e.Free())
			e = w.spawn(".", 2)
		})
		w.equal(fmt.Sprint(seen, e.Value().(*User).Hp, nameOf(e.Value().(*User).Store)), "[2] 2new")
	})
}

func TestAnAsyncConstructorLooksUpTheNewWiringAfterAMove(t *testing.T) {
	both(t, func(w *world) {
		gate := make(chan struct{})
		registry.Service(w.reg, "Asker", func(s *diwire.Scope) (Store, error) {
			<-gate
			store, err := diwire.Lookup[Store](s, "Store@plain")
			return fake(nameOf(store)), err
		})
		w.load(`{name: R, provides: {Store@plain: {use: Pellet}}, children: [{name: A}, {name: B}]}`)
		finish := w.editInBackground("{use: Pellet}}, children: [", "{use: Wrap, needs: {Store: Store@x}}, Store@x: Thing, Store: {use: Asker, async: true}}, children: [{name: U, type: User}, ")
		w.ok(w.node("A").Free())
		close(gate)
		w.ok(finish())
		w.equal(w.storeOf("U"), "thing(thing)")
	})
}

func TestSpawnsWithAsyncProvidersDoNotStarveAReload(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(`
			{name: R, type: Spawner, provides: {Spawn: {factory: {scene: e.yaml}}}}
			-- e.yaml --
			{name: E, type: User, provides: {Store: {use: Thing, async: true, props: {id: old}}}}`)
		w.on("new.New", func(call) error { time.Sleep(time.Second); return nil })
		w.spawn(".", 1)
		finish := w.editInBackground("id: old", "id: new")
		for range 10 {
			w.spawn(".", 1)
			time.Sleep(600 * time.Millisecond)
		}
		w.equal(len(eventsOf[diwire.Reloaded](w)), 1)
		w.ok(finish())
		w.ok(w.app.Wait(w.Context()))
	})
}

func TestNoneOfTheProgramsCodeRunsUnderALock(t *testing.T) {
	both(t, func(w *world) {
		asked := 0
		w.opts.LookupEnv = func(string) (string, bool) {
			if w.app != nil {
				asked++
				_, _ = w.app.Root().Find("E")
				_, _ = diwire.Get[Store](w.app.Root())
			}
			return "1", true
		}
		w.load(`
			name: R
			-- outer.yaml --
			{name: O, type: Probe, params: {n: 0}, props: {rev: a, hp: "${env:X}"}, provides: {Spawn: {factory: {scene: inner.yaml}}}}
			-- inner.yaml --
			{name: I, type: Probe, props: {hp: "${env:X}"}}`)
		for n := range 2 {
			w.ok(errorOf(w.node(".").Spawn("outer.yaml", map[string]any{"n": n})))
		}
		w.rebuilt(w.edit("rev: a", "rev: b"), "/R/O /R/O#2")
		w.differ(asked, 0)
	})
}
