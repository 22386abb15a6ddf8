package live

import (
	"errors"
	"fmt"
)

var (
	errRoot      = errors.New("the root cannot be freed or moved")
	errNotInTree = fmt.Errorf("the node is not in the tree: %w", ErrClosed)
)

// Free takes the node and all below it out of the tree, or returns it to its pool.
func (in *Instance) Free() error {
	t := in.tree()
	if !t.turn.TryEnter() {
		return t.try(in.Free)
	}
	defer t.turn.Leave()
	if in.rolledBack() {
		return errNotInTree
	}
	return t.changes.free(in.site)
}

// postponer returns the change that must be committed before s can be freed or moved, or nil.
func (cs *changes) postponer(s *site) *change {
	if cs.current == nil && s.addedBy != nil {
		return s.addedBy.open()
	}
	return cs.current
}

func (cs *changes) free(s *site) error {
	t := cs.t
	switch {
	case s.gone || s.idle || t.graph.closed:
		return errNotInTree
	case s.parent == nil:
		return errRoot
	}
	if c := cs.postponer(s); c != nil {
		c.afterCommit = append(c.afterCommit, func() {
			if !s.gone && !s.idle {
				t.events.report(cs.free(s))
			}
		})
		return nil
	}
	return cs.release(s)
}

// release returns a committed subtree to its pool, or without one removes it.
func (cs *changes) release(s *site) error {
	if sp := s.readExtra().spawn; sp != nil && sp.group.pool != nil {
		return cs.t.spawns.returnToPool(sp)
	}
	return cs.remove(s)
}

// remove takes a committed subtree out of the tree.
func (cs *changes) remove(s *site) error {
	cs.suspendReload()
	c := cs.beginAltering(s.parent == nil || !cs.t.graph.neededOutside(s))
	c.subject, c.reshapes = s, !c.isLocal || !s.spawned
	return c.finish(c.apply(func() error {
		if !c.isLocal {
			c.stage(c.scopeAbove(s))
		}
		c.drop(s, false)
		return nil
	}))
}
