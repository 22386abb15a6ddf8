package live

import (
	"errors"

	"github.com/diwire/diwire/schema"
)

// Reparent moves the node, and all below it, to be the last child of parent.
func (in *Instance) Reparent(parent *Instance) (err error) {
	t := in.tree()
	if parent == nil || parent.tree() != t {
		return errors.New("the new parent is not in this tree")
	}
	t.turn.Do(func() {
		if err = errNotInTree; !in.rolledBack() {
			err = t.reparent(in.site, parent.site)
		}
	})
	return err
}

func (t *Tree) reparent(s, to *site) error {
	switch {
	case s.gone || s.idle || to.gone || to.idle || t.closed:
		return errNotInTree
	case s.parent == nil:
		return errRoot
	case t.committed().within(to, s):
		return errors.New("a node cannot be moved below itself")
	case s.parent == to:
		return nil
	}
	later := func() { t.reportFailure(t.reparent(s, to)) }
	for _, c := range []*change{t.postponer(s), t.postponer(to)} {
		if c != nil {
			c.after = append(c.after, later)
			return nil
		}
	}
	if t.settling {
		t.deferred = append(t.deferred, later)
		return nil
	}
	if t.pending != nil {
		// Rolling it back runs hooks, which may free or move either node.
		t.pending.end(errRestart)
		return t.reparent(s, to)
	}
	from := s.parent
	moved, err := t.move(s, to)
	if moved && err != nil && !s.gone && !from.gone {
		// A hook failed in the new place, so the node goes back.
		_, back := t.move(s, from)
		err = join(err, back)
	}
	return err
}

// move has a subtree leave the tree and enter it again, with the same Go values. Everything that
// the nodes need in the new place is built before any of them is touched.
func (t *Tree) move(s, to *site) (moved bool, err error) {
	from := s.parent
	c := t.beginShadow()
	c.reshapes, c.mover = true, s
	if err := c.lay(func() error { c.stageMove(s, to); return nil }); err != nil {
		return false, c.conclude(err)
	}
	pre, post, others := c.takeUnprepared()
	if err := c.preflight(pre); err != nil {
		return false, c.conclude(err)
	}
	for _, n := range pre {
		if n.peek().reentered {
			old := n.peek().predecessor
			old.lend()
			old.extra().heir.Store(n)
		}
	}
	b := c.flip()
	t.leaving = append(t.leaving, b)
	t.settling = true
	t.exitAll(b)
	c.goLive()
	err = c.enter(pre, post)
	if t.settling = false; err != nil {
		for _, n := range pre {
			t.conclude(n, nil, err)
			t.broken[n] = err
		}
		return true, err
	}
	for _, task := range others {
		t.enqueue(task)
	}
	t.settleCommitted()
	for _, n := range pre {
		if err := t.broken[n]; err != nil {
			return true, err
		}
	}
	for _, check := range c.checks {
		if err := check(); err != nil {
			return true, err
		}
	}
	t.notify(from, t.cfg.Hooks.ChildrenChanged)
	t.notify(to, t.cfg.Hooks.ChildrenChanged)
	t.notify(s, t.cfg.Hooks.Moved)
	return true, nil
}

func (c *change) stageMove(s, to *site) {
	t := c.t
	c.stage(c.scopeAbove(s))
	h := c.stage(s)
	origin, wanted := h.origin(), h.spec.Name
	if h.guest != nil {
		wanted = h.guest.wanted
	}
	if h.parent, h.guest = to, nil; origin == to {
		c.updates = append(c.updates, func() { delete(t.strays, s) })
	} else {
		h.guest = c.lodge(s, to, origin, wanted, nil)
		if origin != nil {
			t.strays[s] = struct{}{}
		}
	}
	c.stage(c.scopeAbove(s))
	c.moved, c.pathsChanged, c.renamed = append(c.moved, s), append(c.pathsChanged, s), true
	for _, below := range c.subtree(s) {
		c.condemn(below.node, "it was moved")
	}
}

// preflight builds what the nodes need, as far as that can be done without them.
func (c *change) preflight(nodes []*Instance) error {
	t := c.t
	t.current = c
	defer func() { t.current = nil }()
	r := run{t: t, ctx: c.ctx, me: t.turn.Holder(), since: t.since, staged: true}
	for _, n := range nodes {
		if err := t.makeValue(n); err != nil {
			return err
		}
		for slot, edges := range n.slots() {
			need := n.spec.Needs[slot]
			if edges[0].target != nil && edges[0].target.peek().immediate {
				continue
			}
			if _, err := r.slot(n, edges, need); err != nil && !isPending(err) && need.OnError != schema.Continue {
				return err
			}
		}
	}
	return nil
}
