package live

import "errors"

var errInsideHook = errors.New("cannot be called from a hook, a constructor or an event callback")

// finishTurn does what had to wait for the hooks of a turn to return.
func (t *Tree) finishTurn() {
	for {
		switch {
		case len(t.queue) > 0:
			t.settleCommitted()
		case len(t.unscheduled) > 0:
			t.scheduleWaiting()
		case len(t.leaving) > 0:
			b := t.leaving[0]
			t.leaving[0], t.leaving = nil, t.leaving[1:]
			t.finish(b)
		case len(t.deferred) > 0:
			t.runDeferred()
		case t.pending != nil && t.pending.woken:
			t.pending.advance()
		case t.becameReady():
			t.announceReady()
		default:
			t.noteProgress()
			return
		}
	}
}

// Do runs fn on the tree's goroutine, between two ticks, and waits for it.
func (t *Tree) Do(fn func()) (err error) {
	t.turn.Do(func() {
		if err = ErrClosed; !t.closed {
			err = guard(func() error { fn(); return nil })
		}
	})
	return err
}

func (t *Tree) runDeferred() {
	for len(t.deferred) > 0 {
		fns := t.deferred
		t.deferred = nil
		for _, fn := range fns {
			fn()
		}
	}
}
