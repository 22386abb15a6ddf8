package behaviour

import (
	"errors"
	"io"
	"testing"
	"time"

	"github.com/diwire/diwire"
)

func TestEachWayOfClosing(t *testing.T) {
	for provider, want := range map[string]string{
		"ConnPool: {":             "a.Close",
		"Cron: {":                 "a.Close",
		"Listener: {":             "a.Shutdown a.Close",
		"Socket: {use: Cleaned, ": "a.Cleanup a.Close",
		"string: {use: Flushed, ": "a.Close",
	} {
		for _, more := range []string{"", "async: true, ", "lifetime: transient, "} {
			each(t, provider+more, func(w *world) {
				w.load("name: R\nprovides:\n  " + provider + more + "eager: true, props: {id: a}}")
				w.ok(w.app.Wait(w.Context()))
				w.edit("id: a", "id: b")
				w.settle()
				w.saw(want)
			})
		}
	}
	each(t, "a node", func(w *world) {
		w.load("{name: R, type: Ticking}")
		w.shutDown()
		w.saw("ticking.Halt")
	})
}

func TestCleanups(t *testing.T) {
	const scene = "{name: R, provides: {Socket: {use: Cleaned, eager: true, props: {id: a}}}}"
	each(t, "that of a constructor that fails is not called", func(w *world) {
		w.failAt("a.New")
		w.is(w.tryLoad(scene), errBoom)
		w.sawNo("Cleanup")
	})
	each(t, "that of a nil result is", func(w *world) {
		w.load(scene)
		_, err := w.tryEdit("id: a", `id: nil`)
		w.fails(err, "nil")
		w.saw("nil.Close")
	})
	each(t, "that of a result that comes too late is", func(w *world) {
		release := w.jam("a.New")
		w.load("{name: R, provides: {Socket: {use: Cleaned, eager: true, async: true, timeout: 1s, props: {id: a}}}}")
		time.Sleep(2 * time.Second)
		release()
		w.settle()
		w.saw("a.Cleanup")
		w.fails(w.app.Failures(), "not done after 1s")
	})
	each(t, "its error and its panic are reported", func(w *world) {
		w.load("{name: R, provides: {string: {use: Flushed, eager: true, props: {id: a}}, Socket: {use: Cleaned, eager: true, props: {id: b}}}}")
		w.failAt("a.Close")
		w.panicAt("b.Close")
		w.fails(w.app.Close(w.Context()), "boom", "kaboom")
	})
}

func TestAWrapperDoesNotCloseWhatItEmbeds(t *testing.T) {
	const root = "name: R\nprovides: {Socket: {as: [Closer], eager: true, props: {id: a}}}\n"
	for _, child := range []string{
		"provides: {Closer: {use: Traced, eager: true}}",
		"provides: {Closer: {use: TracedLookUp, eager: true}}",
		"type: Embedder",
		"type: Embedder, provides: {Closer: Traced}",
	} {
		each(t, child, func(w *world) {
			w.load(root + "children: [{name: C, " + child + "}]")
			w.ok(w.node("C").Free())
			w.sawNo("Close")
		})
	}
	each(t, "in a fork", func(w *world) {
		w.load(root + "children: [{name: C, provides: {Closer: {use: Traced, lifetime: scoped}}}]")
		fork := w.fork("C", nil)
		w.ok(errorOf(diwire.Get[io.Closer](fork)))
		w.ok(fork.Close(w.Context()))
		w.sawNo("Close")
	})
	each(t, "a need that is not met", func(w *world) {
		w.load("{name: R, type: Embedder}")
		w.shutDown()
	})
}

func TestAValueThatIsReturnedAgainStaysOpen(t *testing.T) {
	each(t, "by its successor", func(w *world) {
		shared, _ = newSocket(Label{"shared"})
		w.load("name: R\nprovides:\n  Socket: {use: Shared, eager: true, props: {id: a}}")
		w.edit("id: a", "id: b")
		w.sawNo("Close")
		w.on("P.Setup", func(c call) error { return errors.Join(errorOf(diwire.Get[*Socket](c.node)), errBoom) })
		_, err := w.tryEdit("id: b}}", "id: c}}\nchildren: [{name: P, type: Probe}]")
		w.is(err, errBoom)
		w.sawAmongOthers("c.New")
		w.sawNo("shared.Close")
	})
	each(t, "from a lease", func(w *world) {
		w.load("{name: R, provides: {Socket: {use: Leased, eager: true, props: {id: a}}}}")
		w.edit("id: a", "id: b")
		w.sawNo("Close")
	})
}

func TestNeverClose(t *testing.T) {
	both(t, func(w *world) {
		shared, _ = newSocket(Label{"shared"})
		w.load("{name: R, provides: {Socket: Borrowed, Closer: {use: TracedLookUp, eager: true}}}")
		w.shutDown()
		w.sawNo("Close")
		w.ok(shared.Close())
	})
}

func TestANodeThatPointsAtItselfIsClosed(t *testing.T) {
	both(t, func(w *world) {
		w.load("{name: R, type: Pointer, nodes: {target: .}}")
		w.shutDown()
		w.sawAmongOthers("R.Close")
	})
}

func TestANodeThatIsInItsOwnListIsClosed(t *testing.T) {
	both(t, func(w *world) {
		w.load("{name: R, type: Collector, provides: {Store@me: {self: true, wait_for: []}, Store: {alias: Store@me}}, needs: {stores: {all: Store}}}")
		w.equal(len(at[Collector](w, ".").Stores), 1)
		w.shutDown()
		w.sawAmongOthers("R.Close")
	})
}
