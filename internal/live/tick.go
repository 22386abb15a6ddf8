package live

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/diwire/diwire/internal/live/turn"
)

// The tick lists, by index.
const (
	process = iota
	physics
)

// ticker is the state of ticking. It belongs to the holder of the turn, but for the atomics.
type ticker struct {
	t      *Tree
	paused atomic.Bool
	// driven is set once Run or Tick has been called.
	driven atomic.Bool

	lists [2]Ticker
	// owed is the time that fixed steps have yet to cover.
	owed    time.Duration
	ticking bool
	// unscheduled holds the sites whose entries change once the tick is over.
	unscheduled []*site
	crashes     error
	onCrash     [2]func(*Instance, error)
}

func (tk *ticker) init(t *Tree) {
	tk.t, tk.lists = t, [2]Ticker{process: t.cfg.Hooks.Process(), physics: t.cfg.Hooks.Physics()}
	tk.onCrash[process], tk.onCrash[physics] = tk.crash("OnProcess"), tk.crash("OnPhysicsProcess")
}

// Tick does the work that was left for the tree's goroutine, and then calls the tick hooks.
func (t *Tree) Tick(dt time.Duration) error {
	if t.turn.Inside() {
		return fmt.Errorf("Tick %w", errInsideHook)
	}
	t.ticker.driven.Store(true)
	t.turn.Drain(context.Background())
	if err := t.turn.Enter(context.Background()); errors.Is(err, turn.ErrRunner) {
		return errors.New("Tick cannot be called while Run is ticking the tree")
	} else if err != nil {
		return err
	}
	defer t.turn.Leave()
	if t.graph.closed {
		return ErrClosed
	}
	if err := t.workers.fatalError(); err != nil {
		return err
	}
	t.ticker.setTicking(true)
	defer t.ticker.setTicking(false)
	step := t.cfg.PhysicsStep
	if t.ticker.owed += dt; t.ticker.lists[physics].Empty() {
		t.ticker.owed %= step
	}
	for ; t.ticker.owed >= step; t.ticker.owed -= step {
		t.ticker.lists[physics].Run(step, t.ticker.onCrash[physics])
	}
	t.ticker.lists[process].Run(dt, t.ticker.onCrash[process])
	err := t.ticker.crashes
	t.ticker.crashes = nil
	return err
}

func (tk *ticker) setTicking(on bool) {
	tk.ticking = on
	for _, list := range tk.lists {
		if on {
			list.Freeze()
		} else {
			list.Thaw()
		}
	}
}

// crash returns what to do when a tick hook panics: the node is not ticked again until it is rebuilt.
func (tk *ticker) crash(hook string) func(*Instance, error) {
	return func(n *Instance, err error) {
		err = n.diagnose(hook, err)
		n.crashed = true
		n.site.spoil()
		n.markStopped(hook + " panicked")
		tk.schedule(n.site)
		tk.crashes = join(tk.crashes, err)
		tk.t.events.report(err)
	}
}

// longestTick bounds the time that Run passes to one tick, so that a stall is not followed by a rush of fixed steps.
const longestTick = 250 * time.Millisecond

// Run makes this the tree's goroutine until ctx ends, the tree closes, or a worker fails that says exit.
func (t *Tree) Run(ctx context.Context) error {
	if t.turn.Inside() {
		return fmt.Errorf("Run %w", errInsideHook)
	}
	if !t.turn.BecomeRunner() {
		return errors.New("Run is already active")
	}
	t.ticker.driven.Store(true)
	defer t.turn.StopRunning()
	timer := time.NewTicker(t.cfg.TickInterval)
	defer timer.Stop()
	last := time.Now()
	for {
		signal := t.turn.NextSignal()
		t.turn.Drain(ctx)
		if err := t.workers.fatalError(); err != nil {
			return err
		}
		var due <-chan time.Time
		if t.ticker.hasEntries(ctx) {
			due = timer.C
		}
		select {
		case <-ctx.Done():
			return nil
		case <-t.ctx.Done():
			return nil
		case <-signal:
			if due == nil {
				last = time.Now()
			}
		case <-due:
			now := time.Now()
			_ = t.Tick(min(now.Sub(last), max(longestTick, t.cfg.TickInterval))) // panics have been reported as events
			last = now
		}
	}
}

func (tk *ticker) hasEntries(ctx context.Context) bool {
	if tk.t.turn.Enter(ctx) != nil {
		return true // Run will ask again
	}
	defer tk.t.turn.Leave()
	return !tk.lists[process].Empty() || !tk.lists[physics].Empty()
}
