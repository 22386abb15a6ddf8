package live

import (
	"slices"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/check"
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/plan"
)

// The resolver runs a type's declared checks on what the plan knows. This file runs them on what
// only the tree does: a factory's arguments, and nodes that code has spawned or moved.

// checkArguments runs a type's own checks on a value that a factory's arguments have filled.
func checkArguments(t *desc.Type, value any) error {
	if t.Checks == nil {
		return nil
	}
	if faults := t.Checks.Verify(desc.Draft{Value: value}); len(faults) > 0 {
		return faults[0]
	}
	return nil
}

// checkOwnArguments is checkArguments for a node, which has arguments if it is the root of a product.
func (in *Instance) checkOwnArguments() error {
	if sp := in.site.readExtra().spawn; sp != nil && sp.args != nil {
		return checkArguments(in.spec.Type, in.value)
	}
	return nil
}

// deferGroupChecks has the checks among nodes run last before the commit, if the plan does not vouch
// for them. A move is certain before its hooks run, so it gets none.
func (c *change) deferGroupChecks() {
	top := c
	for top.outer != nil {
		top = top.outer
	}
	if c.isMove || top.groupChecksDue || !c.needsGroupChecks() {
		return
	}
	top.groupChecksDue = true
	top.checks = append(top.checks, top.checkGroups)
}

func (c *change) needsGroupChecks() bool {
	grouped := func(s *site) bool { return s != nil && c.shape(s).spec.Grouped() }
	if !c.isReload {
		return slices.ContainsFunc(c.added, func(s *site) bool { return s.spawned && grouped(s) })
	}
	for group := range c.t.spawns.groups {
		if len(group.members) > 0 && slices.ContainsFunc(group.members, func(sp *spawn) bool { return grouped(sp.site) }) {
			return true
		}
	}
	return c.t.graph.reshaped && grouped(c.t.graph.root)
}

func (c *change) checkGroups() error {
	c.groupChecksDue = false
	nodes, rejections := c.groupRejections(c.plan, nil)
	if len(rejections) == 0 {
		return nil
	}
	// A conflict that a move has brought about must not block every later change.
	known := map[*site]bool{}
	if c.t.committed().sees(c.t.graph.root) {
		running, earlier := c.t.committed().groupRejections(c.plan, nil)
		for _, r := range earlier {
			known[running[r.Site].site] = true
		}
	}
	var problems diag.List
	for _, r := range rejections {
		if n := nodes[r.Site]; !known[n.site] {
			problems = append(problems, n.describe(diag.Failed, r.Err, r.Message))
		}
	}
	if problems == nil {
		return nil
	}
	return problems.Sorted()
}

// wouldConflict reports whether a check among nodes would reject an idle scene once it is taken.
// The error is left for a fresh product to give.
func (s *site) wouldConflict() bool {
	if !s.spec.Grouped() || s.addedBy != nil {
		return false
	}
	v := s.tree.committed()
	nodes, rejections := v.groupRejections(s.tree.graph.plan, s)
	return slices.ContainsFunc(rejections, func(r check.Rejection) bool { return v.within(nodes[r.Site].site, s) })
}

// groupRejections checks the nodes that a view shows, but for those in pools. taken, which may be
// nil, is a scene that is about to leave its pool. It needs the turn.
func (v view) groupRejections(p *expand.Plan, taken *site) (map[plan.Site]*Instance, []check.Rejection) {
	var members []check.Member
	nodes := map[plan.Site]*Instance{}
	v.t.graph.mu.RLock()
	v.walk(v.t.graph.root, func(s *site) bool {
		inUse := !s.idle || s.top() == taken
		if n := v.shape(s).node; inUse && n.value != nil && n.spec.Type.Checks.Groups() != nil {
			m := check.Member{Site: v.place(s), Draft: desc.Draft{Value: n.value}, Secrets: n.ownSecrets(), Established: n.change == nil && !s.idle}
			members, nodes[m.Site] = append(members, m), n
		}
		return inUse
	})
	v.t.graph.mu.RUnlock()
	return nodes, check.NewBinder(p, v.t.checkOptions()).CheckGroups(members)
}
