package live

import "github.com/diwire/diwire/internal/plan"

// notify calls a started node's OnNotification. It needs the turn.
func (s *site) notify(what any) {
	if n := s.node; !s.gone && !s.idle && n.phase.Load() == started {
		n.callAndReport(Call{Hook: OnNotification, What: what})
	}
}

func (s *site) broadcast(what any) {
	for _, below := range s.tree.committed().subtree(s) {
		below.notify(what)
	}
}

// Broadcast notifies the node and all below it, parents first.
func (in *Instance) Broadcast(what any) {
	t := in.tree()
	t.do(func() {
		if in.rolledBack() {
			return
		}
		if c := t.changes.enclosing(in); c != nil {
			c.afterCommit = append(c.afterCommit, func() { in.site.broadcast(what) })
			return
		}
		in.site.broadcast(what)
	})
}

// SetPaused pauses or resumes the tree.
func (t *Tree) SetPaused(paused bool) {
	t.do(func() {
		if t.graph.closed || t.ticker.paused.Swap(paused) == paused || t.graph.root.addedBy != nil {
			return
		}
		t.graph.version.Add(1)
		t.ticker.scheduleBelow(t.graph.root)
		sites := t.committed().subtree(t.graph.root)
		if paused {
			t.graph.root.broadcast(t.cfg.Hooks.Paused)
		} else {
			t.graph.root.broadcast(t.cfg.Hooks.Unpaused)
		}
		for _, s := range sites {
			if s.mode != plan.Always && s.mode != plan.Disabled {
				s.notifyProcessing()
			}
		}
	})
}

// Paused reports whether the tree is paused.
func (t *Tree) Paused() bool { return t.ticker.paused.Load() }
