package live

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// A reload that waits for async providers lets the old tree run on, and code may then spawn, free
// or move nodes. Each of those first suspends the reload, which takes its shapes off the tree but
// keeps its instances. When the reload can get further it resumes: it is staged again on the tree
// as it is by then, with every instance that still fits, so that no constructor or hook is repeated.

// suspension is what a suspended reload had made, by the place that it was made for.
type suspension struct {
	// restaging is set while the reload is being staged again.
	restaging bool
	// over is closed when look-ups by the reload's instances can go on.
	over chan struct{}

	instances []*Instance
	sites     map[siteKey]*site
	nodes     map[*site]*Instance
	entries   map[entryKey]*Instance
	bindings  map[*Live]*Instance
	// targets has the node that each node slot was filled with.
	targets map[*nodeRef]*Instance
	// spawned holds the roots of the scenes that the reload's own hooks added.
	spawned []*site
}

type siteKey struct {
	parent *site
	spec   *plan.Node
}

type entryKey struct {
	site     *site
	provider *plan.Provider
}

// suspendReload comes before each change that code makes to the committed tree.
func (cs *changes) suspendReload() {
	c := cs.reload
	if c == nil || c.suspension != nil {
		return
	}
	g := &cs.t.graph
	g.mu.Lock()
	defer g.mu.Unlock()
	c.fresh = slices.DeleteFunc(c.fresh, func(in *Instance) bool { return in.retired })
	sus := &suspension{
		over: make(chan struct{}), instances: slices.Clone(c.fresh), sites: map[siteKey]*site{}, nodes: map[*site]*Instance{},
		entries: map[entryKey]*Instance{}, bindings: map[*Live]*Instance{}, targets: map[*nodeRef]*Instance{},
	}
	for _, in := range sus.instances {
		sus.setAside(c, in)
	}
	for _, live := range c.rebound {
		sus.bindings[live] = live.next
	}
	for _, s := range c.added {
		if s.addedBy != nil && s.addedBy != c {
			sus.spawned = append(sus.spawned, s)
		}
	}
	if c.hold == nil {
		// What the other change retires stays open for the instances that were built on it.
		c.hold = &instanceHold{Roots: sus.instances}
		cs.t.closer.holds.Add(c.hold)
	}
	c.unstage()
	c.staging, c.verdicts = staging{matches: c.matches}, verdicts{}
	c.suspension, c.late = sus, nil
}

// suspendReloadFor is suspendReload for a pooled scene that gets other arguments than the reload has seen.
func (cs *changes) suspendReloadFor(s *site) {
	if cs.suspendReload(); cs.reload == nil {
		return
	}
	sus := cs.reload.suspension
	delete(sus.nodes, s)
	maps.DeleteFunc(sus.entries, func(key entryKey, in *Instance) bool {
		return !in.from(schema.FromUse) && cs.t.committed().within(key.site, s) // it may have read the old ones
	})
}

// setAside notes where an instance belongs, and hides it from other changes.
func (sus *suspension) setAside(c *change, in *Instance) {
	switch s := in.site; {
	case in.kind == kindNode:
		if sus.nodes[s] = in; s.addedBy == c {
			sus.sites[siteKey{s.parent, s.spec}] = s
		}
	case in.provider() == in:
		sus.entries[entryKey{s, in.prov}] = in
	}
	if from := in.lookupSite(); from != nil {
		in.lastEnv = c.env(from) // for its last hooks, should it not fit any more
	}
	in.unlinkEdges()
	for l := in.refs; l != nil; l = l.nextOfOwner {
		if l.detach(); l.target != nil {
			sus.targets[l] = c.shape(l.target).node
		}
	}
}

// The next four return what was made for a place before the suspension, which may be nil, or nil.

func (sus *suspension) site(parent *site, spec *plan.Node) *site {
	if sus == nil {
		return nil
	}
	key := siteKey{parent, spec}
	defer delete(sus.sites, key)
	return sus.sites[key]
}

