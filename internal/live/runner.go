package live

import (
	"github.com/diwire/diwire/schema"
)

// This file is what the stock node that runs a service needs to know about that service.

// Given returns the instance whose value fills a node's first need, or nil. private is set if it ends with the node.
func (in *Instance) Given() (service *Instance, private bool) {
	for i := range in.edges {
		switch e := &in.edges[i]; {
		case e.slot != 0 || e.role&gives == 0:
		case e.target.from(schema.FromAlias):
			return e.target.Given()
		default:
			return e.target, e.role&owns != 0
		}
	}
	return nil, false
}

// runsSurvivor reports whether this is a runner whose service the open change keeps. Such a runner
// never stops first, since it can hand the service on as it runs. It needs graph.mu.
func (in *Instance) runsSurvivor() bool {
	if !in.spec.Type.IsRunner() {
		return false
	}
	service, private := in.Given()
	return service != nil && !private && !service.stale
}

// Dependencies returns all that an instance depends on, at any remove.
func (in *Instance) Dependencies() map[*Instance]bool {
	found := map[*Instance]bool{}
	var visit func(*Instance)
	visit = func(needed *Instance) {
		if !found[needed] {
			found[needed] = true
			needed.eachDependency(visit)
		}
	}
	g := &in.tree().graph
	g.mu.RLock()
	defer g.mu.RUnlock()
	in.eachDependency(visit)
	return found
}

// NoteStopped keeps the closing of a service from calling a method that has stopped it already.
// An empty method says that it runs again.
func (in *Instance) NoteStopped(method string) {
	in.tree().closer.ledger.NoteStopped(in.claim, in.value, method)
}

// Guard runs the program's own code, and turns a panic into an error.
func Guard(fn func() error) error { return guard(fn) }
