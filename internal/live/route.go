package live

import (
	"maps"
	"slices"

	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// asker says whose needs are being met, in terms that hold across reloads.
type asker struct {
	// site is where the search starts, and home where the needs are written.
	site, home *site
	// self is the table entry whose instance is asking, if any.
	self *Instance
	// isNode is set when the node at site is waiting for the answer.
	isNode bool
}

// searcher is an asker placed in one view of the wiring.
type searcher struct {
	asker
	env  *env
	rule plan.Asker[*table]
}

// router works out what each need leads to. Binding and verifying both go through it.
type router struct {
	view
	// fork, if set, replaces the view's wiring with its own, and graph.mu is not held.
	fork *fork
}

func (r router) searcherFor(a asker) searcher {
	s := searcher{asker: a}
	if r.fork != nil {
		s.env = r.fork.env
	} else {
		s.env = r.env(a.site)
	}
	s.rule.IsNode = a.isNode
	if s.env.Host.site == a.site {
		s.rule.At = s.env.Host
	}
	if a.self != nil {
		s.rule.Self = r.offerOf(a.self, s.env)
	}
	return s
}

// offerOf returns a table entry's provider as it is now written.
func (r router) offerOf(entry *Instance, e *env) offer {
	if r.fork == nil {
		if entry.change != nil && !entry.stale {
			return offer{Host: r.shape(entry.site).table, Provider: entry.prov}
		}
		if o, ok := r.shape(entry.site).table.offerOf(entry); ok {
			return o
		}
	}
	for ; e != nil; e = e.Outer {
		if o, ok := e.Offer(entry.prov.Keys[0]); ok && entryOf(o) == entry {
			return o
		}
	}
	return offer{Provider: entry.prov}
}

// step is one edge that a need calls for: to an instance that exists (entry), to an instance of a
// template, or to a private instance of a source. The zero step is an unmet optional need.
type step struct {
	role     role
	entry    *Instance
	template *Instance
	source   *plan.Source
}

// search returns the table entry, fake or override that answers to key, or nil.
func (r router) search(key plan.Key, fromParent bool, s *searcher) *Instance {
	if len(r.t.fakes) > 0 {
		if fake := r.t.fakes[key]; fake != nil {
			return fake
		}
	}
	if override := r.fork.override(key); override != nil {
		return override
	}
	if o, ok := s.env.Search(key, fromParent, s.rule); ok {
		return entryOf(o)
	}
	return nil
}

// searchAll returns every provider of a contract. Fakes of that contract replace them all.
func (r router) searchAll(need *plan.Need, s *searcher) []*Instance {
	var entries []*Instance
	for _, key := range slices.Sorted(maps.Keys(r.t.fakes)) {
		if key.Contract() == string(need.Key) {
			entries = append(entries, r.t.fakes[key])
		}
	}
	if entries != nil {
		return entries
	}
	for _, o := range s.env.All(string(need.Key), need.FromParent, s.rule) {
		entries = append(entries, entryOf(o))
	}
	return r.fork.appendOverrides(entries, string(need.Key))
}

// route calls visit for each step of a need, until visit returns false. It reports whether the
// need is met and visit never returned false.
func (r router) route(need *plan.Need, s *searcher, visit func(step) bool) bool {
	switch {
	case need.Inline != nil:
		return visit(step{role: gives | owns, source: need.Inline})
	case need.All:
		entries := r.searchAll(need, s)
		for _, entry := range entries {
			if !reach(entry, visit) {
				return false
			}
		}
		return len(entries) > 0 || visit(step{})
	}
	entry := r.search(need.Key, need.FromParent, s)
	switch {
	case entry == nil && need.Fallback != nil:
		return visit(step{role: gives | owns, source: need.Fallback})
	case entry == nil:
		return need.Optional && visit(step{})
	case !reach(entry, visit):
		return false
	}
	return need.OnError != schema.UseFallback || need.Fallback == nil || visit(step{role: standby | owns, source: need.Fallback})
}

// reach calls visit for the steps from a table entry to the instance behind it.
func reach(entry *Instance, visit func(step) bool) bool {
	for aliases := 1; entry.from(schema.FromAlias); aliases++ {
		if !visit(step{entry: entry}) {
			return false
		}
		if entry = entry.afterAlias(aliases); entry == nil {
			return visit(step{})
		}
	}
	switch {
	case entry.kind != kindTemplate:
		return visit(step{role: gives, entry: entry})
	case entry.prov.Lifetime == schema.Scoped:
		return visit(step{role: gives, template: entry})
	}
	return visit(step{role: gives | owns, template: entry})
}

// instanceSearcher returns the searcher for the needs of a template's instance that s asks for.
func (r router) instanceSearcher(template *Instance, s *searcher) searcher {
	a := asker{site: s.site, home: template.site, self: template, isNode: s.isNode}
	if template.prov.Lifetime == schema.Scoped {
		a.isNode = false
		if r.fork == nil {
			a.site = s.env.Scope.Host.site
		}
	}
	return r.searcherFor(a)
}
