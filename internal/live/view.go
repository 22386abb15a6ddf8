package live

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/diwire/diwire/internal/plan"
)

// view is the tree as it is committed, or as an open change would leave it.
// Its methods need graph.mu or the turn.
type view struct {
	t *Tree
	// c is an outermost change, or nil.
	c *change
}

func (t *Tree) committed() view { return view{t: t} }

// view returns the tree as an instance sees it.
func (in *Instance) view() view {
	if in.change != nil {
		return in.change.view
	}
	return in.tree().committed()
}

// isStaged reports whether the view has shapes of its own.
func (v view) isStaged() bool {
	return v.c != nil && v.c.altersTree && (v.c.suspension == nil || v.c.suspension.restaging)
}

func (v view) shape(s *site) *shape {
	if s.next != nil && v.isStaged() {
		return s.next
	}
	return &s.shape
}

func (v view) sees(s *site) bool {
	return s != nil && !v.shape(s).gone && (s.addedBy == nil || s.addedBy.c == v.c)
}

// children yields a site's children in order, those that wait in pools too.
func (v view) children(s *site) iter.Seq[*site] {
	return func(yield func(*site) bool) {
		for _, child := range v.shape(s).children {
			if v.sees(child) && v.shape(child).dynamic == nil && !yield(child) {
				return
			}
		}
		for g := s.readExtra().dynamicChildren.First(); g != nil; g = g.Next() {
			if v.sees(g.site) && v.shape(g.site).dynamic == g && !yield(g.site) {
				return
			}
		}
	}
}

// pooled reports whether s is the root of a scene that waits in a pool.
func (s *site) pooled() bool { return s.idle && s.readExtra().spawn != nil && s.readExtra().spawn.idle }

func (v view) child(s *site, name string) *site {
	h := v.shape(s)
	if i := h.spec.ChildIndex(name); i >= 0 && i < len(h.children) {
		if child := h.children[i]; v.sees(child) && v.shape(child).dynamic == nil {
			return child
		}
	}
	child := s.readExtra().named[name]
	if v.sees(child) && !child.pooled() && v.shape(child).parent == s && v.shape(child).name() == name {
		return child
	}
	return nil
}

// walk visits s and all below it, parents first. It passes over the children of a site for which
// visit returns false.
func (v view) walk(s *site, visit func(*site) bool) {
	if visit(s) {
		for child := range v.children(s) {
			v.walk(child, visit)
		}
	}
}

func (v view) subtree(s *site) []*site {
	var sites []*site
	v.walk(s, func(s *site) bool {
		sites = append(sites, s)
		return true
	})
	return sites
}

// within reports whether s is top or below it.
func (v view) within(s, top *site) bool {
	for s != nil && s != top {
		s = v.shape(s).parent
	}
	return s != nil
}

// depth counts the levels from the root to s, and stops counting past limit.
func (v view) depth(s *site, limit int) int {
	n := 0
	for ; s != nil && n <= limit; s = v.shape(s).parent {
		n++
	}
	return n
}

func (v view) path(s *site) string {
	var names []string
	for ; s != nil; s = v.shape(s).parent {
		names = append(names, v.shape(s).name())
	}
	slices.Reverse(names)
	return "/" + strings.Join(names, "/")
}

// order sorts sites into tree order: pre has parents first, and post children first.
// Its cost follows the sites given, not the tree.
func (v view) order(sites []*site) (pre, post []*site) {
	if len(sites) < 2 {
		return sites, sites
	}
	wanted := make(map[*site]bool, len(sites))
	below := map[*site][]*site{}
	for _, s := range sites {
		_, known := wanted[s]
		wanted[s] = true
		for !known && s != nil {
			parent := v.shape(s).parent
			below[parent] = append(below[parent], s)
			if _, known = wanted[parent]; !known {
				wanted[parent] = false
			}
			s = parent
		}
	}
	var visit func(parent *site)
	visit = func(parent *site) {
		slices.SortFunc(below[parent], func(a, b *site) int { return cmp.Compare(v.rank(a), v.rank(b)) })
		for _, s := range below[parent] {
			if wanted[s] {
				pre = append(pre, s)
			}
			visit(s)
			if wanted[s] {
				post = append(post, s)
			}
		}
	}
	visit(nil)
	return pre, post
}

// rank orders siblings.
func (v view) rank(s *site) uint64 {
	h := v.shape(s)
	if h.dynamic != nil {
		return 1<<32 + h.dynamic.arrived
	}
	return uint64(v.shape(h.parent).spec.ChildIndex(h.spec.Name))
}

// place is a site as package plan's rules see it.
type place struct {
	view
	site *site
}

func (v view) place(s *site) plan.Site {
	if s == nil {
		return nil
	}
	return place{v, s}
}

func (p place) Node() *plan.Node            { return p.shape(p.site).spec }
func (p place) Name() string                { return p.shape(p.site).name() }
func (p place) Parent() plan.Site           { return p.place(p.shape(p.site).parent) }
func (p place) Origin() plan.Site           { return p.place(p.shape(p.site).origin()) }
func (p place) Child(name string) plan.Site { return p.place(p.child(p.site, name)) }

// Declared also returns a freed node that still declares a living one, so that a route can pass it.
func (p place) Declared(i int) plan.Site {
	children := p.shape(p.site).children
	if i >= len(children) || children[i] == nil {
		return nil
	}
	if child := children[i]; p.sees(child) || p.survives(child) {
		return p.place(child)
	}
	return nil
}

func (p place) Exported() []plan.Offer[plan.Site] {
	var offers []plan.Offer[plan.Site]
	for _, o := range p.exported(p.site) {
		offers = append(offers, plan.Offer[plan.Site]{Host: p.place(o.Host.site), Provider: o.Provider})
	}
	return offers
}

// survives reports whether s, or a node that it declares, is still in the tree.
func (v view) survives(s *site) bool {
	return s != nil && (!v.shape(s).gone || len(v.t.graph.moved) > 0 && slices.ContainsFunc(v.shape(s).children, v.survives))
}

// follow returns the site that a path names, or nil.
func (v view) follow(from *site, path *plan.Path) *site {
	found, _, _ := path.Follow(v.place(from))
	if p, ok := found.(place); ok && v.sees(p.site) {
		return p.site
	}
	return nil
}
