package live

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/resolver"
)

// reload is one attempt to follow the files.
type reload struct {
	t *Tree
	// wait receives from a channel. A caller does the tree's work meanwhile, and the watcher does not.
	wait func(context.Context, <-chan struct{}) error
	// snapshot looks at the files: all of them for a caller, and for the watcher those that had events.
	snapshot func() *loader.Snapshot
	began    time.Time
	plan     *expand.Plan
	matches  matchings

	// The rest is written on the tree's goroutine before done is closed.
	done     chan struct{}
	warnings diag.List
	change   resolver.Change
	err      error
	closed   <-chan struct{}
}

// Reload follows the files now, and returns once what it replaced has closed.
func (t *Tree) Reload(ctx context.Context) (resolver.Change, error) {
	switch {
	case t.turn.Held():
		return resolver.Change{}, fmt.Errorf("Reload %w", errInsideHook)
	case t.sources.loader == nil:
		return resolver.Change{}, errors.New("this tree was started from a plan, and has no files to follow")
	}
	r := &reload{t: t, wait: t.turn.Await, snapshot: t.sources.loader.Snapshot}
	if err := r.run(ctx); err != nil {
		return resolver.Change{}, err
	}
	if r.closed != nil && t.turn.Await(ctx, r.closed) == nil {
		t.turn.Drain()
	}
	return r.change, r.err
}

func (so *sources) watch() {
	t := so.t
	for {
		select {
		case <-t.ctx.Done():
			return
		case <-so.watcher.Changes():
			reminder := time.AfterFunc(remindAfter, so.remind)
			_ = (&reload{t: t, wait: receive, snapshot: so.watcher.Snapshot}).run(t.ctx) // its outcome is an event
			reminder.Stop()
		}
	}
}

// remindAfter is how long a saved edit waits for a first Run or Tick before the log says why nothing happens.
const remindAfter = 2 * time.Second

func (so *sources) remind() {
	if !so.t.ticker.driven.Load() {
		so.t.cfg.Logger.Warn("a scene was saved, but edits are applied by App.Run or App.Tick, and the program has called neither")
	}
}

func receive(ctx context.Context, ready <-chan struct{}) error {
	select {
	case <-ready:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// run returns an error only if the reload never came to an outcome.
func (r *reload) run(ctx context.Context) error {
	t := r.t
	if err := r.wait(ctx, t.sources.reloading); err != nil {
		return err
	}
	defer func() { t.sources.reloading <- struct{}{} }()
	r.began = time.Now()
	problems := r.makePlan()
	r.done = make(chan struct{})
	t.turn.Post(func() { r.begin(ctx, problems) })
	// The tree's goroutine answers even if ctx ends, unless the tree closes.
	if err := r.wait(t.ctx, r.done); err != nil {
		return ErrClosed
	}
	return nil
}

// makePlan does all that needs neither the tree's goroutine nor the program's own code.
func (r *reload) makePlan() diag.List {
	t := r.t
	t.graph.mu.RLock()
	old := t.graph.plan
	type spawned struct {
		blueprint
		spec *plan.Node
	}
	var groups []spawned
	for l := range t.spawns.groups {
		if len(l.members) > 0 {
			groups = append(groups, spawned{l.blueprint, l.spec})
		}
	}
	t.graph.mu.RUnlock()

	var problems diag.List
	if r.plan, problems = t.sources.resolve(r.snapshot(), old); r.plan == nil {
		return problems
	}
	r.warnings, r.matches = problems, matchings{}
	r.matches.of(old.Root, r.plan.Root)
	for _, l := range groups {
		if spec, _ := r.plan.Scene(l.file, l.with); spec != nil && l.spec != nil {
			r.matches.of(l.spec, spec)
		}
	}
	return nil
}

// begin runs on the tree's goroutine.
func (r *reload) begin(ctx context.Context, problems diag.List) {
	t := r.t
	if t.graph.closed || r.plan == nil {
		if r.err = problems; t.graph.closed {
			r.err = ErrClosed
		}
		r.report(nil)
		return
	}
	t.tasks.retryBefore = t.clock.Add(1)
	c := t.changes.beginAltering(false)
	ctx, cancel := context.WithTimeout(ctx, t.cfg.Timeout)
	built, abandon, settle := buildContext(ctx)
	stopWaking := context.AfterFunc(built, func() { t.turn.Post(func() { c.woken = true }) })
	c.plan, c.ctx, c.matches, c.isReload = r.plan, built, r.matches, true
	t.changes.reload = c
	c.ending = func(err error) {
		stopWaking()
		if settle(); err != nil {
			abandon(err)
		}
		cancel()
	}
	c.done = func(b *batch, err error) {
		r.change, r.err = c.summary, err
		r.report(b)
	}
	c.stageEdit = func() error {
		c.restage(t.graph.root, r.plan.Root)
		return c.restageGroups()
	}
	err := c.stageAndBind(c.stageEdit)
	if err == nil {
		err = c.probeProducts()
	}
	if err != nil {
		c.end(err)
		return
	}
	c.advance()
}

// report retires what the reload has left over, and reports it.
func (r *reload) report(b *batch) {
	t := r.t
	took := time.Since(r.began)
	if t.changes.finishBatch(b); b != nil {
		r.closed = b.closed
	}
	switch {
	case r.err == nil:
		t.events.emit(Event{Kind: Reloaded, Took: took, Change: r.change, Diagnostics: r.warnings})
	case !t.graph.closed:
		t.events.emit(Event{Kind: Rejected, Took: took, Diagnostics: appendProblems(nil, r.err)})
	}
	t.turn.CloseAtEnd(r.done)
}
