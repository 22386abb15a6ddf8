package live

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/resolver"
)

// repairs mends, after each reload, what has failed since its own change was committed.
//
// It first tries the failed providers again. For each that works now, a change of its own rebuilds
// the nodes that could not start without it, and the nodes, services and Live slots that have made
// do without it. So what fails again holds up neither the edit nor the other repairs.
type repairs struct {
	t *Tree
	// lacking has, for each instance, the providers that failed when it asked. graph.mu guards it.
	lacking map[*Instance]*lack
	// interrupt ends the constructor or the rebuild that is under way, from any goroutine.
	interrupt atomic.Pointer[context.CancelCauseFunc]

	// The rest belongs to the holder of the turn.
	// retrying has the providers that are being tried again, each with its last failure.
	retrying map[*Instance]error
	// waiting holds what is rebuilt if its providers work, and review says that one of those has settled.
	waiting []*lack
	review  bool
	// ready holds sets of instances, each to be rebuilt in one change.
	ready      [][]*lack
	rebuilding bool
	// reloads holds those whose callers wait for the repairs.
	reloads []*reload
}

// lack is an instance that is without some of its providers, or with none listed a node that failed by itself.
type lack struct {
	owner     *Instance
	providers []*edge
	notedAt   uint64
	// comesLast is set for a node that failed again while providers were being tried, which may be why.
	comesLast bool
}

