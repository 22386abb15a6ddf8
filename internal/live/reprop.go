package live

import (
	"fmt"

	"github.com/diwire/diwire/internal/plan"
)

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
