package live

import (
	"context"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/resolver"
)

// change is one alteration of the tree that is applied whole or not at all.
// Only the tree's goroutine uses it, but for the fields that graph.mu guards.
type change struct {
	view
	// outer is the change whose hook began this one. A change that succeeds becomes part of it.
	outer  *change
	merged bool
	// altersTree is set when the change alters sites that exist. Only one such change is open at a
	// time. Without it, a change only adds a subtree that nothing else depends on.
	altersTree bool
	// isLocal is set on such a change if nothing outside the sites that it stages depends on them,
	// so that there is nothing to verify or bind, and look-ups elsewhere stay cached.
	isLocal bool
	// isStaging is set while the staged shapes are incomplete.
	isStaging bool
	plan      *expand.Plan
	ctx       context.Context

	// graph.mu guards these.
	fresh  []*Instance // everything that it made
	late   []*Instance // what was made in the committed tree while it was open
	envs   map[*table]*env
	scoped map[scopedKey]*Instance
	// newGroups holds the spawn groups of the factories that it declares.
	newGroups []*spawnGroup
	// suspension is set on a reload that has made way for a change from code.
	suspension *suspension

	staging
	verdicts
	progress
	reloadState
}

// staging is the difference in shape.
type staging struct {
	staged []*site
	// added holds the roots of new subtrees, and dropped every site that goes.
	added, dropped []*site
	// moved holds the sites with another parent or name, and reordered those whose children changed.
	moved, reordered []*site
	// toReschedule holds subtrees whose tick entries must be worked out again.
	// switched holds the started nodes in them that stop or resume ticking.
	toReschedule, switched []*site
	// renamed is set when some path may lead elsewhere.
	renamed bool
	// wiringChecked is set when the wiring of what is added is known to be sound.
	wiringChecked bool
	// reshapes is set when code frees or moves a node, which the plan does not vouch for.
	reshapes bool
	// subject is the node that code frees or moves. With isMove, it and those below it keep their values.
	subject *site
	isMove  bool
	// unplanned holds spawned scenes with factories that the plan has not checked.
	unplanned []*site
	// updates bring what survives up to date at commit.
	updates   []func()
	matches   matchings
	factories map[*plan.Node]map[string]*plan.Factory
}

// progress is how far the new instances have got.
type progress struct {
	// unbound and unprepared hold the new nodes and table entries that still await that step.
	unbound, unprepared []*Instance
	// unstored holds the refs of prepared nodes that have been given another target.
	unstored []*nodeRef
	// bindFailed is set when binding failed, so that nothing it made may stay.
	bindFailed bool
	queue      []*Instance
	resolved   []*Instance
	// provisional holds the committed services that it was the first to build.
	provisional []*Instance
	// stop is set if it replaces something that cannot exist twice.
	stop *stop
	// adopted holds the committed providers that it has made eager, and so sees through as its own tasks.
	adopted map[*Instance]bool
	// reentering holds the tasks of a move, which can begin only when their values have left the old place.
	reentering preparation
	// heirs holds the services that take the keep fields of those that they replace.
	heirs []*Instance
	// woken is set when a waiting change may get further.
	woken bool
	// checks run when all else is prepared.
	checks                  []func() error
	afterCommit, onRollback []func()
	// groupChecksDue is set while checks holds checkGroups.
	groupChecksDue bool
}

// reloadState is what only a reload has: the one change that waits, with the old tree running on,
// until its async providers are done.
type reloadState struct {
	isReload bool
	// stageEdit stages what the reload is to change. It is called again after each suspension.
	stageEdit func() error
	// failure is an error that came outside the loop in proceed.
	failure error
	// hold keeps open what the new instances depend on, from a suspension until the reload has resumed.
	hold      *instanceHold
	lateAsync int

	// keep.go explains these. mayWait is set once the reload has had an async provider, and parking while it has one.
	mayWait, parking bool
	parked           []*Instance
	early            map[*Instance]bool
	keptCopies       []keptCopy

	// done receives the outcome, and what is left to retire.
	done func(b *batch, err error)
	// summary is what the reload changed.
	summary resolver.Change
}

// begin opens a change that adds a subtree. If outer is not nil it is part of that.
func (cs *changes) begin(outer *change) *change {
	t := cs.t
	if outer == nil {
		cs.suspendReload()
	}
	c := &change{outer: outer, plan: t.graph.plan, ctx: cs.ctx}
	c.view = view{t, c}
	if outer != nil {
		c.view, c.plan, c.ctx = outer.view, outer.plan, outer.ctx
	}
	return c
}

