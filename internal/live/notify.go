package live

// notify calls a started node's OnNotification. It needs the turn.
func (t *Tree) notify(s *site, what any) {
	if n := s.node; !s.gone && !s.idle && n.phase.Load() == started {
		t.callSure(Call{Hook: OnNotification, Node: n, What: what})
	}
}

func (t *Tree) broadcast(top *site, what any) {
	for _, s := range t.committed().subtree(top) {
		t.notify(s, what)
	}
}

// Broadcast notifies the node and all below it, parents first.
func (in *Instance) Broadcast(what any) {
	t := in.tree()
	t.turn.Do(func() {
		if in.rolledBack() {
			return
		}
		if c := t.enclosing(in); c != nil {
			c.after = append(c.after, func() { t.broadcast(in.site, what) })
			return
		}
		t.broadcast(in.site, what)
	})
}

// SetPaused pauses or resumes the tree.
func (t *Tree) SetPaused(paused bool) {
	t.turn.Do(func() {
		if t.closed || t.paused.Swap(paused) == paused || t.root.born != nil {
			return
		}
		t.version.Add(1)
		t.scheduleBelow(t.root)
		if paused {
			t.broadcast(t.root, t.cfg.Hooks.Paused)
		} else {
			t.broadcast(t.root, t.cfg.Hooks.Unpaused)
		}
	})
}

// Paused reports whether the tree is paused.
func (t *Tree) Paused() bool { return t.paused.Load() }
