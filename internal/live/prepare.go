package live

import (
	"context"
	"errors"
	"slices"

	"github.com/diwire/diwire/diag"
)

// proceed runs the program's own code for the new instances, as far as it can go now.
// It returns errPending if the change is a reload that must wait for async providers.
func (c *change) proceed() error {
	defer c.enterHooks()()
	defer func() { c.woken = false }()
	for {
		var err error
		switch {
		case c.failure != nil:
			err = c.failure
		case c.ctx.Err() != nil:
			err = c.timeoutError()
		case len(c.unprepared) > 0 || len(c.unstored) > 0:
			err = c.prepare()
		case len(c.queue) > 0:
			err = c.runTasks()
		case c.isReload && c.awaitsAsync():
			return errPending
		case c.isReload && c.stop.isAt(stopPlanned):
			err = c.stopOld()
		case c.isReload && c.stop.isAt(stopClosing):
			return errPending
		case c.parking || len(c.parked) > 0:
			c.unpark()
		case len(c.liveChecks)+len(c.checks) > 0 && c.outer == nil && !c.isMove:
			err = c.nextCheck()()
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (c *change) nextCheck() (check func() error) {
	if len(c.liveChecks) > 0 {
		check, c.liveChecks = c.liveChecks[0], c.liveChecks[1:]
	} else {
		check, c.checks = c.checks[0], c.checks[1:]
	}
	return check
}

func (c *change) prepare() error {
	p := c.takeUnprepared()
	for _, n := range p.pre {
		if err := n.makeValue(); err != nil {
			return err
		}
	}
	if c.isMove {
		c.reentering = p
		r := builder{t: c.t, ctx: c.ctx, me: c.t.turn.Holder(), since: c.t.tasks.retryBefore, staged: true, change: c}
		for _, n := range p.pre {
			if err := n.buildNeeds(&r); err != nil && !isPending(err) {
				return err
			}
		}
		return nil
	}
	for _, l := range c.unstored {
		if err := c.storeRef(l); err != nil {
			return l.owner.diagnose("binding its node slots", err)
		}
	}
	c.unstored = nil
	if c.stop != nil && c.stop.step != stopDone {
		c.stop.nodes = append(c.stop.nodes, p.pre...)
		for _, n := range p.pre {
			c.t.tasks.enqueue(n)
		}
	} else if err := c.enter(p.pre, p.post); err != nil {
		return err
	}
	for _, in := range p.others {
		if in.change == nil {
			c.adopted = withEntry(c.adopted, in, true)
		}
		c.t.tasks.enqueue(in)
	}
	if c.isReload {
		c.planParking()
	}
	return nil
}

// preparation is the new nodes, parents first and children first, and the other new tasks.
type preparation struct{ pre, post, others []*Instance }

func (c *change) takeUnprepared() preparation {
	var sites []*site
	var others []*Instance
	for _, in := range c.unprepared {
		if in.kind == kindNode {
			sites = append(sites, in.site)
		} else {
			others = append(others, in)
		}
	}
	c.unprepared = nil
	var later []*site
	if c.altersTree {
		sites, later = c.order(sites)
	} else {
		later = childrenFirst(sites)
	}
	return preparation{c.nodesAt(sites), c.nodesAt(later), others}
}

func (v view) nodesAt(sites []*site) []*Instance {
	nodes := make([]*Instance, len(sites))
	for i, s := range sites {
		nodes[i] = v.shape(s).node
	}
	return nodes
}

// childrenFirst reorders a whole new subtree that is listed parents first.
func childrenFirst(pre []*site) []*site {
	post := make([]*site, 0, len(pre))
	var open []*site
	for _, s := range pre {
		for len(open) > 0 && open[len(open)-1] != s.parent {
			post, open = append(post, open[len(open)-1]), open[:len(open)-1]
		}
		open = append(open, s)
	}
	slices.Reverse(open)
	return append(post, open...)
}

func (c *change) runTasks() error {
	for i := 0; i < len(c.queue) && c.ctx.Err() == nil; i++ {
		if err := c.t.tasks.step(c.ctx, c.queue[i]); err != nil {
			return err
		}
	}
	c.queue = c.queue[:0]
	return nil
}

func (in *Instance) isAsync() bool {
	return in.kind == kindService && in.prov != nil && in.prov.Async && (!in.prov.Manual || in.readExtra().opened.Load())
}

// awaitsAsync reports whether one of the reload's tasks waits for an async constructor.
// A manual provider is not waited for: its node may have to be started before it can provide.
func (c *change) awaitsAsync() bool {
	awaited := func(blocker *Instance) bool {
		return blocker.isAsync() && !blocker.notAwaited && !blocker.readExtra().held.Load()
	}
	for task, blockers := range c.t.tasks.blocked {
		if !c.t.tasks.isCommitted(task) && slices.ContainsFunc(blockers, awaited) && !task.site.wasFreed() {
			return true
		}
	}
	return false
}

// wasFreed reports whether the site, or the one that a reload is adding it to, has left the committed tree.
func (s *site) wasFreed() bool {
	for s.addedBy != nil && s.parent != nil {
		s = s.parent
	}
	return s.gone
}

// timeoutError describes a change whose context has ended.
func (c *change) timeoutError() error {
	cause := causeOf(c.ctx)
	if errors.Is(cause, ErrClosed) || errors.Is(cause, errSuperseded) {
		return cause
	}
	problems := c.t.tasks.stalls(cause, func(task *Instance) bool { return !c.t.tasks.isCommitted(task) })
	if len(problems) > 0 {
		return problems
	}
	if !errors.Is(cause, context.DeadlineExceeded) {
		return cause
	}
	d := diag.Errorf(diag.Timeout, c.plan.Root.Pos, "the new instances were not ready in time")
	d.Cause = cause
	return diag.List{d}
}

// includeLate brings into the change what look-ups made in the old tree while it was open.
// It needs graph.mu.
func (c *change) includeLate() {
	for _, in := range c.late {
		c.spreadStale()
		s, owner := in.site, in.readExtra().owner
		if in.retired {
			continue
		}
		if in.isScoped() {
			c.verifyLater(s)
		}
		outdated := c.shape(s).gone || owner != nil && owner.stale || in.isScoped() && c.scoped[scopedKey{s, in.provider()}] != nil
		for i := range in.edges {
			outdated = outdated || in.edges[i].target != nil && in.edges[i].target.stale
		}
		if outdated {
			c.markStale(in, cause{})
		}
	}
	c.late = nil
}