func (sus *suspension) node(s *site, spec *plan.Node) *Instance {
	if sus == nil || !sus.nodes[s].isUsable() || sus.nodes[s].spec != spec {
		return nil
	}
	return sus.nodes[s]
}

func (sus *suspension) entry(s *site, p *plan.Provider) *Instance {
	if sus == nil || !sus.entries[entryKey{s, p}].isUsable() {
		return nil
	}
	return sus.entries[entryKey{s, p}]
}

func (sus *suspension) binding(l *Live) *Instance {
	if sus == nil || !sus.bindings[l].isUsable() {
		return nil
	}
	return sus.bindings[l]
}

func (in *Instance) isUsable() bool { return in != nil && !in.stale && !in.retired }

// maxLateAsync is how often a reload takes on async providers that the tree gained while it waited.
// Later ones start after the commit, or a program that keeps spawning would keep it waiting for ever.
const maxLateAsync = 2

// resume stages a suspended reload again. An error is kept in c.failure.
func (c *change) resume() {
	sus, g := c.suspension, &c.t.graph
	if sus == nil || c.failure != nil {
		return
	}
	var unfit *batch
	c.failure = c.stageAndBind(func() error {
		sus.restaging, g.pending, c.added = true, c, sus.spawned
		clear(c.envs)
		return c.stageEdit()
	})
	g.mu.Lock()
	if c.failure == nil {
		c.limitLateAsync(c.fresh[len(sus.instances):])
		unfit = c.discardUnfit()
	}
	c.endSuspension()
	g.mu.Unlock()
	if c.woken = true; unfit == nil {
		return
	}
	// Whatever the hooks of the discarded nodes do to the tree belongs to the reload, as when they were made.
	defer c.enterHooks()()
	c.t.changes.finishBatch(unfit)
	for _, in := range c.fresh {
		if in.prov != nil && in.prov.Manual && in.readExtra().opened.Load() {
			c.t.tasks.wake(in) // Provide may have been called meanwhile
		}
	}
	for live := range sus.bindings {
		if current := live.current.Load(); current != nil && current.binding.retired && live.next == nil {
			live.catchUp()
		}
	}
}

// endSuspension needs graph.mu.
func (c *change) endSuspension() {
	if sus := c.suspension; sus != nil {
		close(sus.over)
		c.suspension = nil
	}
}

// verifyReused marks stale the instances from before the suspension that the staged tree has no
// place for, or would bind otherwise. It needs graph.mu.
func (c *change) verifyReused() {
	sus := c.suspension
	for _, s := range sus.sites {
		s.gone = true
		c.dropped = append(c.dropped, s)
	}
	for _, in := range sus.instances {
		if !in.retired {
			in.linkEdges()
			in.reused = true
		}
	}
	sites := map[*site]bool{}
	for _, in := range sus.instances {
		if !in.isUsable() {
			continue
		}
		if !c.hasPlaceFor(in) {
			c.markStale(in, cause{})
		} else if !sites[in.site] {
			sites[in.site] = true
			c.toVerify = append(c.toVerify, in.site)
		}
	}
	c.spreadStale()
	for _, s := range c.toVerify {
		c.verifySite(s)
	}
	c.toVerify = nil
	for key, in := range c.scoped {
		if key.scope.readExtra().scoped[key.template].isUsable() {
			c.markStale(in, cause{}) // the other change has made its own
		} else if c.sees(key.scope) {
			c.verifyScoped(in)
		}
	}
	for again := true; again; {
		c.spreadStale()
		again = c.dropOrphanedSpawns()
	}
}

func (c *change) hasPlaceFor(in *Instance) bool {
	h := c.shape(in.site)
	if h.gone || in.kind == kindNode && h.node != in {
		return false
	}
	if in.provider() == in {
		if _, listed := h.table.offerOf(in); !listed {
			return false
		}
	}
	if owner := in.readExtra().owner; owner != nil && (!owner.isUsable() || owner.kind == kindTemplate && owner.hasEagerInstance(nil)) {
		return false
	}
	for i := range in.edges {
		if target := in.edges[i].target; target != nil && !target.isUsable() {
			return false
		}
	}
	for l := in.refs; l != nil && in.kind != kindNode; l = l.nextOfOwner {
		if c.follow(l.from, l.path) != l.target {
			return false
		}
	}
	return true
}

