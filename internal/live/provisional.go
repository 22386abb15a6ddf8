package live

import (
	"runtime"

	"github.com/diwire/diwire/schema"
)

// A change may be the first to need a service that the committed tree has, but has never built.
// That service is provisional: if the change is rolled back, its value is closed and it is unbuilt
// again. It becomes an ordinary one with the commit, or as soon as anything else asks for it.

// buildsFor notes for whom a builder has claimed an instance.
func (r *builder) buildsFor(in *Instance) {
	if c := r.change; c != nil && in.change == nil && in.fork == nil && !in.publishes() && !in.from(schema.FromFactory) {
		if in.ensureExtra().builtFor.Swap(c) != c {
			c.provisional = append(c.provisional, in)
		}
	} else if in.readExtra().builtFor.Load() != nil {
		in.readExtra().builtFor.Store(nil)
	}
}

// markBuilt ends a build that has succeeded.
func (bs *builds) markBuilt(in *Instance) {
	x := in.readExtra()
	if x.builtFor.Load() == nil {
		in.state.moveTo(built)
		return
	}
	bs.mu.Lock()
	defer bs.mu.Unlock()
	if x.builtFor.Load() == nil {
		in.state.moveTo(built)
	} else {
		in.state.moveTo(provisional)
	}
}

// confirm makes instances ordinary ones, with all that they were built from.
func (bs *builds) confirm(instances ...*Instance) {
	var confirmed []*Instance
	var visit func(*Instance)
	visit = func(in *Instance) {
		if x := in.readExtra(); x.builtFor.Load() != nil {
			x.builtFor.Store(nil)
			in.state.move(provisional, built)
			confirmed = append(confirmed, in)
			in.eachDependency(visit)
		}
	}
	bs.mu.Lock()
	for _, in := range instances {
		visit(in)
	}
	bs.mu.Unlock()
	for _, in := range confirmed {
		in.startWorkers()
	}
}

// undoBuilds is for a change that is rolled back. It returns the services that must be closed and
// made unbuilt again, once nothing holds them.
func (c *change) undoBuilds() (undone []*Instance) {
	for _, in := range c.provisional {
		x := in.readExtra()
		if x.builtFor.Load() != c || in.retired {
			continue
		}
		x.mu.Lock()
		call := x.asyncCall
		x.mu.Unlock()
		if call != nil {
			call.giveUp(errPending, ErrClosed)
		}
		for in.state.Load() == buildingAsync && x.builtFor.Load() == c {
			runtime.Gosched() // it had just returned, and its outcome is about to be stored
		}
		if in.state.move(failed, unbuilt); in.state.Load() == provisional {
			x.toUndo.Store(true)
			undone = append(undone, in)
		}
	}
	return undone
}

// unbuild takes the value from an instance that is still provisional. It returns another instance
// that has that value and is to be closed, or nil.
func (bs *builds) unbuild(in *Instance) *Instance {
	x := in.readExtra()
	bs.mu.Lock()
	defer bs.mu.Unlock()
	if !in.state.move(provisional, building) {
		return nil
	}
	rest := &Instance{kind: in.kind, site: in.site, src: in.src, prov: in.prov, origin: in.origin, edges: in.edges, value: in.value, claim: in.claim}
	rest.state.moveTo(built)
	y := rest.ensureExtra()
	y.live, y.need = x.live, x.need
	x.mu.Lock()
	y.cancel, y.leases, x.cancel, x.leases = x.cancel, x.leases, nil, nil
	x.mu.Unlock()
	if in.kind == kindLiveSlot {
		x.live.reset()
	}
	in.dropWorkers()
	in.value, in.claim = nil, nil
	in.cache.Store(nil)
	in.builtAt.Store(0)
	x.builtFor.Store(nil)
	in.state.moveTo(unbuilt)
	bs.changed.Broadcast()
	return rest
}
