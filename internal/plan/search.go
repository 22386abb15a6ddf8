package plan

import (
	"iter"
	"slices"
	"sync/atomic"

	"github.com/diwire/diwire/schema"
)

// Offer is a provider with the node that declares it. H stands for that node: a Site in a plan,
// and a table of instances in the live tree.
type Offer[H comparable] struct {
	Host     H
	Provider *Provider
}

// Env is what is visible from a node: a chain with one link for each node at or above it that
// provides something or is a scope. It is never changed once made.
type Env[H comparable] struct {
	Outer *Env[H]
	Host  H
	Node  *Node
	// Scope is the nearest link, this one included, that is a scope.
	Scope *Env[H]
	// Exported lists what the nodes below publish here.
	Exported []Offer[H]

	exportedAt map[Key]int
	// byContract holds the offers of a link that has many, from the first search for all of a contract.
	byContract atomic.Pointer[map[string][]Offer[H]]
}

// HasEnv reports whether a node that is not the root adds a link to the chain.
func HasEnv(n *Node) bool {
	return n.Scope || len(n.Provides) > 0 || n.Lost&(LostProviders|LostType) != 0
}

// NewEnv adds a link for a node. With no outer link it is the root, and so a scope.
func NewEnv[H comparable](outer *Env[H], host H, node *Node, exported []Offer[H]) *Env[H] {
	e := &Env[H]{Outer: outer, Host: host, Node: node, Exported: exported}
	if e.Scope = e; outer != nil && !node.Scope {
		e.Scope = outer.Scope
	}
	if len(exported) > 0 {
		e.exportedAt = make(map[Key]int, len(exported))
		for i, o := range slices.Backward(exported) {
			for _, key := range o.Provider.Keys {
				e.exportedAt[key] = i
			}
		}
	}
	return e
}

// Asker is who a search is for. The zero Asker skips nothing.
type Asker[H comparable] struct {
	// At is the node where the search starts, if that node has a link of its own.
	At H
	// IsNode is set when the node at At is waiting for the answer: the need is its own, or that of
	// an inline source or a transient built for it.
	IsNode bool
	// Self is the provider being built, if any.
	Self Offer[H]
}

// Skips reports whether the search passes over an offer: what can only exist after the asker,
// and with from: parent all that the asker's node declares.
func (a Asker[H]) Skips(o Offer[H], fromParent bool) bool {
	if o == a.Self {
		return true
	}
	if o.Host != a.At {
		return false
	}
	kind := o.Provider.Kind
	return fromParent || a.IsNode && (kind == schema.FromSelf || kind == schema.FromMember)
}

// Offer returns what this link alone offers under key.
func (e *Env[H]) Offer(key Key) (Offer[H], bool) {
	if i := e.Node.ProviderIndex(key); i >= 0 {
		return Offer[H]{e.Host, e.Node.Provides[i]}, true
	}
	if i, ok := e.exportedAt[key]; ok {
		return e.Exported[i], true
	}
	return Offer[H]{}, false
}

// Start returns the link where the search for a need begins. A provider that needs its own key
// wraps the outer one, so that search begins at the provider even when it is built with a view
// from further down.
func (e *Env[H]) Start(key Key, fromParent bool, a Asker[H]) *Env[H] {
	if fromParent && e != nil && e.Host == a.At {
		e = e.Outer
	}
	if self := a.Self.Provider; self != nil && self.Lifetime != schema.Singleton && slices.Contains(self.Keys, key) {
		for link := e; link != nil; link = link.Outer {
			if o, ok := link.Offer(key); ok && o == a.Self {
				return link
			}
		}
	}
	return e
}

// Search returns the nearest provider of key.
func (e *Env[H]) Search(key Key, fromParent bool, a Asker[H]) (Offer[H], bool) {
	for link := e.Start(key, fromParent, a); link != nil; link = link.Outer {
		if o, ok := link.Offer(key); ok && !a.Skips(o, fromParent) {
			return o, true
		}
	}
	return Offer[H]{}, false
}

// Offers yields the node's own providers and then those exported to it.
func (e *Env[H]) Offers() iter.Seq[Offer[H]] {
	return func(yield func(Offer[H]) bool) {
		for _, p := range e.Node.Provides {
			if !yield(Offer[H]{e.Host, p}) {
				return
			}
		}
		for _, o := range e.Exported {
			if !yield(o) {
				return
			}
		}
	}
}

// All returns every provider of a contract at or above the asker, labelled or not, each once:
// outermost first, then in file order.
func (e *Env[H]) All(contract string, fromParent bool, a Asker[H]) []Offer[H] {
	var links []*Env[H]
	for link := e.Start("", fromParent, a); link != nil; link = link.Outer {
		links = append(links, link)
	}
	var all []Offer[H]
	seen := map[Offer[H]]bool{}
	for _, link := range slices.Backward(links) {
		for _, o := range link.offersOf(contract) {
			if !a.Skips(o, fromParent) && !seen[o] {
				seen[o] = true
				all = append(all, o)
			}
		}
	}
	return all
}

// offersOf returns this link's providers of a contract, in order. One with several such keys may be repeated.
func (e *Env[H]) offersOf(contract string) (offers []Offer[H]) {
	if len(e.Node.Provides)+len(e.Exported) <= linear {
		for o := range e.Offers() {
			if slices.ContainsFunc(o.Provider.Keys, func(k Key) bool { return k.Contract() == contract }) {
				offers = append(offers, o)
			}
		}
		return offers
	}
	index := e.byContract.Load()
	if index == nil {
		index = &map[string][]Offer[H]{}
		for o := range e.Offers() {
			for _, key := range o.Provider.Keys {
				(*index)[key.Contract()] = append((*index)[key.Contract()], o)
			}
		}
		e.byContract.Store(index)
	}
	return (*index)[contract]
}
