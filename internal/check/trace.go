package check

import (
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/plan"
)

// Trace is all that a check of a tree came across, met or not. Editors work from it.
type Trace struct {
	Needs []BoundNeed
	Links []BoundLink
	// Products holds the root of each factory's scene, at each place where it was checked.
	Products []plan.Site
}

// BoundNeed is a need with what it gets from one view.
type BoundNeed struct {
	// Site is the node that has the slot, or that declares the provider which has it.
	Site plan.Site
	Need *plan.Need
	View View
	Binding
	// Hypothetical is set if no slot is known to ask for the need's owner from this view.
	Hypothetical bool
}

// BoundLink is a node slot with the node that it gets, or nil.
type BoundLink struct {
	Site   plan.Site
	Link   *plan.Link
	Target plan.Site
}

// TraceTree checks the tree at root, which may have faults, for the sake of its trace.
func TraceTree(p *expand.Plan, root plan.Site) *Trace {
	c := New(p, Options{})
	c.trace = &Trace{}
	c.Tree(root)
	return c.trace
}

// A nil Trace notes nothing.

func (t *Trace) noteNeed(o owner, n *plan.Need, b Binding) {
	if t != nil {
		t.Needs = append(t.Needs, BoundNeed{o.site, n, o.view, b, o.isHypothetical()})
	}
}

func (t *Trace) noteLink(s plan.Site, link *plan.Link, target plan.Site) {
	if t != nil && link.Path != nil {
		t.Links = append(t.Links, BoundLink{s, link, target})
	}
}

func (t *Trace) noteProduct(root plan.Site) {
	if t != nil {
		t.Products = append(t.Products, root)
	}
}

// Suits reports whether a key, which the offer has, would do for a need's slot.
func (c *Checker) Suits(n *plan.Need, key plan.Key, o Offer) bool {
	if n.Slot == nil {
		return true
	}
	want := n.Slot.Type
	if n.All && n.Slot.Elem != nil {
		want = n.Slot.Elem
	}
	if given := c.contractType(key); given != nil {
		return fits(given, want)
	}
	return o.Provider == nil || isFactory(c.final(o)) == (n.Slot.Factory != nil)
}

// LinkSuits reports whether a node would do for a node slot.
func LinkSuits(link *plan.Link, n *plan.Node) bool {
	return link.Slot == nil || link.Slot.Type.Handle || nodeFits(n, link.Slot.Type)
}