// beginAltering opens a change that may alter sites that exist.
func (cs *changes) beginAltering(isLocal bool) *change {
	c := cs.begin(nil)
	c.altersTree, c.isLocal = true, isLocal
	if cs.reload != nil && !isLocal {
		cs.reload.woken = true // what it waits for may no longer be needed
	}
	cs.t.graph.mu.Lock()
	defer cs.t.graph.mu.Unlock()
	cs.t.graph.pending = c
	return c
}

// open returns the change that c has become part of.
func (c *change) open() *change {
	for c.merged {
		c = c.outer
	}
	return c
}

// rolledBack reports whether the instance was made by a change that did not keep it. Such a node
// stands for nobody, though its site may live on. It needs the turn.
func (in *Instance) rolledBack() bool { return in.change != nil && in.retired }

// enclosing returns the change that an operation asked for through in belongs to, or nil.
func (cs *changes) enclosing(in *Instance) *change {
	if cs.current == nil && in.change != nil {
		return in.change.open()
	}
	return cs.current
}

// merge hands a prepared change to its outer one, which will commit it or roll it back.
func (c *change) merge() {
	o := c.outer
	c.t.graph.mu.Lock()
	c.merged = true
	o.fresh = append(o.fresh, c.fresh...)
	c.t.graph.mu.Unlock()
	o.added = append(o.added, c.added...)
	o.resolved = append(o.resolved, c.resolved...)
	o.afterCommit = append(o.afterCommit, c.afterCommit...)
	o.onRollback = append(o.onRollback, c.onRollback...)
	o.checks = append(o.checks, c.checks...)
	o.woken = true
}

// wire turns what is staged into bound instances. It needs graph.mu.
func (c *change) wire() error {
	if c.altersTree {
		if err := c.verify(); err != nil {
			return err
		}
	}
	if !c.wiringChecked {
		var problems diag.List
		if c.unlocked(func() { problems = c.check() }); problems.HasErrors() {
			return problems
		}
	}
	c.deferGroupChecks()
	return c.bind()
}

// unlocked lets go of graph.mu for fn, which reads or checks scenes and may so run the program's
// own code. fn must alter nothing, and may read only shapes.
func (c *change) unlocked(fn func()) {
	c.t.graph.mu.Unlock()
	defer c.t.graph.mu.Lock()
	fn()
}

// enterHooks makes whatever the program's code asks of the tree part of this change, until leave is called.
func (c *change) enterHooks() (leave func()) {
	outer := c.t.changes.current
	c.t.changes.current = c
	return func() { c.t.changes.current = outer }
}

// apply stages with graph.mu held, and prepares what that makes.
func (c *change) apply(stage func() error) error {
	if err := c.stageAndBind(stage); err != nil || c.isLocal {
		return err
	}
	return c.proceed()
}

func (c *change) stageAndBind(stage func() error) error {
	defer c.enterHooks()()
	c.c.isStaging = true
	defer func() { c.c.isStaging = false }()
	c.t.graph.mu.Lock()
	defer c.t.graph.mu.Unlock()
	if err := stage(); err != nil {
		return err
	}
	if c.isLocal {
		c.spreadStale()
		return nil
	}
	err := c.wire()
	if err == nil {
		err = c.planInheritance()
	}
	if err == nil && (c.isReload || c.isMove) {
		c.planStop()
	}
	return err
}

// canAdvance reports whether a waiting reload has reason to look again.
func (c *change) canAdvance() bool { return c.woken || c.suspension != nil && !c.awaitsAsync() }

// advance takes a reload as far as it can go.
func (c *change) advance() {
	c.resume()
	if err := c.proceed(); !isPending(err) {
		c.end(err)
	}
}

// end commits or rolls back a reload.
func (c *change) end(err error) {
	c.t.changes.reload = nil
	if err != nil {
		c.done(c.rollback(), err)
		return
	}
	c.done(c.commit())
}

// finish commits, merges or rolls back a change made from code. The last hooks of what leaves
// run once the hook that is running now has returned.
func (c *change) finish(err error) error {
	switch {
	case err != nil:
		c.t.changes.finishBatch(c.rollback())
	case c.outer != nil:
		c.merge()
	default:
		var b *batch
		if b, err = c.commit(); b != nil {
			c.t.changes.leaving = append(c.t.changes.leaving, b)
		}
	}
	return err
}
