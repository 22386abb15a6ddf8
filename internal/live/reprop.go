package live

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// When arguments fill a pooled scene's params, an idle copy is reused if they reach only props.

// differOnlyInProps reports whether two expansions of a scene differ in the props of their nodes at most.
func differOnlyInProps(a, b *plan.Node) bool {
	return a == b || a.Name == b.Name && a.Type == b.Type && a.Scope == b.Scope && a.Process == b.Process &&
		slices.EqualFunc(a.Scenes, b.Scenes, func(x, y *plan.Scene) bool { return x.File == y.File }) &&
		sameNeeds(a.Needs, b.Needs) && slices.EqualFunc(a.Children, b.Children, differOnlyInProps) &&
		slices.EqualFunc(a.Provides, b.Provides, func(p, q *plan.Provider) bool {
			return slices.Equal(p.Keys, q.Keys) && sameSource(&p.Source, &q.Source)
		})
}

func sameNeeds(a, b []*plan.Need) bool {
	return slices.EqualFunc(a, b, func(x, y *plan.Need) bool {
		return x.Key == y.Key && sameSource(cmp.Or(x.Inline, x.Fallback), cmp.Or(y.Inline, y.Fallback))
	})
}

func sameSource(a, b *plan.Source) bool {
	if a == nil || b == nil {
		return a == b
	}
	return plan.SourceChange(a, b) == "" && sameNeeds(a.Needs, b.Needs) && (a.Kind != schema.FromFactory ||
		slices.EqualFunc(a.Factory.Products, b.Factory.Products, func(p, q *plan.Product) bool { return sameSource(p.Use, q.Use) }))
}

// reprop gives an idle scene the props of another expansion with the same wiring.
func (t *Tree) reprop(s *site, spec *plan.Node) error {
	if s.spec == spec {
		return nil
	}
	if s.gone || s.dynamic != nil && s.dynamic.origin != nil {
		return fmt.Errorf("node %s was freed or moved", spec.Name)
	}
	n := s.node
	t.graph.mu.Lock()
	if s.spec, n.spec = spec, spec; s.table != nil {
		s.table = &table{site: s, spec: spec, entries: s.table.entries}
		t.graph.epoch.Add(1)
	}
	if sp := s.readExtra().spawn; sp != nil {
		sp.group.spec = nil
	}
	t.graph.mu.Unlock()
	for _, p := range spec.Props {
		if err := p.Slot.Apply(n.value, p.Value); err != nil {
			return err
		}
	}
	for i, child := range s.children {
		if child == nil {
			return fmt.Errorf("a child of %s was freed", spec.Name)
		}
		if err := t.reprop(child, spec.Children[i]); err != nil {
			return err
		}
	}
	return nil
}
