package live

import (
	"context"
	"errors"
	"io"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/live/turn"
	"github.com/diwire/diwire/schema"
)

type contextCloser interface{ Close(context.Context) error }

func isCloser(value any) bool {
	switch value.(type) {
	case io.Closer, contextCloser:
		return true
	}
	return false
}

func closeValue(ctx context.Context, value any) (err error) {
	defer catch(&err)
	switch c := value.(type) {
	case io.Closer:
		return c.Close()
	case contextCloser:
		return c.Close(ctx)
	}
	return nil
}

// ownsValue reports whether there is a value that diwire built and must close.
// state is the last one before closing.
func (in *Instance) ownsValue(state uint32) bool {
	made := in.kind == kindNode || state == built && (in.from(schema.FromUse) || in.makesMember())
	if !made || !isCloser(in.value) {
		return false
	}
	if x := in.rare.Load(); x != nil {
		x.mu.Lock()
		defer x.mu.Unlock()
		return !x.borrowed
	}
	return true
}

// inert reports whether closing the instance in this state would run nothing.
func (in *Instance) inert(state uint32) bool {
	if state == building || state == flying || in.ownsValue(state) {
		return false
	}
	x := in.rare.Load()
	if x == nil {
		return true
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	return len(x.leases) == 0 && x.last == nil
}

// seal closes an inert instance, and reports whether it was one.
func (in *Instance) seal() bool {
	state := in.state.Load()
	if !in.inert(state) || !in.state.CompareAndSwap(state, closed) {
		return false
	}
	if !in.inert(state) {
		in.state.Store(state) // it took a lease, or looked something up, just before it was closed
		return false
	}
	in.endLifetime()
	in.vacate()
	return true
}

// vacate lets go of what a closed instance no longer needs.
func (in *Instance) vacate() {
	if in.kind == kindNode && in.peek().heir.Load() != nil {
		in.extra().heir.Store(nil)
	}
	if in.fork != nil || !in.isScoped() {
		return
	}
	t := in.tree()
	t.mu.Lock()
	defer t.mu.Unlock()
	if scoped := in.site.peek().scoped; scoped[in.provider()] == in {
		delete(scoped, in.provider())
	}
}

// dispose closes the retired instances that nothing holds, dependents first and on another
// goroutine. The channel is nil if there was nothing to wait for.
func (t *Tree) dispose(instances []*Instance) <-chan struct{} {
	return t.closeRoots(t.holds.Retire(instances))
}

// release ends a hold, which may be nil, and disposes of what waited for it.
func (t *Tree) release(h *instanceHold) <-chan struct{} {
	if h == nil {
		return nil
	}
	return t.closeRoots(t.holds.End(h))
}

func (t *Tree) closeRoots(own *instanceHold) <-chan struct{} {
	if own == nil {
		if t.shutdown.Load() != nil {
			t.turn.Signal()
		}
		return nil
	}
	active := func(in *Instance) bool { return !in.inert(in.state.Load()) }
	if !slices.ContainsFunc(own.Roots, active) && !slices.ContainsFunc(own.Roots, func(in *Instance) bool { return !in.seal() }) {
		return t.release(own)
	}
	done := make(chan struct{})
	go t.closeInTurn(closingOrder(own.Roots), func() {
		t.release(own)
		close(done)
	})
	return done
}

// overrun is how long past its deadline a Close may take to notice it.
const overrun = 100 * time.Millisecond

// closeInTurn closes each instance, and then calls done. If a Close overruns its deadline, this
// goroutine stays with it and another goes on with the rest.
func (t *Tree) closeInTurn(instances []*Instance, done func()) {
	for i, in := range instances {
		if in.seal() {
			continue
		}
		var decided atomic.Bool
		watchdog := time.AfterFunc(t.cfg.CloseTimeout+overrun, func() {
			if decided.CompareAndSwap(false, true) {
				t.reportLater(t.overran(in, in.label()))
				t.closeInTurn(instances[i+1:], done)
			}
		})
		ctx, cancel := t.closeDeadline()
		err := t.shut(ctx, in)
		cancel()
		watchdog.Stop()
		inTime := decided.CompareAndSwap(false, true)
		if t.reportLater(err); !inTime {
			return
		}
	}
	done()
}

func (t *Tree) overran(in *Instance, what string) error {
	return diag.List{t.describe(in, diag.Timeout, context.DeadlineExceeded, "closing "+what+" did not finish within "+t.cfg.CloseTimeout.String())}
}

// shut closes one instance on this goroutine, once nothing is building it.
func (t *Tree) shut(ctx context.Context, in *Instance) error {
	var state uint32
	for {
		in.endLifetime()
		switch state = in.state.Load(); state {
		case closing, closed:
			return nil
		case flying:
			runtime.Gosched() // its outcome is decided, and about to be stored
			continue
		case building:
			if err := t.sleep(in, state, nil, turn.Goroutine()); err != nil {
				return err
			}
			continue
		}
		if in.state.CompareAndSwap(state, closing) {
			break
		}
	}
	in.builder.Store(turn.Goroutine())
	in.endLifetime()
	var err error
	if in.ownsValue(state) {
		if err = closeValue(ctx, in.value); err != nil {
			err = t.blame(in, "closing "+in.label(), err)
		}
	}
	in.state.Store(closed)
	if x := in.rare.Load(); x != nil {
		x.mu.Lock()
		last, leases := x.last, x.leases
		x.leases = nil
		x.mu.Unlock()
		if last != nil {
			err = join(err, last.closeMade(ctx))
		}
		for _, l := range slices.Backward(leases) {
			err = join(err, t.blame(in, "closing what "+in.label()+" leased", t.endLease(ctx, l)))
		}
	}
	in.vacate()
	return err
}

// join adds one error to another. Two lists of diagnostics make one.
func join(a, b error) error {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	first, isList := a.(diag.List)    //nolint:errorlint // what wraps a list has more to say
	second, alsoList := b.(diag.List) //nolint:errorlint // as above
	if isList && alsoList {
		return slices.Concat(first, second)
	}
	return errors.Join(a, b)
}
