package check

import (
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/plan"
)

// Use is a slot that is bound to a provider or to a node.
type Use struct {
	// Site is the node that has the slot, or that declares By.
	Site plan.Site
	// By is the provider whose slot it is, or nil for the node's own.
	By   *plan.Provider
	Slot string
}

// Usage says which slots of a tree, its factories' products included, are bound to what.
type Usage struct {
	Providers map[Offer][]Use
	Nodes     map[plan.Site][]Use

	seen map[binding]bool
}

type binding struct {
	Use
	to Offer
}

// Users returns the usage of the tree at root.
func Users(p *expand.Plan, opts Options, root plan.Site) *Usage {
	c := New(p, opts)
	c.usage = &Usage{map[Offer][]Use{}, map[plan.Site][]Use{}, map[binding]bool{}}
	c.Tree(root)
	return c.usage
}

// note records a slot's binding to a provider, or to the Host if there is none. A nil Usage records nothing.
func (u *Usage) note(o owner, slot string, to Offer) {
	if u == nil || o.isHypothetical() {
		return
	}
	use := Use{Site: o.site, Slot: slot}
	if o.vertex != nil {
		use.By = o.vertex.Provider
	}
	switch b := (binding{use, to}); {
	case u.seen[b]:
	case to.Provider != nil:
		u.seen[b], u.Providers[to] = true, append(u.Providers[to], use)
	default:
		u.seen[b], u.Nodes[to.Host] = true, append(u.Nodes[to.Host], use)
	}
}
