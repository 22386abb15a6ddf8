package live

import (
	"slices"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// verdicts is what a change has found out about the instances that exist.
// The functions in this file need Tree.mu.
type verdicts struct {
	// suspects holds the sites whose instances are still to be compared with their declarations.
	suspects  []*site
	suspected map[*site]bool
	// pathsChanged holds subtrees through which node paths may now lead elsewhere.
	pathsChanged []*site
	// compared is how many of the staged sites have had their offers compared.
	compared int

	// stale holds what the change retires, and handled how much of it has been replaced.
	stale   []*Instance
	handled int
	reasons map[*Instance]string

	relinks   []*link
	retargets map[*link]retarget
	// refollowed holds the Live slots that get a new follower, and unfollowed those still to get one.
	refollowed, unfollowed []*Live
	liveNeeds              map[*Live]*plan.Need // as they are now written
	// warm holds eager providers that may lack an instance.
	warm []*Instance
}

func (c *change) suspect(s *site) {
	if c.suspected == nil {
		c.suspected = map[*site]bool{}
	}
	if s.born == nil && !c.suspected[s] {
		c.suspected[s] = true
		c.suspects = append(c.suspects, s)
	}
}

// verify condemns every instance whose bindings the staged tree would not give it, and stages
// their replacements.
func (c *change) verify() error {
	for _, s := range c.moved {
		if c.depth(s, expand.MaxLevels) > expand.MaxLevels {
			return diag.List{diag.Errorf(diag.Limit, c.shape(s).spec.Pos, "this move would put node %s below itself, or more than %d levels down", c.shape(s).name(), expand.MaxLevels)}
		}
	}
	c.makeWay()
	c.findSuspects()
	for _, s := range c.suspects {
		if c.sees(s) {
			c.verifySite(s)
		}
	}
	c.suspects, c.suspected = nil, nil
	c.verifyPaths()
	c.replace()
	return nil
}

// findSuspects adds the sites from which a search may now end elsewhere.
func (c *change) findSuspects() {
	for _, s := range c.pathsChanged {
		if s.next == nil || s.next.parent == s.parent || !c.sees(s) {
			continue
		}
		c.suspectBelow(s, nil)
	}
	for stray := range c.t.strays {
		for _, scope := range []*site{c.scopeAbove(stray), c.t.committed().scopeAbove(stray)} {
			if scope != nil && c.sees(scope) {
				c.stage(scope)
			}
		}
	}
	for _, s := range c.staged[c.compared:] {
		switch {
		case !c.sees(s) || s.gone:
		case s.isScope() != s.next.isScope():
			c.suspectBelow(s, nil)
		default:
			if contracts := changedOffers(c.t.committed().offers(s), c.offers(s)); len(contracts) > 0 {
				c.suspectBelow(s, contracts)
			}
		}
	}
	c.compared = len(c.staged)
}

// offers returns what a site adds to the search.
func (v view) offers(s *site) offerList {
	return offerList{own: v.shape(s).spec.Provides, exported: v.exported(s)}
}

type offerList struct {
	own      []*plan.Provider
	exported []offer
}

// changedOffers returns the contracts that are offered differently, or in another order.
func changedOffers(before, after offerList) map[string]bool {
	contracts := map[string]bool{}
	note := func(p *plan.Provider) {
		for _, key := range p.Keys {
			contracts[key.Contract()] = true
		}
	}
	sameKeys := func(a, b *plan.Provider) bool { return a == b || slices.Equal(a.Keys, b.Keys) }
	if !sameSlice(before.own, after.own) {
		for _, p := range differing(before.own, after.own, sameKeys) {
			note(p)
		}
	}
	sameOffer := func(a, b offer) bool { return a.Host.site == b.Host.site && sameKeys(a.Provider, b.Provider) }
	for _, o := range differing(before.exported, after.exported, sameOffer) {
		note(o.Provider)
	}
	return contracts
}

// differing returns what is left of two lists without the start and the end that they share.
func differing[T any](a, b []T, same func(T, T) bool) []T {
	for len(a) > 0 && len(b) > 0 && same(a[0], b[0]) {
		a, b = a[1:], b[1:]
	}
	for len(a) > 0 && len(b) > 0 && same(a[len(a)-1], b[len(b)-1]) {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return slices.Concat(a, b)
}

// suspectBelow suspects the sites of a subtree that may search for one of the contracts, or with
// nil for anything.
func (c *change) suspectBelow(top *site, contracts map[string]bool) {
	c.walk(top, func(s *site) bool {
		if h := c.shape(s); contracts == nil || h.table != nil || mayAsk(h.node, contracts) {
			c.suspect(s)
		}
		return true
	})
}

func mayAsk(n *Instance, contracts map[string]bool) bool {
	for i := range n.edges {
		if e := &n.edges[i]; e.role&owns != 0 || contracts[n.spec.Needs[e.slot].Key.Contract()] {
			return true
		}
	}
	return false
}

// kept reports whether the instance is committed and, so far, survives the change.
func (in *Instance) kept() bool { return in.change == nil && !in.stale && !in.retired }

func (c *change) verifySite(s *site) {
	h := c.shape(s)
	r := router{view: c.view}
	if n := h.node; n.kept() {
		why := plan.RecipeChange(&n.spec.Recipe, &h.spec.Recipe)
		if why == "" && len(h.spec.Needs) > 0 {
			seek := r.seek(asker{site: s, home: s, isNode: true})
			why = c.needsChange(n, n.spec.Needs, h.spec.Needs, &seek)
		}
		c.judge(n, why)
		for l := n.links; l != nil && !n.stale; l = l.sibling {
			c.recheck(l, h.spec.Links[l.slot].Path, h.spec.Links[l.slot].Optional)
		}
	}
	for i, p := range h.spec.Provides {
		if cell := h.table.cells[i]; cell.kept() {
			why := plan.ProviderChange(cell.prov, p)
			if why == "" && cell.kind != kindTemplate {
				seek := r.seek(asker{site: s, home: s, self: cell})
				why = c.sourceChange(cell, &p.Source, &seek)
			}
			if c.judge(cell, why); p.Eager {
				c.warm = append(c.warm, cell)
				c.verifyEager(cell, p)
			}
		}
	}
	for template, in := range s.peek().scoped {
		switch {
		case !in.kept():
		case !h.isScope() || !template.kept():
			c.condemn(in, "its scope changed")
		default:
			seek := r.seek(asker{site: s, home: template.site, self: template})
			c.judge(in, c.sourceChange(in, &seek.rule.Self.Provider.Source, &seek))
		}
	}
}

// verifyEager checks the instance that an eager transient provider has for nobody's slot.
func (c *change) verifyEager(cell *Instance, p *plan.Provider) {
	for in := range cell.peek().asked {
		if in.origin == cell && in.kept() {
			seek := router{view: c.view}.seek(asker{site: cell.site, home: cell.site, self: cell})
			c.judge(in, c.sourceChange(in, &p.Source, &seek))
		}
	}
}

func (c *change) judge(in *Instance, why string) {
	if why != "" {
		c.condemn(in, why)
	}
}

// sourceChange says why an instance is not what src would give, or returns "".
func (c *change) sourceChange(in *Instance, src *plan.Source, s *seeker) string {
	if why := plan.SourceChange(in.src, src); why != "" {
		return why
	}
	switch src.Kind {
	case schema.FromAlias:
		if in.prov == nil {
			break
		}
		if (router{view: c.view}).search(src.Needs[0].Key, src.Needs[0].FromParent, s) != in.edges[0].target {
			return "it is an alias of another provider"
		}
		return ""
	case schema.FromNode:
		c.recheck(in.links, src.Path, false)
	case schema.FromFactory:
		return c.factoryChange(in, src.Factory, s)
	}
	return c.needsChange(in, in.src.Needs, src.Needs, s)
}

func (c *change) needsChange(in *Instance, before, after []*plan.Need, s *seeker) string {
	for slot, edges := range in.slots() {
		need := after[slot]
		if need.Slot != nil && need.Slot.Form == handle.LiveForm {
			c.verifyLive(edges[0].target.peek().live, need, s)
		} else if !c.sameRoute(edges, before[slot], need, s) {
			return "need " + need.Name + " changed"
		}
	}
	return ""
}

// sameRoute reports whether a need would get the edges that it has.
func (c *change) sameRoute(edges []edge, before, need *plan.Need, s *seeker) bool {
	if before.OnError != need.OnError || before.All != need.All {
		return false
	}
	r := router{view: c.view}
	return r.route(need, s, func(st step) bool {
		if len(edges) == 0 || edges[0].role != st.role {
			return false
		}
		target := edges[0].target
		edges = edges[1:]
		switch {
		case st.source != nil:
			return target.prov == nil && target.kind == kindService && c.sourceChange(target, st.source, s) == ""
		case st.template == nil:
			return target == st.cell
		case target.origin != st.template:
			return false
		case target.isScoped():
			return target.site == s.env.Scope.Host.site
		case target.kind == kindDeferred:
			return true
		}
		inner := r.instanceSeeker(st.template, s)
		return c.sourceChange(target, &inner.rule.Self.Provider.Source, &inner) == ""
	}) && len(edges) == 0
}

// condemn marks an instance to be retired, and with it what it owns and all that depends on it.
func (c *change) condemn(first *Instance, why string) {
	if first.stale || first.retired {
		return
	}
	if c.reasons == nil {
		c.reasons = map[*Instance]string{}
	}
	mark := func(in *Instance, why string) {
		if !in.stale && !in.retired {
			in.stale = true
			c.stale = append(c.stale, in)
			if why != "" {
				c.reasons[in] = why
			}
		}
	}
	next := len(c.stale)
	for mark(first, why); next < len(c.stale); next++ {
		in := c.stale[next]
		in.owned(func(owned *Instance) { mark(owned, "") })
		for e := range in.users.All() {
			if e.owner.stale {
				continue
			}
			if r := e.owner.recipe(); r != nil && e.slot != hidden {
				mark(e.owner, "need "+r.Needs[e.slot].Name+" changed")
			} else {
				mark(e.owner, "what it comes from changed")
			}
		}
	}
}

// recheck notes a link that may lead elsewhere, with the path that it is now written with.
func (c *change) recheck(l *link, path *plan.Path, optional bool) {
	if l.owner.change != nil {
		return
	}
	if c.retargets == nil {
		c.retargets = map[*link]retarget{}
	}
	r, known := c.retargets[l]
	if !known {
		r = retarget{path: l.path, optional: l.optional}
		c.relinks = append(c.relinks, l)
	}
	if path != nil {
		r.path, r.optional = path, optional
	}
	c.retargets[l] = r
}

func (c *change) recheckWatchers(s *site) {
	for l := range s.watchers.All() {
		c.recheck(l, nil, false)
	}
}

// verifyPaths condemns the sources and factories whose paths now lead to another node.
func (c *change) verifyPaths() {
	for _, top := range c.pathsChanged {
		c.walk(top, func(s *site) bool {
			c.recheckWatchers(s)
			return true
		})
	}
	c.pathsChanged = nil
	if c.renamed {
		for _, links := range c.t.loose {
			for l := range links {
				c.recheck(l, nil, false)
			}
		}
	}
	for _, l := range c.relinks {
		if l.owner.kind != kindNode && l.owner.kept() && c.follow(l.from, c.retargets[l].path) != l.target {
			c.condemn(l.owner, "its path leads to another node")
		}
	}
}
