package ticklist

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

type hook interface{ tick() }

type hookFunc func()

func (f hookFunc) tick() { f() }

type node struct {
	place Place
	on    bool
}

func newList() List[node] {
	batch := func(entries []Entry[hook, node], at *int, _ time.Duration) {
		for _, e := range entries[*at:] {
			e.Hook.tick()
			*at++
		}
	}
	return New[hook](hookFunc(func() {}), batch, func(err *error) {
		if v := recover(); v != nil {
			*err = fmt.Errorf("%v", v)
		}
	})
}

func pass(l List[node], fail func(*node, error)) {
	l.Freeze()
	defer l.Thaw()
	l.Run(0, fail)
}

func TestAPassCallsWhatIsSwitchedOnInOrder(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(3, 4))
	l := newList()
	var nodes, ticked []*node
	for step := range 6000 {
		// The list grows to several chunks, and then shrinks to none.
		if grows := random.IntN(6000) > step; grows {
			n, at := &node{on: random.IntN(4) > 0}, random.IntN(len(nodes)+1)
			var after *Place
			if at > 0 {
				after = &nodes[at-1].place
			}
			l.Insert(&n.place, after)
			l.Set(&n.place, n, hookFunc(func() { ticked = append(ticked, n) }), n.on)
			nodes = slices.Insert(nodes, at, n)
		} else if len(nodes) > 0 {
			at := random.IntN(len(nodes))
			l.Remove(&nodes[at].place)
			nodes = slices.Delete(nodes, at, at+1)
		}
		if step%50 != 0 {
			continue
		}
		ticked = nil
		pass(l, nil)
		if want := slices.DeleteFunc(slices.Clone(nodes), func(n *node) bool { return !n.on }); !slices.Equal(ticked, want) {
			t.Fatalf("at step %d, %d entries were called and %d are on, or the order differs", step, len(ticked), len(want))
		}
		if l.Empty() != (len(nodes) == 0) {
			t.Fatalf("Empty is %v with %d entries", l.Empty(), len(nodes))
		}
	}
}

func TestAHookThatRemovesEntriesAndPanics(t *testing.T) {
	t.Parallel()
	l := newList()
	var a, b, c node
	var ticked []*node
	l.Insert(&a.place, nil)
	l.Insert(&b.place, &a.place)
	l.Insert(&c.place, &b.place)
	l.Set(&a.place, &a, hookFunc(func() {
		l.Remove(&a.place)
		l.Remove(&b.place)
		panic("boom")
	}), true)
	for _, n := range []*node{&b, &c} {
		l.Set(&n.place, n, hookFunc(func() { ticked = append(ticked, n) }), true)
	}
	var failed []*node
	pass(l, func(n *node, _ error) { failed = append(failed, n) })
	if !slices.Equal(failed, []*node{&a}) || !slices.Equal(ticked, []*node{&c}) {
		t.Errorf("%d failed and %d were called; want only the first to fail and only the last to be called", len(failed), len(ticked))
	}
}

func TestAFrozenListSwitchesNothingOn(t *testing.T) {
	t.Parallel()
	l := newList()
	var n node
	l.Insert(&n.place, nil)
	l.Freeze()
	if l.Set(&n.place, &n, hookFunc(func() { t.Error("it was called") }), true) {
		t.Error("Set reports that it is on")
	}
	l.Run(0, nil)
}
