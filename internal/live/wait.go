package live

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/diwire/diwire/diag"
)

func (ts *tasks) becameReady() bool {
	t := ts.t
	return !ts.ready && !t.graph.closed && t.graph.root != nil && t.graph.root.addedBy == nil && len(ts.blocked) == 0 && len(ts.failed) == 0
}

func (ts *tasks) announceReady() {
	ts.ready = true
	ts.t.events.emit(Event{Kind: Ready, Diagnostics: ts.warnings})
	ts.warnings = nil
}

// noteProgress runs at the end of each turn.
func (ts *tasks) noteProgress() {
	if ts.progressed {
		ts.progressed = false
		ts.t.turn.Signal()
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
			over, flying, err = t.tasks.waitOutcome(cause)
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

// waitOutcome says whether Wait is over and why, and otherwise whether an async constructor is still
// running. cause, if set, says that time is up.
func (ts *tasks) waitOutcome(cause error) (over, flying bool, err error) {
	if ts.t.graph.closed {
		return true, false, ErrClosed
	}
	if len(ts.failed) > 0 {
		var problems diag.List
		for _, err := range ts.failed {
			problems = appendProblems(problems, err)
		}
		return true, false, problems.Sorted()
	}
	waiting := false
	for task, blockers := range ts.blocked {
		if isCommitted(task) {
			waiting, flying = true, flying || slices.ContainsFunc(blockers, (*Instance).isAsync)
		}
	}
	if waiting && cause != nil {
		return true, flying, ts.stalls(cause, isCommitted)
	}
	return !waiting, flying, nil
}

// mostStalls bounds the length of a report in which a whole tree waits for one thing.
const maxStalls = 20

// stalls says who waits for whom, among the tasks that pick chooses.
func (ts *tasks) stalls(cause error, pick func(*Instance) bool) diag.List {
	var problems diag.List
	for task, blockers := range ts.blocked {
		if !pick(task) || task.publishes() && (ts.blocked[task.host()] != nil || len(ts.waiters[task]) > 1) {
			continue
		}
		var names []string
		for _, blocker := range blockers {
			if name := blocker.awaitedText(); !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		problems = append(problems, task.describe(diag.Timeout, cause, task.sentenceName()+" waits for "+strings.Join(names, ", and for ")))
	}
	problems = problems.Sorted()
	if extra := len(problems) - maxStalls; extra > 0 {
		problems = problems[:maxStalls]
		problems[maxStalls-1].Hint = fmt.Sprintf("%d more are waiting", extra)
	}
	return problems
}

func (in *Instance) awaitedText() string {
	switch name := in.sentenceName(); {
	case in.kind == kindNode:
		return name + " to be resolved"
	case in.isAsync():
		return name + ", whose async constructor has not returned"
	default:
		return name + ", which is manual, and its node has not called Provide"
	}
}