// noteFailure is for an edge whose target has just failed. It takes graph.mu.
func (rs *repairs) noteFailure(e *edge) {
	g, owner := &rs.t.graph, e.owner
	if owner.fork != nil {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if owner.retired {
		return
	}
	if rs.lacking[owner] == nil {
		rs.lacking = withEntry(rs.lacking, owner, &lack{owner: owner, notedAt: rs.t.clock.Add(1)})
	}
	if l := rs.lacking[owner]; !slices.Contains(l.providers, e) {
		l.providers = append(l.providers, e)
	}
}

// noteSuccess is for a slot that has just got all that it asked for.
func (rs *repairs) noteSuccess(edges []edge) {
	g := &rs.t.graph
	g.mu.Lock()
	defer g.mu.Unlock()
	if l := rs.lacking[edges[0].owner]; l != nil {
		if l.providers = slices.DeleteFunc(l.providers, func(e *edge) bool { return e.slot == edges[0].slot }); len(l.providers) == 0 {
			delete(rs.lacking, l.owner)
		}
	}
}

// begin comes after the commit of a reload.
func (rs *repairs) begin(r *reload) {
	t := rs.t
	rs.waiting, rs.ready = nil, nil
	t.graph.mu.RLock()
	for _, l := range rs.lacking {
		if l.owner.canBeRepaired() {
			rs.waiting = append(rs.waiting, &lack{owner: l.owner, providers: slices.Clone(l.providers), notedAt: l.notedAt})
		}
	}
	var providers []*Instance
	for task := range t.tasks.failed {
		if task.kind != kindNode {
			providers = append(providers, task)
		} else if rs.lacking[task] == nil && task.builtAt.Load() < t.tasks.retryBefore { // and not one that this reload has made
			at, _ := task.failure()
			rs.waiting = append(rs.waiting, &lack{owner: task, notedAt: at})
		}
	}
	t.graph.mu.RUnlock()
	slices.SortFunc(rs.waiting, func(a, b *lack) int { return cmp.Compare(a.notedAt, b.notedAt) })
	slices.SortFunc(providers, func(a, b *Instance) int {
		first, _ := a.failure()
		second, _ := b.failure()
		return cmp.Compare(first, second)
	})
	for _, l := range rs.waiting {
		for _, e := range l.providers {
			providers = append(providers, e.target)
		}
	}
	for _, in := range providers {
		_, failure := in.failure()
		if failure == nil {
			failure = errPending
		}
		rs.retrying = withEntry(rs.retrying, in, failure)
		t.tasks.enqueue(in)
	}
	rs.review = len(rs.waiting) > 0
	rs.reloads = append(rs.reloads, r)
}

// canBeRepaired is false for a service that is built anew when it is next asked for, and for one
// that code has looked up, which a rebuild would close under it. It needs graph.mu.
func (in *Instance) canBeRepaired() bool {
	if in.change != nil || in.kind != kindNode && in.kind != kindLiveBinding && in.state.Load() != built {
		return false
	}
	for in.lookedUpBy() == nil {
		e := in.users.First()
		if e == nil || e.role&owns == 0 {
			return true
		}
		in = e.owner
	}
	return false
}

// retry steps a provider that is being tried again, under a deadline.
func (rs *repairs) retry(task *Instance) {
	t := rs.t
	ctx, cancel := context.WithTimeout(rs.newContext(), t.cfg.Timeout)
	defer cancel()
	before := rs.retrying[task]
	err := t.tasks.step(ctx, task)
	if t.tasks.blocked[task] != nil {
		return
	}
	delete(rs.retrying, task)
	rs.review, t.tasks.progressed = true, true
	switch {
	case err == nil && task.state.Load() == built:
		delete(t.tasks.failed, task)
	case err == nil, errors.Is(causeOf(ctx), errSuperseded): // its users have a way without it, or a newer reload tries it again
	case isSameFailure(err, before): // it comes from a node that has yet to be rebuilt
	case t.tasks.failed[task] != nil:
		t.tasks.markFailed(task, err)
	default:
		t.cfg.Logger.Warn("still failing", "service", task.Label(), "cause", firstLine(err))
	}
}

// isSameFailure reports whether two errors go back to one and the same call.
func isSameFailure(a, b error) bool {
	first, _ := errors.AsType[diag.List](a)
	second, _ := errors.AsType[diag.List](b)
	return len(first) > 0 && plan.SameSlice(first, second)
}

func (rs *repairs) newContext() context.Context {
	ctx, cancel := context.WithCancelCause(rs.t.changes.ctx)
	if last := rs.interrupt.Swap(&cancel); last != nil && !rs.rebuilding {
		(*last)(nil)
	}
	return ctx
}

// forget is for an instance that has left the tree.
func (rs *repairs) forget(in *Instance) {
	if rs.retrying[in] != nil {
		delete(rs.retrying, in)
		rs.review = true
	}
}

func (rs *repairs) isBusy() bool {
	return len(rs.retrying)+len(rs.waiting)+len(rs.ready) > 0 || rs.rebuilding || rs.t.changes.restarting
}

// canAdvance reports whether advance has anything to do.
func (rs *repairs) canAdvance() bool {
	return rs.review || len(rs.ready) > 0 && rs.t.changes.reload == nil && !rs.t.changes.restarting || len(rs.reloads) > 0 && !rs.isBusy()
}

func (rs *repairs) advance() {
	rs.t.tasks.progressed = true
	switch {
	case rs.review:
		rs.collectReady()
	case len(rs.ready) > 0:
		set := rs.ready[0]
		if rs.ready = rs.ready[1:]; !rs.t.graph.closed {
			rs.rebuild(set)
		}
	default:
		for _, r := range rs.reloads {
			rs.t.turn.CloseAtEnd(r.repaired)
		}
		rs.reloads = nil
	}
}

// collectReady makes one set of all that was waiting for providers which now work.
func (rs *repairs) collectReady() {
	var set []*lack
	rs.review = false
	rs.waiting = slices.DeleteFunc(rs.waiting, func(l *lack) bool {
		if l.comesLast && len(rs.retrying) > 0 || slices.ContainsFunc(l.providers, func(e *edge) bool { return rs.retrying[e.target] != nil }) {
			return false
		}
		if len(l.providers) == 0 || slices.ContainsFunc(l.providers, (*edge).leadsToBuilt) {
			set = append(set, l)
		}
		return true
	})
	if set != nil {
		rs.ready = append(rs.ready, set)
	}
}

func (e *edge) leadsToBuilt() bool { return e.target.state.Load() == built }

func (rs *repairs) rebuild(set []*lack) {
	t, began := rs.t, time.Now()
	ctx := rs.newContext()
	rs.rebuilding = true
	c := t.changes.beginReload(ctx, func(c *change, b *batch, err error) {
		rs.rebuilding, t.tasks.progressed = false, true
		t.changes.finishBatch(b)
		switch {
		case err == nil:
			rs.report(c.summary, time.Since(began))
		case errors.Is(err, errSuperseded) || ctx.Err() != nil:
		case len(set) > 1:
			rs.ready = append(rs.ready, set[:len(set)/2], set[len(set)/2:]) // to find those that are not to blame
		case len(set[0].providers) == 0 && !set[0].comesLast && len(rs.retrying)+len(rs.ready)+len(rs.waiting) > 0:
			set[0].comesLast, rs.waiting, rs.review = true, append(rs.waiting, set[0]), true
		default:
			t.events.report(err)
		}
	})
	c.matches = matchings{}
	c.stageEdit = func() error {
		for _, l := range set {
			c.markStale(l.owner, c.repairCause(l))
		}
		return nil
	}
	c.failure = c.stageAndBind(c.stageEdit)
	c.advance()
}

func (c *change) repairCause(l *lack) cause {
	if i := slices.IndexFunc(l.providers, (*edge).leadsToBuilt); i >= 0 {
		e := l.providers[i]
		if e.target.provider() == nil {
			return cause{slot: e.slotName(), text: "its source works again"}
		}
		return cause{slot: e.slotName(), text: c.nameOf(e.target) + " works again"}
	}
	return because("it had failed")
}

// report adds a rebuild to the outcome of the reloads that led to it.
func (rs *repairs) report(change resolver.Change, took time.Duration) {
	if len(change.Rebuilt)+len(change.RebuiltServices) == 0 {
		return
	}
	for _, r := range rs.reloads {
		r.repairs = append(r.repairs, change)
	}
	rs.t.events.emit(Event{Kind: Reloaded, Took: took, Change: change})
}

// mergeRepairs returns the account of an edit with that of the rebuilds that followed it.
func mergeRepairs(edit resolver.Change, repairs []resolver.Change) resolver.Change {
	if len(repairs) == 0 {
		return edit
	}
	edit.Rebuilt, edit.RebuiltServices, edit.Reasons = slices.Clone(edit.Rebuilt), slices.Clone(edit.RebuiltServices), maps.Clone(edit.Reasons)
	for _, repair := range repairs {
		for _, path := range repair.Rebuilt {
			if _, listed := edit.Reasons[path]; !listed {
				edit.Rebuilt, edit.Reasons[path] = append(edit.Rebuilt, path), repair.Reasons[path]
			}
		}
		edit.RebuiltServices = append(edit.RebuiltServices, repair.RebuiltServices...)
	}
	return edit
}
