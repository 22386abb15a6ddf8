package live

import (
	"context"
	"fmt"
	"sync"
	"time"
)

// lastChance is how long Close goes on waiting once its context has ended. A program often closes
// because that very context ended, and should not lose its quick Close methods for it.
const lastChance = time.Second

// Close stops the tree and closes all that it built.
func (t *Tree) Close(ctx context.Context) error {
	if t.turn.Held() {
		return fmt.Errorf("Close %w", errInsideHook)
	}
	first := false
	t.turn.Do(func() {
		if first = !t.dismantled; first {
			t.dismantled = true
			t.beginClosing(ctx)
			t.dismantle()
		}
	})
	if !first {
		return nil
	}
	t.cancel()
	t.workers.Wait()
	var err error
	if t.watcher != nil {
		err = t.watcher.Close()
	}
	err = join(err, t.awaitClosed(ctx))
	t.turn.Drain()
	return t.withCloseErrors(err)
}

func (t *Tree) beginClosing(ctx context.Context) {
	t.mu.Lock()
	t.closed = true
	t.mu.Unlock()
	t.shutdown.Store(new(context.WithoutCancel(ctx)))
	t.progressed = true
}

// closeDeadline returns the context for a Close that no caller has given one.
func (t *Tree) closeDeadline() (context.Context, context.CancelFunc) {
	return context.WithTimeout(t.closeContext(), t.cfg.CloseTimeout)
}

func (t *Tree) closeContext() context.Context {
	if ctx := t.shutdown.Load(); ctx != nil {
		return *ctx
	}
	return context.WithoutCancel(t.ctx)
}

func (t *Tree) dismantle() {
	if t.pending != nil {
		t.pending.end(ErrClosed)
	}
	if t.root != nil && !t.root.gone {
		t.cut(t.root)
	}
}

// awaitClosed waits for all that is closing. Forks go last, since a server that drains its
// requests closes theirs.
func (t *Tree) awaitClosed(ctx context.Context) error {
	ended := ctx.Done()
	var overdue <-chan time.Time
	for evicted := false; ; {
		signal := t.turn.NextSignal()
		open, closing := t.census()
		if !open {
			return nil
		}
		if !closing && !evicted {
			evicted = true
			t.evictHolders()
		}
		select {
		case <-signal:
		case <-ended:
			ended, overdue = nil, time.After(lastChance)
		case <-overdue:
			return fmt.Errorf("some instances are still closing: %w", ctx.Err())
		}
	}
}

// census reports whether any hold is left, and whether one will end without being told to.
func (t *Tree) census() (open, closing bool) {
	t.holds.Each(func(h *instanceHold) bool {
		open, closing = true, h.Scope == nil && h.Except == nil
		return !closing
	})
	return open, closing
}

// evictHolders begins to close the open forks, and cancels the async constructors that they or
// each other have kept going.
func (t *Tree) evictHolders() {
	var forks []*fork
	var flying []*Instance
	own := &instanceHold{} // Close waits for it, and so for the forks' errors
	t.holds.Add(own)
	t.holds.Each(func(h *instanceHold) bool {
		if f, ok := h.Scope.(*fork); ok {
			forks = append(forks, f)
		} else if h.Except != nil {
			flying = append(flying, h.Except)
		}
		return true
	})
	for _, in := range flying {
		in.endLifetime()
	}
	go func() {
		t.closeForks(forks)
		t.release(own)
	}()
}

// closeForks closes forks side by side. One that overruns the deadline keeps nothing open any more.
func (t *Tree) closeForks(forks []*fork) {
	ctx, cancel := t.closeDeadline()
	defer cancel()
	var closers sync.WaitGroup
	for _, f := range forks {
		if f.parent == nil {
			closers.Go(func() { t.reportLater(f.self.CloseFork(ctx)) })
		}
	}
	done := make(chan struct{})
	go func() {
		closers.Wait()
		close(done)
	}()
	if awaitFor(done, t.cfg.CloseTimeout+overrun+grace) {
		return
	}
	for _, f := range forks {
		if f.ended.Load() == 0 {
			t.reportLater(t.overran(&f.self, "a fork"))
			t.release(&f.hold)
		}
	}
}
