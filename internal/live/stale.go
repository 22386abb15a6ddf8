package live

import (
	"cmp"

	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// The functions here decide whether an instance still has the bindings that the staged tree would
// give it, and if not, why. They need graph.mu.

// cause says why an instance is stale. The zero cause says that it is not, or that nobody will ask.
type cause struct {
	slot, text string
	// rebuilt is a stale instance that it depends on, in place of text.
	rebuilt *Instance
}

func because(text string) cause { return cause{text: text} }

func (why cause) isSet() bool { return why.text != "" || why.rebuilt != nil }

// reason words why an instance is stale, as resolver.Diff does.
func (c *change) reason(in *Instance) string {
	why := c.causes[in]
	slot := why.slot
	for _, edges := range in.slots() {
		if first := &edges[0]; why.rebuilt != nil && first.slotName() == slot && first.role == 0 && first.target != nil && first.target.stale {
			why.rebuilt = first.target // the alias that the slot names, and not what that leads to
		}
	}
	// A private instance has no name of its own, so its cause is given as its owner's.
	for why.rebuilt != nil && why.rebuilt.kind != kindNode && why.rebuilt.provider() == nil {
		why = c.causes[why.rebuilt]
	}
	if why.rebuilt != nil {
		why.text = plan.IsRebuilt(c.nameOf(why.rebuilt))
	}
	return plan.InSlot(slot, why.text)
}

func (v view) nameOf(in *Instance) string {
	if entry := in.provider(); entry != nil {
		return plan.ServiceName(entry.prov.Keys[0], v.path(entry.site))
	}
	return v.path(in.site)
}

// markStale marks an instance to be retired. spreadStale does the same for what goes with it.
func (c *change) markStale(in *Instance, why cause) {
	if in.isUsable() {
		in.stale = true
		c.stale = append(c.stale, in)
		if why.isSet() && c.isReload {
			c.causes = withEntry(c.causes, in, why)
		}
	}
}

func (c *change) markStaleIf(in *Instance, why cause) {
	if why.isSet() {
		c.markStale(in, why)
	}
}

// spreadStale marks what the stale instances own, and all that depends on them.
func (c *change) spreadStale() {
	for ; c.spread < len(c.stale); c.spread++ {
		in := c.stale[c.spread]
		in.eachOwned(func(owned *Instance) { c.markStale(owned, cause{}) })
		if live := in.readExtra().live; live != nil && live.slot.change != nil {
			c.markStale(live.slot, cause{rebuilt: in}) // a slot that was never committed has nothing to switch from
		}
		for e := range in.users.All() {
			c.markStale(e.owner, cause{slot: e.slotName(), rebuilt: in})
		}
	}
}

// slotName returns "" for an edge that no slot stands for.
func (e *edge) slotName() string {
	if r := e.owner.recipe(); r != nil && e.slot != hidden && !e.owner.from(schema.FromAlias) {
		return r.Needs[e.slot].Name
	}
	return ""
}

// sourceChange says why an instance is not what src would give.
func (c *change) sourceChange(in *Instance, src *plan.Source, s *searcher) cause {
	if text := plan.SourceChange(in.src, src); text != "" {
		return because(text)
	}
	switch src.Kind {
	case schema.FromAlias:
		if in.prov != nil {
			entry := router{view: c.view}.search(src.Needs[0].Key, src.Needs[0].FromParent, s)
			return c.entryChange(in.edges[0].target, entry)
		}
	case schema.FromNode:
		c.recheck(in.refs, src.Path, false)
	case schema.FromFactory:
		return c.factoryChange(in, src.Factory, s)
	}
	return c.needsChange(in, in.src.Needs, src.Needs, s)
}

// factoryChange is sourceChange for a factory whose own declaration is the same.
func (c *change) factoryChange(in *Instance, decl *plan.Factory, s *searcher) cause {
	inner := router{view: c.view}.searcherFor(s.forProducts())
	for _, m := range in.readExtra().factory.makers {
		use := decl.Product(m.name).Use
		if m.under != nil {
			c.recheck(m.under, decl.Product(m.name).Under, false)
		}
		if use == nil {
			continue
		}
		if why := c.sourceChange(m.sample, use, &inner); why.isSet() {
			return why
		}
		c.updates = append(c.updates, func() { m.use = use })
	}
	return cause{}
}

func (c *change) needsChange(in *Instance, before, after []*plan.Need, s *searcher) cause {
	for slot, edges := range in.slots() {
		need := after[slot]
		if need.Slot != nil && need.Slot.Form == handle.LiveForm {
			c.verifyLive(edges[0].target.readExtra().live, need, s)
		} else if why := c.routeChange(edges, before[slot], need, s); why.isSet() {
			why.slot = need.Name
			return why
		}
	}
	return cause{}
}

// routeChange says why a need would not get the edges that it has.
func (c *change) routeChange(edges []edge, before, need *plan.Need, s *searcher) (why cause) {
	if before.OnError != need.OnError {
		return because(plan.OnErrorChanged)
	}
	rest := edges
	met := router{view: c.view}.route(need, s, func(st step) bool {
		if len(rest) == 0 {
			why = because(plan.FallbackChanged) // it has gained one that stands by
		} else {
			why, rest = c.stepChange(&rest[0], st, before, need, s), rest[1:]
		}
		return !why.isSet()
	})
	switch {
	case before.All != need.All, need.All && (why.isSet() && why.rebuilt == nil || len(rest) > 0 && !why.isSet()):
		return because(plan.ProvidersChanged)
	case why.isSet():
		return why
	case !met:
		return because(plan.GetsChanged(edges[0].gets(before), plan.GetsNothing))
	case len(rest) > 0:
		return because(plan.FallbackChanged)
	}
	return cause{}
}

// stepChange says why an edge is not the one that a step calls for.
func (c *change) stepChange(e *edge, st step, before, need *plan.Need, s *searcher) cause {
	target, entry := e.target, cmp.Or(st.template, st.entry)
	was, now := e.gets(before), st.gets(need)
	isPrivate := func(gets plan.Gets) bool { return gets == plan.GetsInline || gets == plan.GetsFallback }
	switch {
	case was != now && (!isPrivate(was) || !isPrivate(now)):
		return because(plan.GetsChanged(was, now))
	case st.source != nil && e.role != st.role:
		return because(plan.FallbackChanged)
	case st.source != nil:
		if text := plan.SourceChange(target.src, st.source); text != "" && now == plan.GetsFallback {
			return because(plan.InFallback(text))
		}
		return c.sourceChange(target, st.source, s)
	case st.template == nil:
		return c.entryChange(target, entry)
	case target.origin != st.template:
		return c.entryChange(cmp.Or(target.origin, target), entry)
	case target.isScoped() && target.site != s.env.Scope.Host.site:
		return because(plan.ScopeIsNow(c.path(s.env.Scope.Host.site)))
	case target.isScoped() || target.kind == kindDeferred:
		return cause{}
	}
	inner := router{view: c.view}.instanceSearcher(st.template, s)
	if c.sourceChange(target, &inner.rule.Self.Provider.Source, &inner).isSet() {
		return cause{rebuilt: target}
	}
	return cause{}
}

// entryChange compares the table entry that a need found with the one that it finds now. Either may be nil.
func (c *change) entryChange(was, now *Instance) cause {
	switch {
	case was == now:
		return cause{}
	case now == nil:
		return because(plan.GetsChanged(plan.GetsProvider, plan.GetsNothing))
	case now.prov == nil:
		return because(plan.GetsChanged(plan.GetsProvider, plan.GetsFake))
	}
	return because(plan.NowGets(c.nameOf(now)))
}

func (e *edge) gets(need *plan.Need) plan.Gets {
	switch {
	case e.target == nil:
		return plan.GetsNothing
	case e.target.provider() != nil || e.target.src == nil:
		return plan.GetsProvider
	}
	return privateGets(need)
}

func (st step) gets(need *plan.Need) plan.Gets {
	switch {
	case st.source != nil:
		return privateGets(need)
	case st.entry == nil && st.template == nil:
		return plan.GetsNothing
	}
	return plan.GetsProvider
}

func privateGets(need *plan.Need) plan.Gets {
	if need.Inline != nil {
		return plan.GetsInline
	}
	return plan.GetsFallback
}