// dropOrphanedSpawns drops the scenes that the reload's hooks added under a node that is gone, or
// from a node whose hooks will run again. It reports whether there were any.
func (c *change) dropOrphanedSpawns() (dropped bool) {
	for _, s := range c.suspension.spawned {
		if by := s.readExtra().spawn.spawnedBy; !s.gone && (!c.sees(s.parent) || by != nil && !by.isUsable()) {
			c.drop(s, false)
			dropped = true
		}
	}
	return dropped
}

// rebindReusedRefs resolves the refs of the instances that are used again. It needs graph.mu.
func (c *change) rebindReusedRefs(b *binder) {
	sus := c.suspension
	for _, in := range sus.instances {
		for l := in.refs; l != nil && in.isUsable(); l = l.nextOfOwner {
			if in.kind == kindNode {
				l.target = b.resolveRef(l, l.path, l.optional)
				if l.target == nil && sus.targets[l] != nil || l.target != nil && c.shape(l.target).node != sus.targets[l] {
					c.unstored = append(c.unstored, l)
				}
			}
			l.attach()
		}
	}
	for live, binding := range sus.bindings {
		if live.next != binding {
			c.markStale(binding, cause{})
		}
	}
	c.spreadStale()
}

func (c *change) limitLateAsync(made []*Instance) {
	if !slices.ContainsFunc(made, (*Instance).isAsync) {
		return
	}
	if c.lateAsync++; c.lateAsync > maxLateAsync {
		for _, in := range made {
			in.notAwaited = true
		}
	}
}

// discardUnfit retires the reload's own instances that have turned out stale. It needs graph.mu.
func (c *change) discardUnfit() *batch {
	var unfit []*Instance
	c.stale = slices.DeleteFunc(c.stale, func(in *Instance) bool {
		if in.change != nil {
			unfit = append(unfit, in)
		}
		return in.change != nil
	})
	c.spread, c.handled = len(c.stale), len(c.stale)
	b := c.t.graph.retire(c.view, unfit)
	c.dropped = slices.DeleteFunc(c.dropped, func(s *site) bool {
		if s.addedBy != nil {
			b.sites = append(b.sites, s)
		}
		return s.addedBy != nil
	})
	for _, s := range b.sites {
		c.t.graph.unlinkSite(s)
	}
	retired := func(in *Instance) bool { return in.retired }
	c.fresh, c.unprepared = slices.DeleteFunc(c.fresh, retired), slices.DeleteFunc(c.unprepared, retired)
	maps.DeleteFunc(c.scoped, func(_ scopedKey, in *Instance) bool { return in.retired })
	c.added = slices.DeleteFunc(c.added, func(s *site) bool { return s.gone })
	for _, in := range c.fresh {
		in.lastEnv, in.reused = nil, false
	}
	b.hold, c.hold = c.hold, nil
	return b
}

// lockFor takes graph.mu for a look-up through who, and returns the instance that it is for.
// If that belongs to a suspended reload, it first has the reload resume.
func (g *graph) lockFor(who *Instance) (*Instance, error) {
	for {
		g.mu.Lock()
		if who.change == nil || who.retired || who.change.c.suspension == nil {
			return who.lookupTarget(), nil
		}
		c := who.change.c
		over := c.suspension.over
		g.mu.Unlock()
		if g.t.turn.Held() {
			return nil, fmt.Errorf("%w: the asker is part of a reload that is waiting", ErrNotReady)
		}
		g.t.turn.Post(func() { c.woken = true })
		<-over
	}
}

// resumeFor readies the change that an operation through one of its instances is to be part of.
func (c *change) resumeFor() error {
	if c == nil {
		return nil
	}
	if c.c.isStaging {
		return errors.New("the tree cannot be changed while a scene is being read or checked for it")
	}
	c.c.resume()
	return c.c.failure
}
