package live

import (
	"slices"

	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// The functions here put the new shape beside the old one. They need Tree.mu.

// stage returns the shape that the change may alter.
func (c *change) stage(s *site) *shape {
	if s.born != nil {
		return &s.shape
	}
	if s.next == nil {
		next := s.shape
		s.next = &next
		c.staged = append(c.staged, s)
	}
	return s.next
}

func (c *change) own(in *Instance) *Instance {
	in.change = c
	c.fresh = append(c.fresh, in)
	c.unbound = append(c.unbound, in)
	return in
}

func (c *change) newNode(s *site, spec *plan.Node) *Instance {
	return c.own(&Instance{kind: kindNode, site: s, spec: spec})
}

func (c *change) newCell(s *site, p *plan.Provider) *Instance {
	cell := &Instance{kind: kindService, site: s, src: &p.Source, prov: p}
	if p.Lifetime != schema.Singleton {
		cell.kind = kindTemplate
	}
	if p.Manual && c.shape(s).node.provided {
		cell.extra().opened.Store(true)
	}
	return c.own(cell)
}

func (c *change) newSite(parent *site) *site {
	s := &site{tree: c.t, born: c}
	if s.parent = parent; parent != nil {
		s.spawned, s.idle, s.taken, s.gone = parent.spawned, parent.idle, parent.taken && parent.born == c, c.shape(parent).gone
	}
	if s.gone {
		s.born = nil // no commit will come to it
	}
	return s
}

// populate makes the instances of a new site, and the sites below it. deltas names the children
// that need more than that.
func (c *change) populate(s *site, spec *plan.Node, deltas []*plan.Delta, top *site) {
	s.spec = spec
	if !s.gone {
		s.node = c.newNode(s, spec)
		c.retable(s, &s.shape, nil)
	}
	if len(spec.Children) == 0 {
		return
	}
	s.children = make([]*site, len(spec.Children))
	for i, child := range spec.Children {
		if len(deltas) > 0 && deltas[0].New.Node() == child {
			s.children[i], deltas = c.continueChild(deltas[0], s, top), deltas[1:]
		} else if !s.gone {
			s.children[i] = c.newSite(s)
			c.populate(s.children[i], child, nil, nil)
		}
	}
}

// retable gives a shape the table for its node, with what can be kept from old.
func (c *change) retable(s *site, h *shape, old *table) {
	h.table = nil
	if plan.HasEnv(h.spec) || h.parent == nil {
		h.table = &table{site: s, spec: h.spec}
		if old != nil && sameSlice(old.spec.Provides, h.spec.Provides) {
			h.table.cells = old.cells
			return
		}
		h.table.cells = make([]*Instance, len(h.spec.Provides))
	}
	for i, p := range h.spec.Provides {
		cell := old.cell(p.Keys[0])
		if cell == nil {
			cell = c.newCell(s, p)
		}
		h.table.cells[i] = cell
		// A template's needs are bound where its instances are.
		if cell.kind == kindTemplate {
			for e := range cell.users.All() {
				c.suspect(e.owner.site)
			}
		}
	}
	if old != nil {
		for _, cell := range old.cells {
			if h.table.cell(cell.prov.Keys[0]) == nil {
				c.condemn(cell, "")
			}
		}
	}
}

func sameSlice[T any](a, b []T) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }

// sameWiring reports whether b is a copy of a that was made only because its children changed.
func sameWiring(a, b *plan.Node) bool {
	return a.Type == b.Type && a.Scope == b.Scope && sameSlice(a.Props, b.Props) && sameSlice(a.Needs, b.Needs) &&
		sameSlice(a.Links, b.Links) && sameSlice(a.Provides, b.Provides) && sameSlice(a.Scenes, b.Scenes) && a.Owner == b.Owner
}

// matchings remembers how pairs of scenes correspond, so that a reload can work that out off the
// tree's goroutine, and once for all the copies of a scene.
type matchings map[[2]*plan.Node]plan.Matching

func (ms matchings) of(old, next *plan.Node) plan.Matching {
	pair := [2]*plan.Node{old, next}
	m, known := ms[pair]
	if !known {
		m = plan.Match(plan.Top(old), plan.Top(next))
		ms[pair] = m
	}
	return m
}

// restage makes the scene at top follow its new plan.
func (c *change) restage(top *site, spec *plan.Node) {
	if spec == top.spec {
		return
	}
	m := c.matches.of(top.spec, spec)
	c.continueSite(m.Root, top, top)
	for _, p := range m.Removed {
		if s := siteAt(p, top); s != nil {
			c.drop(s, true)
		}
	}
}

