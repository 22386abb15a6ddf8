package live

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/diwire/diwire/internal/live/ticklist"
	"github.com/diwire/diwire/internal/plan"
)

// The tick lists, by index.
const (
	process = iota
	physics
)

// clocks is the state of ticking. It belongs to the holder of the turn.
type clocks struct {
	lists [2]Ticker
	ticks uint64
	// owed is the time that fixed steps have yet to cover.
	owed    time.Duration
	ticking bool
	// unscheduled holds the sites whose entries change once the tick is over.
	unscheduled []*site
	crashes     error
	onCrash     [2]func(*Instance, error)
}

// Tick does the work that was left for the tree's goroutine, and then calls the tick hooks.
func (t *Tree) Tick(dt time.Duration) error {
	if t.turn.Held() {
		return fmt.Errorf("Tick %w", errInsideHook)
	}
	t.driven.Store(true)
	t.turn.Drain()
	if !t.turn.Enter() {
		return errors.New("Tick cannot be called while Run is ticking the tree")
	}
	defer t.turn.Leave()
	if t.closed {
		return ErrClosed
	}
	t.ticks++
	t.setTicking(true)
	defer t.setTicking(false)
	step := t.cfg.PhysicsStep
	if t.owed += dt; t.lists[physics].Empty() {
		t.owed %= step
	}
	for ; t.owed >= step; t.owed -= step {
		t.lists[physics].Run(step, t.onCrash[physics])
	}
	t.lists[process].Run(dt, t.onCrash[process])
	err := t.crashes
	t.crashes = nil
	return err
}

func (t *Tree) setTicking(on bool) {
	t.ticking = on
	for _, list := range t.lists {
		if on {
			list.Freeze()
		} else {
			list.Thaw()
		}
	}
}

// crash returns what to do when a tick hook panics: the node is not ticked again until it is rebuilt.
func (t *Tree) crash(hook string) func(*Instance, error) {
	return func(n *Instance, err error) {
		err = t.blame(n, hook, err)
		n.crashed = true
		t.schedule(n.site)
		t.crashes = join(t.crashes, err)
		t.reportFailure(err)
	}
}

// longestTick bounds the time that Run passes to one tick, so that a stall is not followed by a rush of fixed steps.
const longestTick = 250 * time.Millisecond

// Run makes this the tree's goroutine until ctx ends or the tree closes.
func (t *Tree) Run(ctx context.Context) error {
	if t.turn.Held() {
		return fmt.Errorf("Run %w", errInsideHook)
	}
	if !t.turn.BecomeRunner() {
		return errors.New("Run is already active")
	}
	t.driven.Store(true)
	defer t.turn.StopRunning()
	timer := time.NewTicker(t.cfg.TickInterval)
	defer timer.Stop()
	last := time.Now()
	for {
		signal := t.turn.NextSignal()
		t.turn.Drain()
		var due <-chan time.Time
		if t.hasTickers() {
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

func (t *Tree) hasTickers() bool {
	t.turn.Enter()
	defer t.turn.Leave()
	return !t.lists[process].Empty() || !t.lists[physics].Empty()
}

// schedule brings a committed site's tick entries up to date. Every node that has a hook has an
// entry, which is switched off while the node is not to be ticked.
func (t *Tree) schedule(s *site) {
	later := false
	for k, list := range t.lists {
		switch {
		case s.gone || s.born != nil || s.node.value == nil || !list.Wants(s.node.value):
			if s.ticks[k] != 0 {
				list.Remove(&s.ticks[k])
			}
			continue
		case s.ticks[k] != 0:
		case t.ticking:
			later = true
			continue
		default:
			list.Insert(&s.ticks[k], s.tickerBefore(k))
			for above := s; above != nil && !above.tickers[k]; above = above.parent {
				above.tickers[k] = true
			}
		}
		later = !list.Set(&s.ticks[k], s.node, s.node.value, s.processing()) || later
	}
	if later {
		t.unscheduled = append(t.unscheduled, s)
	}
}

func (t *Tree) scheduleWaiting() {
	for i, s := range t.unscheduled {
		t.schedule(s)
		t.unscheduled[i] = nil
	}
	t.unscheduled = t.unscheduled[:0]
}

func (s *site) processing() bool {
	if s.node.phase.Load() != started || s.node.crashed || s.idle {
		return false
	}
	return s.mode == plan.Always || s.mode != plan.Disabled && s.tree.paused.Load() == (s.mode == plan.WhenPaused)
}

func (t *Tree) scheduleBelow(s *site) {
	t.schedule(s)
	for child := range t.committed().children(s) {
		t.scheduleBelow(child)
	}
}

// rescheduleBelow is scheduleBelow for a subtree whose process modes are not yet known.
func (t *Tree) rescheduleBelow(s *site) {
	if s.gone {
		return
	}
	if s.mode = s.spec.Process; s.mode == plan.Inherit && s.parent != nil {
		s.mode = s.parent.mode
	}
	t.schedule(s)
	for child := range t.committed().children(s) {
		t.rescheduleBelow(child)
	}
}

// unschedule removes the entries of a subtree.
func (t *Tree) unschedule(s *site) {
	if s.tickers == [2]bool{} {
		return
	}
	for k, list := range t.lists {
		if s.ticks[k] != 0 {
			list.Remove(&s.ticks[k])
		}
	}
	s.tickers = [2]bool{}
	for child := range t.committed().children(s) {
		t.unschedule(child)
	}
}

// tickerBefore returns the nearest entry of list k that comes before s in tree order.
func (s *site) tickerBefore(k int) *ticklist.Place {
	for ; s.parent != nil; s = s.parent {
		parent := s.parent
		var found *ticklist.Place
		if s.guest != nil {
			found = parent.lastTicker(k, parent.peek().guests.Before(s.guest), len(parent.children))
		} else if parent.tickers[k] {
			found = parent.lastTicker(k, nil, parent.spec.ChildIndex(s.spec.Name))
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// lastTicker returns the last entry among s itself, its first n declared children,
// its guests up to g, and all that is below those.
func (s *site) lastTicker(k int, g *guest, n int) *ticklist.Place {
	if !s.tickers[k] {
		return nil
	}
	for ; g != nil; g = s.peek().guests.Before(g) {
		if child := g.site; child.guest == g {
			if found := child.lastTicker(k, child.peek().guests.Last(), len(child.children)); found != nil {
				return found
			}
		}
	}
	for _, child := range slices.Backward(s.children[:n]) {
		if child != nil && child.tickers[k] && child.guest == nil && !child.gone {
			if found := child.lastTicker(k, child.peek().guests.Last(), len(child.children)); found != nil {
				return found
			}
		}
	}
	if s.ticks[k] != 0 {
		return &s.ticks[k]
	}
	return nil
}
