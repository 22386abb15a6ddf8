package live

import (
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/resolver"
)

// summarise notes what a reload changes, while both the old tree and the new can still be seen.
// Nodes that wait in pools are left out. It needs graph.mu.
func (c *change) summarise() {
	was := c.t.committed()
	var added, removed, rebuilt, provided, unprovided, reprovided []*site
	for _, in := range c.fresh {
		switch s := in.site; {
		case in.change != c || in.retired || in.stale || s.idle:
		case in.kind == kindNode && s.addedBy != nil:
			added = append(added, s)
		case in.kind == kindNode:
			rebuilt = append(rebuilt, s)
		case in.provider() == in && s.addedBy == nil && s.table.entry(in.prov.Keys[0]) != nil:
			reprovided = append(reprovided, s)
		case in.provider() == in:
			provided = append(provided, s)
		}
	}
	// A scoped service counts as rebuilt when one of its instances is.
	scoped := map[*Instance]string{}
	for _, in := range c.stale {
		switch s := in.site; {
		case in.isScoped() && in.provider().survives() && c.causes[in].isSet() && !c.shape(s).gone:
			scoped[in.provider()] = c.reason(in)
			reprovided = append(reprovided, in.provider().site)
		case in.change != nil || in.retired || in.replaced || s.idle:
		case in.kind == kindNode:
			removed = append(removed, s)
		case in.provider() == in:
			unprovided = append(unprovided, s)
		}
	}
	c.summary = resolver.Change{
		Added: c.paths(added), Removed: was.paths(removed), Rebuilt: c.paths(rebuilt),
		Moved: []resolver.Move{}, Reasons: map[string]string{},
		AddedServices: c.services(provided, func(s *site, entry *Instance) (string, bool) {
			return "", entry.change != nil && (s.addedBy != nil || s.table.entry(entry.prov.Keys[0]) == nil)
		}),
		RemovedServices: was.services(unprovided, func(_ *site, entry *Instance) (string, bool) {
			return "", entry.stale && !entry.replaced
		}),
		RebuiltServices: c.services(reprovided, func(s *site, entry *Instance) (string, bool) {
			if reason, ok := scoped[entry]; ok {
				return reason, true
			}
			old := s.table.entry(entry.prov.Keys[0])
			if old == nil || old == entry {
				return "", false
			}
			return c.reason(old), true
		}),
	}
	for _, s := range rebuilt {
		c.summary.Reasons[c.path(s)] = c.reason(s.node)
	}
	c.summary.Adjusted = c.adjusted()
	moved, _ := c.order(c.moved)
	for _, s := range moved {
		if from, to := was.path(s), c.path(s); c.sees(s) && !s.idle && (s.dynamic == nil || from != to) {
			c.summary.Moved = append(c.summary.Moved, resolver.Move{From: from, To: to})
		}
	}
}

// adjusted lists the nodes and services whose policy changes.
func (c *change) adjusted() []resolver.ServiceChange {
	var sites []*site
	for _, s := range c.staged {
		if s.addedBy == nil && !s.idle && c.sees(s) && s.spec != nil {
			for range plan.PolicyChanges(s.spec, c.shape(s).spec) {
				sites = append(sites, s)
				break
			}
		}
	}
	var changes []resolver.ServiceChange
	sites, _ = c.order(sites)
	for _, s := range sites {
		for key, reason := range plan.PolicyChanges(s.spec, c.shape(s).spec) {
			changes = append(changes, resolver.ServiceChange{Node: c.path(s), Key: string(key), Reason: reason})
		}
	}
	return changes
}

func (v view) paths(sites []*site) []string {
	sites, _ = v.order(sites)
	paths := make([]string, len(sites))
	for i, s := range sites {
		paths[i] = v.path(s)
	}
	return paths
}

// services lists the providers at the sites that pick chooses, each with the reason that it gives.
func (v view) services(sites []*site, pick func(*site, *Instance) (string, bool)) []resolver.ServiceChange {
	changes := []resolver.ServiceChange{}
	sites, _ = v.order(sites)
	for _, s := range sites {
		path := v.path(s)
		for _, entry := range v.shape(s).table.entries {
			if reason, ok := pick(s, entry); ok {
				changes = append(changes, resolver.ServiceChange{Node: path, Key: entry.label(), Reason: reason})
			}
		}
	}
	return changes
}
