package check

import (
	"slices"

	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// externalDeps is what the check of a product, and of all that it makes, may have seen outside it.
// At a place where all of that is alike, another check would find nothing new.
type externalDeps struct {
	queries map[query]bool
	// scoped is set if a scoped service was built, for which the nearest scope matters.
	scoped bool
	// placeDependent is set if the outcome holds for this place only, as it does when a node path leads out.
	placeDependent bool
}

// query is a search for a key, or for all of a contract.
type query struct {
	key plan.Key
	all bool
}

// checkedPlacements holds the placements that are done.
type checkedPlacements struct {
	done map[placementKey]*productPlacement
	// recent holds the last few of each root that do not depend on their place.
	recent map[*plan.Node][]*productPlacement
}

const maxRecent = 8

// The methods that add to a placement's externalDeps add to those of the placements around it. The placement may be nil.

func (g *productPlacement) noteQuery(q query) {
	for ; g != nil && !g.placeDependent && !g.queries[q]; g = g.outer {
		if g.queries == nil {
			g.queries = map[query]bool{}
		}
		g.queries[q] = true
	}
}

func (g *productPlacement) noteScopeUse() {
	for ; g != nil && !g.scoped; g = g.outer {
		g.scoped = true
	}
}

func (g *productPlacement) markPlaceDependent() {
	for ; g != nil && !g.placeDependent; g = g.outer {
		g.placeDependent, g.queries = true, nil
	}
}

// notePath marks a placement as place-dependent if a path may lead out of the scene that it starts in.
func (g *productPlacement) notePath(p *plan.Path, from plan.Site) {
	if g == nil || p == nil {
		return
	}
	leaves, jumped := p.Absolute, false
	for _, step := range p.Steps {
		if jumped = jumped || step[0] == '%'; step == ".." && !leaves {
			from = from.Origin()
			leaves = jumped || from == nil
		}
	}
	if leaves {
		g.markPlaceDependent()
	}
}

// Follow is the Binder's, and notes a path that leaves the product in hand.
func (c *Checker) Follow(p *plan.Path, from plan.Site) plan.Site {
	c.current.notePath(p, from)
	return c.Binder.Follow(p, from)
}

func (c *Checker) remember(g *productPlacement) {
	if c.done == nil {
		c.done, c.recent = map[placementKey]*productPlacement{}, map[*plan.Node][]*productPlacement{}
	}
	if c.done[g.placementKey] = g; !g.placeDependent {
		recent := c.recent[g.root]
		c.recent[g.root] = append(recent[max(0, len(recent)+1-maxRecent):], g)
	}
}

// equivalentChecked reports whether a product was checked at a place that looks the same from inside it.
func (c *Checker) equivalentChecked(g *productPlacement) bool {
	like := c.done[g.placementKey]
	// A list of users names every place, for as long as that is cheap.
	if like == nil && (c.usage == nil || c.effort > maxEffort/20) {
		recent := c.recent[g.root]
		if i := slices.IndexFunc(recent, func(done *productPlacement) bool { return c.sameExternalDeps(done, g.under) }); i >= 0 {
			like = recent[i]
		}
	}
	if like == nil || g.outer == nil {
		return like != nil
	}
	if like.placeDependent {
		g.outer.markPlaceDependent()
	}
	if like.scoped {
		g.outer.noteScopeUse()
	}
	for q := range like.queries {
		g.outer.noteQuery(q)
	}
	c.effort += len(like.queries) / 8
	return true
}

// sameExternalDeps reports whether all that a finished placement saw is the same below another site.
func (c *Checker) sameExternalDeps(done *productPlacement, under plan.Site) bool {
	v := envComparison{Binder: c.Binder, a: c.Env(done.under), b: c.Env(under)}
	if v.a == v.b {
		return true
	}
	if done.scoped && v.a.Scope != v.b.Scope {
		return false
	}
	c.effort += len(done.queries) * (1 + done.depth/16) / 8
	for q := range done.queries {
		v.open = append(v.open, q)
	}
	for ; len(v.open) > 0; v.open = v.open[1:] {
		if !v.agree(v.open[0]) {
			return false
		}
	}
	return true
}

// envComparison compares what is found from two places.
type envComparison struct {
	*Binder
	a, b *Env
	// open lists the queries to compare. It grows by the needs of the providers in entered.
	open    []query
	entered map[Offer]bool
}

func (v *envComparison) agree(q query) bool {
	if q.all {
		return slices.EqualFunc(v.a.All(string(q.key), false, Asker{}), v.b.All(string(q.key), false, Asker{}), v.alike)
	}
	a, _ := v.a.Search(q.key, false, Asker{})
	b, _ := v.b.Search(q.key, false, Asker{})
	return v.alike(a, b)
}

// alike reports whether two offers, which may be zero, are the same to an asker.
func (v *envComparison) alike(a, b Offer) bool {
	switch p := a.Provider; {
	case p == nil || p != b.Provider:
		return p == b.Provider
	case p.Lifetime == schema.Singleton && p.Kind != schema.FromAlias && p.Kind != schema.FromNode:
		return true // it is checked where it is declared, and its type does not depend on the place
	case a != b:
		return false
	}
	o := v.final(a)
	if o.Provider == nil || o.Provider.Lifetime == schema.Singleton || v.entered[o] {
		return true
	}
	if v.entered == nil {
		v.entered = map[Offer]bool{}
	}
	v.entered[o] = true
	return (o.Provider.Lifetime != schema.Scoped || v.a.Scope == v.b.Scope) && v.enter(o.Provider, &o.Provider.Source)
}

// enter adds the needs of a source that is built with its asker's view. It reports false for a
// search that passes over providers, which is not compared.
func (v *envComparison) enter(p *plan.Provider, s *plan.Source) bool {
	if s == nil {
		return true
	}
	for _, n := range s.Needs {
		if n.FromParent || slices.Contains(p.Keys, n.Key) || !v.enter(p, n.Inline) || !v.enter(p, n.Fallback) {
			return false
		}
		v.open = append(v.open, query{n.Key, n.All})
	}
	return true
}
