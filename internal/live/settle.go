package live

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/schema"
)

// tasks tracks the instances that the tree's goroutine sees through to the end: nodes, eager
// providers, providers that come from a node, and what Live slots follow.
type tasks struct {
	// queue holds the committed tasks that may get further. A change has a queue of its own.
	queue []*Instance
	// blocked maps each waiting task to what it waits for, and waiters is the inverse, with the
	// clock when each began to wait.
	blocked map[*Instance][]*Instance
	waiters map[*Instance]map[*Instance]uint64
	// broken holds the tasks that failed after their change was committed.
	broken map[*Instance]error
	// since is the clock at the last load or reload. Older failures are tried again.
	since    uint64
	settling bool
	// progressed is set when Wait should look again.
	progressed bool
	// ready is set once every node of the load has started. warnings holds the load's until then.
	ready    bool
	warnings diag.List
}

func (t *Tree) enqueue(task *Instance) {
	if task.queued {
		return
	}
	task.queued = true
	if task.change == nil {
		t.queue = append(t.queue, task)
		return
	}
	c := task.change.open()
	c.queue = append(c.queue, task)
	c.woken = true
}

// wake queues the tasks that wait for in.
func (t *Tree) wake(in *Instance) {
	if len(t.waiters) == 0 {
		return
	}
	waiters := t.waiters[in]
	order := func(a, b *Instance) int { return cmp.Compare(waiters[a], waiters[b]) }
	for _, task := range slices.SortedFunc(maps.Keys(waiters), order) {
		t.enqueue(task)
	}
}

func (t *Tree) unblock(task *Instance) {
	if len(t.blocked) == 0 {
		return
	}
	for _, blocker := range t.blocked[task] {
		if delete(t.waiters[blocker], task); len(t.waiters[blocker]) == 0 {
			delete(t.waiters, blocker)
		}
	}
	delete(t.blocked, task)
	t.progressed = true
}

// step takes a task as far as it can go now.
func (t *Tree) step(ctx context.Context, task *Instance) error {
	task.queued = false
	t.unblock(task)
	if task.retired {
		return nil
	}
	r := run{t: t, ctx: ctx, me: t.turn.Holder(), since: t.since}
	r.staged = task.change != nil && task.change.shadows()
	var err error
	switch task.kind {
	case kindNode:
		err = t.stepNode(task, &r)
	case kindFollower:
		err = t.stepFollower(task, &r)
	default:
		if err = r.obtain(task, nil); err != nil && !isPending(err) && t.tolerated(task) {
			err = nil
		}
		if err == nil && task.from(schema.FromMember) && task.isAsync() && task.host().phase.Load() >= resolved {
			t.enqueue(task.host()) // for its OnProvided
		}
	}
	if !isPending(err) {
		return err
	}
	t.blocked[task] = r.blockers
	for _, blocker := range r.blockers {
		if t.waiters[blocker] == nil {
			t.waiters[blocker] = map[*Instance]uint64{}
		}
		t.waiters[blocker][task] = t.clock.Add(1)
	}
	return nil
}

// tolerated reports whether some user has said what to do when this provider fails.
// The other users then fail by themselves.
func (t *Tree) tolerated(in *Instance) bool {
	t.mu.RLock()
	defer t.mu.RUnlock()
	for e := range in.users.All() {
		need := e.owner.peek().need
		if r := e.owner.recipe(); r != nil && e.slot != hidden {
			need = r.Needs[e.slot]
		}
		if need != nil && need.OnError != schema.Fail {
			return true
		}
	}
	return false
}

// settleCommitted steps the tasks of changes that are already committed, which nothing can roll back.
func (t *Tree) settleCommitted() {
	t.settling = true
	defer func() { t.settling = false }()
	for len(t.queue) > 0 {
		task := t.queue[0]
		t.queue = t.queue[1:]
		if err := t.step(t.ctx, task); err != nil {
			t.breakDown(task, err)
		}
	}
	t.queue = nil
}

func (t *Tree) breakDown(task *Instance, err error) {
	if task.kind == kindNode && task.state.Load() == idle {
		t.conclude(task, nil, err)
		t.wake(task)
	}
	if !task.retired {
		t.broken[task] = err
	}
	t.reportFailure(err)
}
