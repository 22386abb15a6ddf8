package live

import "github.com/diwire/diwire/internal/plan"

// StandIn returns the dormant instance that has the place of a node which has just stopped first, or
// else nil. It needs the turn.
func (in *Instance) StandIn() *Instance {
	in.tree().graph.mu.RLock()
	defer in.tree().graph.mu.RUnlock()
	if next := in.site.node; in.retired && in.replaced && next != nil && next.readExtra().held.Load() {
		return next
	}
	return nil
}

// StandsIn reports whether a result of StandIn has neither started nor been retired. It needs the turn.
func (in *Instance) StandsIn() bool {
	in.tree().graph.mu.RLock()
	defer in.tree().graph.mu.RUnlock()
	return !in.retired && in.phase.Load() != started
}

// StopsFirst reports whether the scene says replace: stop_first of the instance itself.
func (in *Instance) StopsFirst() bool { return in.policy().Replace == plan.StopFirst }
