package behaviour

import (
	"slices"
	"testing"
	"time"

	"github.com/diwire/diwire"
)

// outage fails a constructor until the returned function is called.
func (w *world) outage(entry string) (end func()) {
	w.failAt(entry)
	return func() { w.on(entry, nil) }
}

func (w *world) reload() diwire.Change {
	w.Helper()
	w.forget()
	change, err := w.app.Reload(w.Context())
	w.ok(err)
	return change
}

func TestAReloadStartsTheDependentsOfAProviderThatWorksAgain(t *testing.T) {
	both(t, func(w *world) {
		end := w.outage("db.New")
		w.on("db.New", func(call) error { time.Sleep(time.Second); return errBoom })
		w.load(`
			name: R
			provides: {Store: {use: Thing, async: true, props: {id: db}}, Store@wrap: Wrap}
			children:
			  - {name: U, type: User}
			  - {name: W, type: User, needs: {store: Store@wrap}, provides: {Store: self}, children: [{name: Kid, type: User}]}
			  - {name: Other, type: Probe, props: {rev: a}}`)
		w.is(w.app.Wait(w.Context()), errBoom)

		w.rebuilt(w.edit("rev: a", "rev: b"), "/R/Other")
		w.equal(w.count("db.New"), 1)
		w.is(w.app.Wait(w.Context()), errBoom)
		w.is(w.app.Failures(), errBoom)

		end()
		change := w.reload()
		slices.Sort(change.Rebuilt) // each repair comes when its provider has settled
		w.rebuilt(change, "/R/U /R/W /R/W/Kid")
		w.equal(change.Reasons["/R/U"], "slot store: Store at /R works again")
		w.ok(w.app.Wait(w.Context()))
		w.sawInAnyOrder("U.OnStart W.OnStart Kid.OnStart")
		w.equal(w.storeOf("W"), "thing(db)")
		w.equal(len(eventsOf[diwire.Ready](w)), 1)
		w.rebuilt(w.reload(), "")
	})
}

func TestAReloadHealsWhatMadeDoWithoutAProvider(t *testing.T) {
	both(t, func(w *world) {
		end := w.outage("db.New")
		w.load(`
			name: R
			provides:
			  Store: {use: Thing, props: {id: db}}
			  Store@wrap: {use: Wrap, needs: {Store: {service: Store, on_error: continue}}}
			children:
			  - {name: Degraded, type: User, needs: {store: {service: Store, on_error: continue}}}
			  - {name: Spare, type: User, needs: {store: {service: Store, on_error: fallback, fallback: Thing}}}
			  - {name: Wrapped, type: User, needs: {store: Store@wrap}}
			  - {name: F, type: Follower, needs: {store: {service: Store, on_error: continue}}}`)
		w.tick(2)
		follower := at[Follower](w, "F")
		var seen []string
		follower.Store.Watch(func(s Store) { seen = append(seen, nameOf(s)) })
		w.rebuilt(w.reload(), "")
		w.equal(w.node("F").Ready(), false)

		end()
		w.rebuilt(w.reload(), "/R/Degraded /R/Spare /R/Wrapped")
		w.equal(w.storeOf("Degraded")+w.storeOf("Spare")+w.storeOf("Wrapped"), "dbdbthing(db)")
		w.equal(at[User](w, "Degraded").Ticks, 2)
		w.equal(at[Follower](w, "F"), follower)
		w.listed(seen, "nil db")
		w.equal(w.node("F").Ready() && w.node("Degraded").Ready(), true)
	})
}

func TestOneRepairThatFailsStopsNoOther(t *testing.T) {
	both(t, func(w *world) {
		end := w.outage("db.New")
		w.load(`
			name: R
			provides: {Store: {use: Thing, props: {id: db}}}
			children:
			  - {name: A, type: User, needs: {store: {service: Store, on_error: continue}}}
			  - {name: B, type: User, needs: {store: {service: Store, on_error: continue}}}`)
		end()
		w.failAt("A.OnResolved")
		w.rebuilt(w.reload(), "/R/B")
		w.equal(w.storeOf("A")+w.storeOf("B"), "nildb")
		w.is(w.app.Failures(), errBoom)
	})
}

func TestAnEagerProviderThatFailsAgainLetsAnEditBesideItApply(t *testing.T) {
	both(t, func(w *world) {
		w.on("db.New", func(call) error { time.Sleep(time.Second); return errBoom })
		w.load(`{name: R, provides: {Store: {use: Thing, async: true, eager: true, props: {id: db}}, Store@b: {use: Thing, props: {id: a}}}}`)
		w.is(w.app.Wait(w.Context()), errBoom)
		w.edit("id: a", "id: b")
		w.is(w.app.Failures(), errBoom)
		w.on("db.New", nil)
		w.reload()
		w.ok(w.app.Wait(w.Context()))
	})
}

func TestARetryThatHangsHoldsUpNoLaterSave(t *testing.T) {
	both(t, func(w *world) {
		w.failAt("db.New")
		w.load(`{name: U, type: User, props: {rev: a}, needs: {store: {service: Store, on_error: continue}}, provides: {Store: {use: Thing, props: {id: db}}}, children: [{name: P, type: Probe, props: {hp: 1}}]}`)
		w.hold("db.New")
		first := w.editInBackground("hp: 1", "hp: 2")
		w.failAt("db.New")
		began := time.Now()
		w.edit("hp: 2", "hp: 3")
		w.ok(first())
		w.equal(time.Since(began), time.Duration(0))
		w.equal(at[Probe](w, "P").Hp, 3)
	})
}

func TestANodeThatAnEditLeavesFailedIsNotRebuiltAgainAtOnce(t *testing.T) {
	both(t, func(w *world) {
		w.load("{name: R, children: [{name: A, type: Probe, props: {rev: a}}]}")
		w.on("A:b.OnStart", func(call) error { panic(errBoom) })
		w.edit("rev: a", "rev: b")
		w.equal(w.count("A:b.OnStart"), 1)
		w.is(w.app.Failures(), errBoom)
		w.on("A:b.OnStart", nil)
		w.reload()
		w.ok(w.app.Wait(w.Context()))
	})
}