// siteAt returns the site of a place in the old plan of the scene at top, or nil if it was freed.
func siteAt(p *plan.Place, top *site) *site {
	up, i := p.Up()
	if up == nil {
		return top
	}
	if parent := siteAt(up, top); parent != nil && i < len(parent.children) {
		return parent.children[i]
	}
	return nil
}

func (c *change) continueChild(d *plan.Delta, parent, top *site) *site {
	if d.Old == nil {
		s := c.newSite(parent)
		c.populate(s, d.New.Node(), d.Children, top)
		if parent.born == nil && !s.gone {
			c.added = append(c.added, s)
		}
		c.renamed = true
		return s
	}
	s := siteAt(d.Old, top)
	if !c.t.committed().survives(s) {
		// It stays freed, and the nodes that the edit moves into it go the same way.
		s = &site{tree: c.t, shape: shape{parent: parent, gone: true}}
		c.populate(s, d.New.Node(), d.Children, top)
		return s
	}
	if d.Moved && s.origin() != parent {
		h := c.stage(s)
		if g := h.guest; g != nil && !h.gone {
			h.guest = c.lodge(s, g.host, parent, g.wanted, g)
		} else if g == nil {
			h.parent = parent
		}
	}
	c.continueSite(d, s, top)
	if h := c.shape(s); h.guest == nil && c.shape(parent).gone {
		c.drop(s, false)
	}
	return s
}

func (c *change) continueSite(d *plan.Delta, s, top *site) {
	h := c.stage(s)
	h.spec = d.New.Node()
	if !h.gone {
		c.respec(s, h, d.Moved)
	}
	if d.Order != nil {
		h.children = make([]*site, len(d.Order))
		for i, from := range d.Order {
			if from >= 0 {
				h.children[i] = s.children[from]
			}
		}
		c.shuffled = append(c.shuffled, s)
	}
	for _, child := range d.Children {
		next := c.continueChild(child, s, top)
		if _, i := child.New.Up(); h.children[i] != next {
			if sameSlice(h.children, s.children) {
				h.children = slices.Clone(h.children)
			}
			h.children[i] = next
		}
	}
}

// respec notes what a living site's new declaration may affect.
func (c *change) respec(s *site, h *shape, moved bool) {
	old := s.spec
	c.retable(s, h, h.table)
	if !sameWiring(old, h.spec) {
		c.suspect(s)
	}
	if g := h.guest; g != nil && g.wanted == old.Name && old.Name != h.spec.Name {
		c.relodge(s, h.spec.Name)
	}
	if moved {
		c.moved = append(c.moved, s)
	}
	if moved || old.Unique != h.spec.Unique {
		c.renamed = true
		c.pathsChanged = append(c.pathsChanged, s)
	}
}

// relodge gives a guest a new name in the same place.
func (c *change) relodge(s *site, wanted string) {
	h := c.stage(s)
	g := h.guest
	h.guest = c.lodge(s, g.host, g.origin, wanted, g)
	if g != s.guest {
		g.evict(h.guest)
	}
}

// makeWay renames the guests whose names new declared children have taken.
func (c *change) makeWay() {
	for _, s := range slices.Concat(c.added, c.moved) {
		h := c.shape(s)
		if h.guest != nil || h.parent == nil {
			continue
		}
		if other := h.parent.peek().named[h.spec.Name]; c.sees(other) && other.born == nil && c.shape(other).name() == h.spec.Name {
			c.relodge(other, c.shape(other).guest.wanted)
			c.pathsChanged = append(c.pathsChanged, other)
		}
	}
}

// drop stages the removal of a site and all below it. If the scene no longer declares it, the
// nodes that it declared go too, wherever code has moved them.
func (c *change) drop(s *site, undeclared bool) {
	if s.next != nil && s.next.gone && !undeclared {
		return
	}
	alive := !c.shape(s).gone
	h := c.stage(s)
	h.gone = true
	if alive {
		c.renamed = true
		c.dropped = append(c.dropped, s)
		s.residents(h, func(in *Instance) { c.condemn(in, "") })
		c.recheckWatchers(s)
	}
	for _, child := range h.children {
		if child == nil {
			continue
		}
		if ch := c.shape(child); ch.origin() == s && (undeclared || ch.guest == nil) {
			c.drop(child, undeclared)
		}
	}
	for g := s.peek().guests.First(); g != nil; g = g.Next() {
		if c.shape(g.site).guest == g {
			c.drop(g.site, false)
		}
	}
}

// residents calls fn for each instance that ends with the site and that no other instance owns.
func (s *site) residents(h *shape, fn func(*Instance)) {
	fn(h.node)
	if h.table != nil {
		for _, cell := range h.table.cells {
			fn(cell)
		}
	}
	for _, in := range s.peek().scoped {
		fn(in)
	}
}
