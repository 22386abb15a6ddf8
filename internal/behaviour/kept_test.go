package behaviour

import (
	"strings"
	"testing"
	"time"

	"github.com/diwire/diwire"
)

func TestKeptStateThatIsWrittenWhileAReloadWaits(t *testing.T) {
	for name, c := range map[string]struct {
		provider string
		// adopted is the count that OnResolved sees.
		adopted int
	}{
		"the node can wait":              {"use: Thing", 7},
		"the async constructor needs it": {"use: Wrap, needs: {Store: Store@host}", 0},
	} {
		each(t, name, func(w *world) {
			w.loadAndWait(`{name: H, type: Probe, props: {rev: a}, provides: {Store@host: self, Store: {` + c.provider + `, async: true, props: {id: a}}},
				children: [{name: U, type: Pair, needs: {first: Store@host, second: Store}}]}`)
			adopted := -1
			w.in("H:b.OnResolved", func(n *diwire.Node) { adopted = n.Value().(*Probe).Ticks })
			release := w.hold("b.New")
			w.text = strings.Replace(w.text, "rev: a", "rev: b", 1)
			finish := w.editInBackground("id: a", "id: b")
			w.ok(w.app.Do(func() { at[Probe](w, ".").Ticks = 7 }))
			release()
			w.ok(finish())
			w.equal([2]int{adopted, at[Probe](w, ".").Ticks}, [2]int{c.adopted, 7})
			w.sawAmongOthers("H:b.Adopt H:b.OnResolved")
		})
	}
}

func TestWhatOnResolvedMakesOfKeptStateOutlastsTheWait(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(`{name: H, type: Probe, props: {rev: a}, provides: {Store@host: self, Store: {use: Wrap, needs: {Store: Store@host}, async: true, eager: true}}}`)
		w.in("H:b.OnResolved", func(n *diwire.Node) { n.Value().(*Probe).Ticks = 100 })
		release := w.hold("thing.New")
		finish := w.editInBackground("rev: a", "rev: b")
		w.settle()
		release()
		w.ok(finish())
		w.equal(at[Probe](w, ".").Ticks, 100)
	})
}

func TestANewNodeCanLookUpWhatAParkedOneProvides(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait(`{name: H, type: Probe, provides: {Store: self, Store@slow: {use: Thing, async: true, eager: true}}}`)
		w.in("P.Setup", func(n *diwire.Node) { w.check(errorOf(diwire.Get[Store](n))) })
		w.edit("true}}}", "true, props: {id: b}}}, props: {rev: b}, children: [{name: P, type: Probe}]}")
		w.equal(w.count("P.Setup"), 1)
	})
}

func TestAnUnmetOptionalHandleIsNotInjected(t *testing.T) {
	for _, typ := range []string{"Idler", "Follower"} {
		each(t, typ, func(w *world) {
			w.load("{name: N, type: " + typ + ", needs: {store: {service: Store, optional: true}}, provides: {}}")
			w.sawNo("OnInjected(store)")
			w.equal([2]bool{w.node(".").Ready("store"), w.node(".").Ready()}, [2]bool{false, true})
			w.edit("provides: {}", "provides: {Store: Thing}")
			w.equal(w.node(".").Ready("store"), true)
			w.edit("provides: {Store: Thing}", "provides: {}")
			w.equal(w.node(".").Ready("store"), false)
		})
	}
}

func TestANodeHearsWhenItsProcessModeStopsOrResumesIt(t *testing.T) {
	both(t, func(w *world) {
		w.load(`{name: R, process: pausable, children: [{name: A, type: Probe}, {name: Menu, type: Probe, process: when_paused}, {name: Hud, type: Probe, process: always}]}`)
		heard := func() string {
			defer w.forget()
			return strings.Join(w.matching("Heard(processing stopped)", "Heard(processing resumed)"), ", ")
		}
		w.equal(heard(), "")
		w.app.SetPaused(true)
		w.equal(heard(), "A.Heard(processing stopped), Menu.Heard(processing resumed)")
		w.app.SetPaused(false)
		w.equal(heard(), "A.Heard(processing resumed), Menu.Heard(processing stopped)")
		w.edit("process: pausable", "process: disabled")
		w.equal(heard(), "A.Heard(processing stopped)")
		w.edit("process: disabled", "process: always")
		w.equal(heard(), "A.Heard(processing resumed)")
	})
}

func TestAConstructorCanLookUpWhatAParkedNodeProvides(t *testing.T) {
	for _, how := range []string{"", ", async: true"} {
		each(t, "eager"+how, func(w *world) {
			w.loadAndWait(`{name: H, type: Probe, provides: {Store: self, Store@slow: {use: Thing, async: true, eager: true}}}`)
			w.on("asker.New", func(c call) error {
				if how != "" {
					time.Sleep(time.Second)
				}
				return errorOf(diwire.Get[Store](c.scope))
			})
			w.edit("true}}}", "true, props: {id: b}}, Store@asker: {use: Thing, eager: true, props: {id: asker}"+how+"}}, props: {rev: b}}")
			w.equal(w.count("asker.New"), 1)
		})
	}
}
