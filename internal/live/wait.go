package live

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/diwire/diwire/diag"
)

func (t *Tree) becameReady() bool {
	return !t.ready && !t.closed && t.root != nil && t.root.born == nil && len(t.blocked) == 0 && len(t.broken) == 0
}

func (t *Tree) announceReady() {
	t.ready = true
	t.emit(Event{Kind: Ready, Diagnostics: t.warnings})
	t.warnings = nil
}

// noteProgress runs at the end of each turn.
func (t *Tree) noteProgress() {
	if t.progressed {
		t.progressed = false
		t.turn.Signal()
	}
}

func isCommitted(task *Instance) bool { return task.change == nil }

// Wait returns when every node has started, or one cannot.
func (t *Tree) Wait(ctx context.Context) error {
	if t.turn.Held() {
		return fmt.Errorf("Wait %w", errInsideHook)
	}
	patience := time.NewTimer(t.cfg.Timeout)
	defer patience.Stop()
	var cause error
	for {
		var over, flying bool
		var err error
		t.turn.Drain()
		var signal <-chan struct{}
		t.turn.Do(func() {
			signal = t.turn.NextSignal()
			over, flying, err = t.standing(cause)
		})
		if over {
			return err
		}
		if t.turn.CanDrain() {
			continue
		}
		if flying {
			patience.Reset(t.cfg.Timeout)
		}
		select {
		case <-signal:
		case <-ctx.Done():
			cause = ctx.Err()
		case <-patience.C:
			if !flying {
				cause = context.DeadlineExceeded
			}
		}
	}
}

// standing says whether Wait is over and why, and otherwise whether an async constructor is still
// running. cause, if set, says that time is up.
func (t *Tree) standing(cause error) (over, flying bool, err error) {
	if t.closed {
		return true, false, ErrClosed
	}
	if len(t.broken) > 0 {
		var problems diag.List
		for _, err := range t.broken {
			problems = appendProblems(problems, err)
		}
		return true, false, problems.Sorted()
	}
	waiting := false
	for task, blockers := range t.blocked {
		if isCommitted(task) {
			waiting, flying = true, flying || slices.ContainsFunc(blockers, (*Instance).isAsync)
		}
	}
	if waiting && cause != nil {
		return true, flying, t.stalls(cause, isCommitted)
	}
	return !waiting, flying, nil
}

// mostStalls bounds the length of a report in which a whole tree waits for one thing.
const mostStalls = 20

// stalls says who waits for whom, among the tasks that pick chooses.
func (t *Tree) stalls(cause error, pick func(*Instance) bool) diag.List {
	var problems diag.List
	for task, blockers := range t.blocked {
		if !pick(task) || task.publishes() && (t.blocked[task.host()] != nil || len(t.waiters[task]) > 1) {
			continue
		}
		var names []string
		for _, blocker := range blockers {
			if name := t.awaited(blocker); !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		problems = append(problems, t.describe(task, diag.Timeout, cause, t.nameOf(task)+" waits for "+strings.Join(names, ", and for ")))
	}
	problems = problems.Sorted()
	if extra := len(problems) - mostStalls; extra > 0 {
		problems = problems[:mostStalls]
		problems[mostStalls-1].Hint = fmt.Sprintf("%d more are waiting", extra)
	}
	return problems
}

func (t *Tree) awaited(blocker *Instance) string {
	switch name := t.nameOf(blocker); {
	case blocker.kind == kindNode:
		return name + " to be resolved"
	case blocker.isAsync():
		return name + ", whose async constructor has not returned"
	default:
		return name + ", which is manual, and its node has not called Provide"
	}
}
