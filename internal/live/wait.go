package live

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/diwire/diwire/diag"
)

func (ts *tasks) becameReady() bool {
	t := ts.t
	return !ts.ready && !t.graph.closed && t.graph.root != nil && t.graph.root.addedBy == nil &&
		len(ts.blocked) == 0 && len(ts.failed) == 0 && ts.starting == 0
}

func (ts *tasks) announceReady() {
	ts.ready = true
	ts.t.events.emit(Event{Kind: Ready, Diagnostics: ts.warnings})
	ts.warnings = nil
}

// nextProgress returns a channel that is closed after the next turn in which a task gets further.
func (ts *tasks) nextProgress() <-chan struct{} {
	if ts.progress == nil {
		ts.progress = make(chan struct{})
	}
	return ts.progress
}

// noteProgress runs at the end of each turn.
func (ts *tasks) noteProgress() {
	if ts.progressed && ts.progress != nil {
		close(ts.progress)
		ts.progress = nil
	}
	ts.progressed = false
}

// Wait returns when every node has started, or one cannot.
func (t *Tree) Wait(ctx context.Context) error {
	if t.turn.Inside() {
		return fmt.Errorf("Wait %w", errInsideHook)
	}
	late, stop := outlasting(ctx, closeWait) // time to ask the tree who waits for whom
	defer stop()
	var cause error
	for deadline := time.Now().Add(t.cfg.Timeout); ; {
		var over, inAsync bool
		var err error
		var progress <-chan struct{}
		t.turn.Drain(ctx)
		if stuck := t.turn.Do(late, func() {
			progress = t.tasks.nextProgress()
			over, inAsync, err = t.tasks.waitOutcome(cause)
		}); stuck != nil {
			return cmp.Or(ctx.Err(), stuck)
		}
		if over {
			return err
		}
		if inAsync {
			deadline = time.Now().Add(t.cfg.Timeout)
		}
		bounded, cancel := context.WithDeadline(ctx, deadline)
		if err := t.turn.Await(bounded, progress); err != nil && (!inAsync || ctx.Err() != nil) {
			cause = err
		}
		cancel()
	}
}

// waitOutcome says whether Wait is over and why, and otherwise whether an async constructor is still
// running. cause, if set, says that time is up.
func (ts *tasks) waitOutcome(cause error) (over, inAsync bool, err error) {
	if ts.t.graph.closed {
		return true, false, ErrClosed
	}
	if err := ts.t.workers.fatalError(); err != nil {
		return true, false, err
	}
	if ts.t.repairs.isBusy() && cause == nil {
		return false, true, nil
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
		if ts.isCommitted(task) {
			waiting, inAsync = true, inAsync || slices.ContainsFunc(blockers, (*Instance).isAsync)
		}
	}
	if waiting && cause != nil {
		return true, inAsync, ts.stalls(cause, ts.isCommitted)
	}
	if ts.starting > 0 {
		return cause != nil, true, cause
	}
	return !waiting, inAsync, nil
}

// maxStalls bounds the length of a report in which a whole tree waits for one thing.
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
	case in.readExtra().held.Load():
		return name + ", which stops first, and whose predecessor has not closed"
	case in.kind == kindNode:
		return name + " to be resolved"
	case in.isAsync():
		return name + ", whose async constructor has not returned"
	default:
		return name + ", which is manual, and its node has not called Provide"
	}
}
