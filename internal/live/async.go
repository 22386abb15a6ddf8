package live

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/live/turn"
)

// lifetime returns the context for an instance's constructor. It ends when the instance is about to close.
func (in *Instance) lifetime(parent context.Context) (context.Context, context.CancelCauseFunc) {
	ctx, cancel := context.WithCancelCause(parent)
	x := in.extra()
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.cancel != nil {
		x.cancel(nil) // that of an attempt that failed
	}
	x.cancel = cancel
	return ctx, cancel
}

// endLifetime ends the context of the instance's constructor, and gives up on an async one.
func (in *Instance) endLifetime() {
	x := in.rare.Load()
	if x == nil {
		return
	}
	x.mu.Lock()
	cancel, f := x.cancel, x.flight
	x.mu.Unlock()
	if f != nil {
		f.abandon(ErrClosed)
	}
	if cancel != nil {
		cancel(nil)
	}
}

// flight is one call of an async constructor.
type flight struct {
	in     *Instance
	cancel context.CancelCauseFunc
	// decided is set by whichever comes first: the constructor's return, its timeout, or its closing.
	decided atomic.Bool
	// hold keeps the constructor's arguments open for as long as it may be using them.
	hold     instanceHold
	released sync.Once
	landed   chan struct{}
}

// launch calls a constructor on a goroutine of its own.
func (t *Tree) launch(ctx context.Context, in *Instance, construct func(context.Context) (any, error)) {
	f := &flight{in: in, landed: make(chan struct{})}
	ctx, f.cancel = in.lifetime(context.WithoutCancel(ctx))
	f.hold.Roots, f.hold.Except = []*Instance{in}, in
	t.holds.Add(&f.hold)
	x := in.extra()
	x.mu.Lock()
	// Whoever finds the flight may end it, which must come after the instance is flying.
	x.flight = f
	in.builder.Store(0)
	in.state.Store(flying)
	x.mu.Unlock()
	t.rouse()
	stop := func() bool { return false }
	if limit := in.prov.Timeout; limit > 0 {
		stop = time.AfterFunc(limit, func() {
			f.abandon(fmt.Errorf("not done after %v: %w", limit, context.DeadlineExceeded))
		}).Stop
	}
	go func() {
		var value any
		err := errors.New("the constructor ended its goroutine")
		defer func() {
			stop()
			if !f.decide(value, err) && err == nil && (!in.publishes() || in.makesMember()) {
				ctx, cancel := t.closeDeadline()
				defer cancel()
				t.reportLater(t.blame(in, "closing "+in.label(), closeValue(ctx, value)))
			}
			close(f.landed)
			f.release()
		}()
		in.builder.CompareAndSwap(0, turn.Goroutine())
		value, err = construct(ctx)
	}()
}

func (f *flight) decide(value any, err error) bool {
	if !f.decided.CompareAndSwap(false, true) {
		return false
	}
	t := f.in.tree()
	t.conclude(f.in, value, err)
	if f.in.fork == nil {
		t.turn.Post(func() { t.wake(f.in) })
	}
	return true
}

// abandon fails the instance and cancels the constructor, unless that has returned. What it gives
// later is closed. If it does not return in time, its arguments are no longer kept open for it.
func (f *flight) abandon(cause error) {
	t, in := f.in.tree(), f.in
	if f.decided.Load() || !f.decide(nil, t.blame(in, "building "+in.label(), cause)) {
		return
	}
	f.cancel(cause)
	go func() {
		if !awaitFor(f.landed, t.cfg.CloseTimeout) {
			t.keepForClose(diag.List{t.describe(in, diag.Timeout, context.DeadlineExceeded, "the constructor of "+in.label()+" was cancelled, and has not returned")})
			f.release()
		}
	}()
}

func (f *flight) release() { f.released.Do(func() { f.in.tree().release(&f.hold) }) }

// awaitLanding waits for the instance's async constructor, if it has one, to return.
func (in *Instance) awaitLanding() {
	if x := in.rare.Load(); x != nil {
		x.mu.Lock()
		f := x.flight
		x.mu.Unlock()
		if f != nil {
			awaitFor(f.landed, in.tree().cfg.CloseTimeout)
		}
	}
}
