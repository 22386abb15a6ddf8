package live

import (
	"errors"
	"fmt"
	"slices"

	"github.com/diwire/diwire/internal/plan"
)

var (
	errRoot      = errors.New("the root cannot be freed or moved")
	errNotInTree = fmt.Errorf("the node is not in the tree: %w", ErrClosed)
)

// Free takes the node and all below it out of the tree, or returns it to its pool.
func (in *Instance) Free() error {
	t := in.tree()
	if !t.turn.Enter() {
		return in.freeOnTree()
	}
	defer t.turn.Leave()
	if in.rolledBack() {
		return errNotInTree
	}
	return t.free(in.site)
}

func (in *Instance) freeOnTree() (err error) {
	in.tree().turn.Do(func() { err = in.Free() })
	return err
}

// postponer returns the change that must be committed before s can be freed or moved, or nil.
func (t *Tree) postponer(s *site) *change {
	if t.current == nil && s.born != nil {
		return s.born.open()
	}
	return t.current
}

func (t *Tree) free(s *site) error {
	switch {
	case s.gone || s.idle || t.closed:
		return errNotInTree
	case s.parent == nil:
		return errRoot
	}
	if c := t.postponer(s); c != nil {
		c.after = append(c.after, func() {
			if !s.gone && !s.idle {
				t.reportFailure(t.free(s))
			}
		})
		return nil
	}
	if sp := s.peek().spawn; sp != nil && sp.line.pool != nil {
		return t.shelve(sp)
	}
	return t.remove(s)
}

// remove takes a committed subtree out of the tree.
func (t *Tree) remove(s *site) error {
	if !t.neededOutside(s) && (t.pending == nil || t.pending.canForget(s)) {
		t.cut(s)
		return nil
	}
	c := t.beginShadow()
	c.reshapes = true
	return c.conclude(c.apply(func() error {
		c.stage(c.scopeAbove(s))
		c.drop(s, false)
		return nil
	}))
}

// neededOutside reports whether anything outside a subtree may depend on it.
func (t *Tree) neededOutside(top *site) bool {
	t.mu.RLock() // a look-up may be adding links
	defer t.mu.RUnlock()
	return t.reachedFromOutside(top, top)
}

func (t *Tree) reachedFromOutside(s, top *site) bool {
	if s.origin() != nil && (s == top || s.guest != nil) && exportsAbove(s.spec) {
		return true
	}
	for l := range s.watchers.All() {
		if l.from != top && !t.committed().within(l.from, top) {
			return true
		}
	}
	for child := range t.committed().children(s) {
		if t.reachedFromOutside(child, top) {
			return true
		}
	}
	return false
}

func exportsAbove(n *plan.Node) bool {
	return !n.Scope && n.HasExports() || slices.ContainsFunc(n.Provides, func(p *plan.Provider) bool { return p.Export })
}

// cut removes a subtree that nothing else depends on.
func (t *Tree) cut(top *site) {
	v := t.committed()
	t.mu.Lock()
	b := &batch{}
	if t.pending != nil {
		b = t.pending.forget(top)
	}
	sites := v.subtree(top)
	b.sites = append(b.sites, sites...)
	for _, s := range slices.Backward(sites) {
		b.nodes = append(b.nodes, s.node)
		s.residents(&s.shape, func(in *Instance) { b.add(v, in) })
	}
	for _, s := range sites {
		s.gone = true
	}
	for _, s := range sites {
		t.bury(s)
	}
	t.reshaped = t.reshaped || !top.spawned
	t.mu.Unlock()
	t.leaving = append(t.leaving, b)
	t.version.Add(1)
	if !top.idle && top.parent != nil {
		t.reaim(top.name())
		t.notify(top.parent, t.cfg.Hooks.ChildrenChanged)
	}
}

// canForget reports whether a waiting reload can go on without the scene at s.
func (c *change) canForget(s *site) bool {
	if s.peek().spawn == nil || len(c.moved) > 0 || len(c.t.strays) > 0 {
		return false
	}
	for l, r := range c.retargets {
		if r.target != nil && c.within(r.target, s) && !c.within(l.from, s) {
			return false
		}
	}
	return true
}

// forget takes out of a waiting reload all that it has staged at and below top. It needs Tree.mu.
func (c *change) forget(top *site) *batch {
	var made []*Instance
	var born []*site
	note := func(in *Instance) {
		if in.change != nil {
			made = append(made, in)
		}
	}
	for _, s := range c.subtree(top) {
		if h := c.shape(s); !h.gone {
			s.residents(h, note)
		}
		if s.born != nil {
			born = append(born, s)
		}
	}
	for key, in := range c.scoped {
		if c.within(key.scope, top) {
			note(in)
		}
	}
	b := c.t.retire(c.view, made)
	b.sites = born
	for _, s := range born {
		s.gone = true
	}
	for _, s := range born {
		c.t.bury(s)
	}
	for _, s := range c.t.committed().subtree(top) {
		if s.next != nil {
			s.next.guest.evict(s.guest)
			s.next = nil
		}
	}
	c.woken = true
	return b
}
