package live

import "errors"

var errInsideHook = errors.New("cannot be called from a hook, a constructor or an event callback")

// changes opens the tree's changes, and keeps what they leave for the end of the turn.
// It belongs to the holder of the turn.
type changes struct {
	t *Tree
	// current is the change whose hooks are running, or nil.
	current *change
	// reload is the reload that has begun and not ended, or nil.
	reload *change
	// startingUp is the node whose hook is running, if that is OnStart or an earlier one.
	startingUp *Instance
	// leaving holds what has been taken out of the tree and has yet to run its last hooks.
	leaving  []*batch
	deferred []func()
}

// finishTurn does what had to wait for the hooks of a turn to return.
func (t *Tree) finishTurn() {
	for {
		switch {
		case len(t.tasks.queue) > 0:
			t.tasks.runCommitted()
		case len(t.ticker.unscheduled) > 0:
			t.ticker.scheduleWaiting()
		case len(t.changes.leaving) > 0:
			b := t.changes.leaving[0]
			t.changes.leaving[0], t.changes.leaving = nil, t.changes.leaving[1:]
			t.changes.finishBatch(b)
		case len(t.changes.deferred) > 0:
			t.changes.runDeferred()
		case t.changes.reload != nil && t.changes.reload.canAdvance():
			t.changes.reload.advance()
		case t.tasks.becameReady():
			t.tasks.announceReady()
		default:
			t.tasks.noteProgress()
			return
		}
	}
}

// Do runs fn on the tree's goroutine, between two ticks, and waits for it.
func (t *Tree) Do(fn func()) (err error) {
	t.turn.Do(func() {
		if err = ErrClosed; !t.graph.closed {
			err = guard(func() error { fn(); return nil })
		}
	})
	return err
}

func (cs *changes) runDeferred() {
	for len(cs.deferred) > 0 {
		fns := cs.deferred
		cs.deferred = nil
		for _, fn := range fns {
			fn()
		}
	}
}

// do runs fn on the tree's goroutine, and waits for it.
func (t *Tree) do(fn func()) error {
	t.turn.Do(fn)
	return nil
}
