package live

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/live/hold"
	"github.com/diwire/diwire/internal/live/lease"
	"github.com/diwire/diwire/internal/live/turn"
	"github.com/diwire/diwire/internal/teardown"
)

// closer closes retired instances once nothing holds them. Any goroutine may use it.
type closer struct {
	t      *Tree
	holds  hold.Set[*Instance]
	leases lease.Table
	ledger teardown.Ledger
	// shutdown is set once the tree closes, and has the values of the context given to Close.
	shutdown atomic.Pointer[context.Context]
	// caller is the goroutine that is in Tree.Close.
	caller atomic.Int64
	// replaced is set by Frozen.Close, and closed when that is over.
	replaced atomic.Pointer[chan struct{}]
	// These belong to the holder of the turn. begun is set by the first Close, and waited is how
	// long this turn has waited for Close methods.
	begun  bool
	waited time.Duration
}

func (cl *closer) init(t *Tree) {
	cl.t = t
	cl.holds.Rules = cl.holdRules()
	cl.leases.OpenTimeout, cl.leases.CloseTimeout = t.cfg.patience(), t.cfg.CloseTimeout+overrun
}

// ownsValue reports whether there is a value that diwire built and must close.
// state is the last one before closing.
func (in *Instance) ownsValue(state state) bool {
	if in.kind != kindNode {
		return (state == built || state == provisional) && in.claim != nil
	}
	if in.value == nil || !in.spec.Type.Closing.Closes(in.value) {
		return false
	}
	if x := in.extra.Load(); x != nil {
		x.mu.Lock()
		defer x.mu.Unlock()
		return !x.borrowed
	}
	return true
}

// isInert reports whether closing the instance in this state would run nothing.
func (in *Instance) isInert(state state) bool {
	if state == building || state == buildingAsync || in.ownsValue(state) {
		return false
	}
	x := in.extra.Load()
	if x == nil {
		return true
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	return len(x.leases) == 0 && x.closingFork == nil && len(x.workers) == 0
}

// closeIfInert closes an inert instance, and reports whether it was one.
func (in *Instance) closeIfInert() bool {
	state := in.state.Load()
	if state == closed {
		return true
	}
	if !in.isInert(state) || !in.state.move(state, closed) {
		return false
	}
	if !in.isInert(state) {
		in.state.reopen(state) // it took a lease, or looked something up, just before it was closed
		return false
	}
	in.cancelContext()
	in.dropReferences()
	return true
}

// dropReferences lets go of what a closed instance no longer needs.
func (in *Instance) dropReferences() {
	in.signalClosed()
	if in.kind == kindNode && in.readExtra().movedTo.Load() != nil {
		in.ensureExtra().movedTo.Store(nil)
	}
	if in.fork != nil || !in.isScoped() {
		return
	}
	t := in.tree()
	t.graph.mu.Lock()
	defer t.graph.mu.Unlock()
	if scoped := in.site.readExtra().scoped; scoped[in.provider()] == in {
		delete(scoped, in.provider())
	}
}

// dispose closes the retired instances that nothing holds, dependents first and on another
// goroutine, and likewise unbuilds provisional ones. The channel is nil if there was nothing to wait for.
func (cl *closer) dispose(retired []*Instance, undone ...*Instance) <-chan struct{} {
	for _, in := range retired {
		if x := in.readExtra(); x.toUndo.Load() {
			x.toUndo.Store(false)
		}
	}
	return cl.closeRoots(cl.holds.Retire(append(slices.Clip(retired), undone...)))
}

// release ends a hold, which may be nil, and disposes of what waited for it.
func (cl *closer) release(h *instanceHold) <-chan struct{} {
	if h == nil {
		return nil
	}
	return cl.closeRoots(cl.holds.End(h))
}

func (cl *closer) closeRoots(own *instanceHold) <-chan struct{} {
	if own == nil {
		if cl.shutdown.Load() != nil {
			cl.t.turn.Signal()
		}
		return nil
	}
	active := func(in *Instance) bool { return in.readExtra().toUndo.Load() || !in.isInert(in.state.Load()) }
	if !slices.ContainsFunc(own.Roots, active) && !slices.ContainsFunc(own.Roots, func(in *Instance) bool { return !in.closeIfInert() }) {
		return cl.release(own)
	}
	done := make(chan struct{})
	go cl.closeInOrder(closingOrder(own.Roots), func() {
		cl.release(own)
		close(done)
	})
	return done
}

// overrun is how long past its deadline a Close may take to notice it.
const overrun = 100 * time.Millisecond

// closeInOrder closes each instance, and then calls done. If a Close overruns its deadline, this
// goroutine stays with it and another goes on with the rest.
func (cl *closer) closeInOrder(instances []*Instance, done func()) {
	t := cl.t
	for i, in := range instances {
		if in.readExtra().toUndo.Load() {
			in = t.builds.unbuild(in)
		}
		if in == nil || in.closeIfInert() {
			continue
		}
		t.events.reportLater(in.awaitWorkers(cl.context())) // they have a deadline of their own
		var decided atomic.Bool
		watchdog := time.AfterFunc(t.cfg.CloseTimeout+overrun, func() {
			if decided.CompareAndSwap(false, true) {
				t.events.reportLater(in.closeTimeout(in.label()))
				cl.closeInOrder(instances[i+1:], done)
			}
		})
		ctx, cancel := cl.deadline()
		err := cl.closeInstance(ctx, in)
		cancel()
		watchdog.Stop()
		inTime := decided.CompareAndSwap(false, true)
		if t.events.reportLater(err); !inTime {
			return
		}
	}
	done()
}

func (in *Instance) closeTimeout(what string) error {
	return diag.List{in.describe(diag.Timeout, context.DeadlineExceeded, "closing "+what+" did not finish within "+in.tree().cfg.CloseTimeout.String())}
}

// closeInstance closes one instance on this goroutine, once nothing is building it.
func (cl *closer) closeInstance(ctx context.Context, in *Instance) error {
	var state state
	for {
		in.cancelContext()
		switch state = in.state.Load(); state {
		case closing, closed:
			return nil
		case buildingAsync:
			runtime.Gosched() // its outcome is decided, and about to be stored
			continue
		case building:
			if err := cl.t.builds.waitForBuild(in, state, nil, turn.Goroutine()); err != nil {
				return err
			}
			continue
		}
		if in.state.move(state, closing) {
			break
		}
	}
	in.buildingOn.Store(turn.Goroutine())
	in.cancelContext()
	err := in.awaitWorkers(ctx)
	if in.ownsValue(state) {
		if failure := in.closeValue(ctx); failure != nil {
			err = join(err, in.diagnose("closing "+in.label(), failure))
		}
	}
	in.state.moveTo(closed)
	if x := in.extra.Load(); x != nil {
		x.mu.Lock()
		last, leases := x.closingFork, x.leases
		x.leases = nil
		x.mu.Unlock()
		if last != nil {
			err = join(err, last.closeMade(ctx))
		}
		for _, l := range slices.Backward(leases) {
			err = join(err, in.diagnose("closing what "+in.label()+" leased", cl.endLease(ctx, l)))
		}
	}
	in.dropReferences()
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
