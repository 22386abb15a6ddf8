package live

import (
	"cmp"
	"slices"

	"github.com/diwire/diwire/internal/plan"
)

// table holds an instance for each of a node's providers. Once committed it never changes, so a
// chain of tables is a snapshot of the wiring, which is how a fork keeps what it began with.
type table struct {
	site    *site
	spec    *plan.Node
	entries []*Instance

	// env is the committed chain from here, as of epoch. graph.mu guards both.
	env   *env
	epoch uint64
}

type (
	env   = plan.Env[*table]
	offer = plan.Offer[*table]
)

func entryOf(o offer) *Instance {
	if i := o.Host.spec.IndexOf(o.Provider); i >= 0 {
		return o.Host.entries[i]
	}
	return nil
}

// entry returns the instance of the provider that is written under key, or nil.
func (tb *table) entry(key plan.Key) *Instance {
	if tb == nil {
		return nil
	}
	if i := tb.spec.ProviderIndex(key); i >= 0 && tb.spec.Provides[i].Keys[0] == key {
		return tb.entries[i]
	}
	return nil
}

// offerOf is the inverse of entryOf.
func (tb *table) offerOf(entry *Instance) (offer, bool) {
	if tb == nil {
		return offer{}, false
	}
	i := tb.spec.IndexOf(entry.prov)
	if i < 0 || tb.entries[i] != entry {
		return offer{}, false
	}
	return offer{Host: tb, Provider: tb.spec.Provides[i]}, true
}

// isScope reports whether the node holds scoped services and receives exports.
func (h *shape) isScope() bool { return h.spec.Scope || h.parent == nil }

// tableAt returns the nearest table at or above s.
func (v view) tableAt(s *site) *table {
	h := v.shape(s)
	for h.table == nil {
		h = v.shape(h.parent)
	}
	return h.table
}

// env returns what is visible from a site. It needs graph.mu for writing.
func (v view) env(s *site) *env {
	tb := v.tableAt(s)
	epoch := v.t.graph.epoch.Load()
	if v.isStaged() {
		if e := v.c.envs[tb]; e != nil {
			return e
		}
	} else if tb.env != nil && tb.epoch == epoch {
		return tb.env
	}
	var outer *env
	if parent := v.shape(tb.site).parent; parent != nil {
		outer = v.env(parent)
	}
	e := plan.NewEnv(outer, tb, tb.spec, v.exported(tb.site))
	if v.isStaged() {
		v.c.envs = withEntry(v.c.envs, tb, e)
	} else {
		tb.env, tb.epoch = e, epoch
	}
	return e
}

// scopeAbove returns the nearest scope above s, or nil for the root.
func (v view) scopeAbove(s *site) *site {
	for s = v.shape(s).parent; s != nil; s = v.shape(s).parent {
		if v.shape(s).isScope() {
			break
		}
	}
	return s
}

// exported returns what is published in s, if it is a scope.
func (v view) exported(s *site) []offer {
	if !v.shape(s).isScope() {
		return nil
	}
	offers := v.appendFromBelow(nil, s)
	for _, moved := range v.movedNodes() {
		if v.scopeAbove(moved) != s {
			continue
		}
		h := v.shape(moved)
		for _, p := range h.spec.Provides {
			if p.Export {
				offers = append(offers, offer{Host: h.table, Provider: p})
			}
		}
		if !h.isScope() {
			offers = v.appendFromBelow(offers, moved)
		}
	}
	return offers
}

// appendFromBelow adds the exports of the nodes that s declares.
func (v view) appendFromBelow(offers []offer, s *site) []offer {
	stillDeclared := func(s *site, i int) (*site, bool) {
		child := v.shape(s).children[i]
		return child, v.sees(child) && v.shape(child).dynamic == nil
	}
	for host, provider := range plan.Exported(v.shape(s).spec, s, stillDeclared) {
		offers = append(offers, offer{Host: v.shape(host).table, Provider: provider})
	}
	return offers
}

// movedNodes returns the declared nodes that code has moved, in order of arrival.
func (v view) movedNodes() []*site {
	if len(v.t.graph.moved) == 0 {
		return nil
	}
	var sites []*site
	for s := range v.t.graph.moved {
		if v.sees(s) && v.shape(s).dynamic != nil {
			sites = append(sites, s)
		}
	}
	slices.SortFunc(sites, func(a, b *site) int { return cmp.Compare(v.rank(a), v.rank(b)) })
	return sites
}
