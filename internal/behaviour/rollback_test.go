package behaviour

import (
	"context"
	"testing"

	"github.com/diwire/diwire"
)

const revisable = `
	name: R
	children:
	  - {name: A, type: Probe, props: {rev: a}}
	  - {name: B}
	-- e.yaml --
	{name: E, type: Probe}`

func TestARolledBackNodeCannotChangeTheTree(t *testing.T) {
	for name, act := range map[string]func(*diwire.Node) error{
		"Spawn":    func(n *diwire.Node) error { return errorOf(n.Spawn("e.yaml", nil)) },
		"Add":      func(n *diwire.Node) error { return errorOf(n.Add("E", "Probe", nil)) },
		"Free":     (*diwire.Node).Free,
		"Reparent": func(n *diwire.Node) error { return n.Reparent(n.Parent().Children()[1]) },
	} {
		each(t, name, func(w *world) {
			w.load(revisable)
			w.failAt("A:b.OnResolved")
			w.in("A:b.OnExitTree", func(n *diwire.Node) { w.is(act(n), diwire.ErrClosed) })
			w.is(errorOf(w.tryEdit("rev: a", "rev: b")), errBoom)
			w.equal(w.childrenOf("."), "A B")
			w.sawNo("E.OnEnterTree")
		})
	}
}

func TestSpawnAsyncAnswersANodeThatIsRolledBack(t *testing.T) {
	for _, hook := range []string{"OnReady", "OnExitTree"} {
		each(t, hook, func(w *world) {
			w.load(revisable)
			w.failAt("A:b.OnResolved")
			answers := 0
			w.in("A:b."+hook, func(n *diwire.Node) {
				n.SpawnAsync("e.yaml", nil, func(_ *diwire.Node, err error) {
					answers++
					w.is(err, context.Canceled)
				})
			})
			w.is(errorOf(w.tryEdit("rev: a", "rev: b")), errBoom)
			w.settle()
			w.equal(answers, 1)
		})
	}
}
