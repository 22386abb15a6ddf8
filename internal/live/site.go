package live

import (
	"strconv"
	"sync/atomic"

	"github.com/diwire/diwire/internal/live/list"
	"github.com/diwire/diwire/internal/live/ticklist"
	"github.com/diwire/diwire/internal/plan"
)

// site is a place in the running tree. It outlasts the instances that reloads put there.
// It just fits the allocator's 128-byte class, so what is rare goes in siteExtra.
type site struct {
	shape
	// next is the shape that the open reload, move or free would give it.
	next *shape
	tree *Tree
	// addedBy is the change that adds it, until that is committed. Only that change sees it.
	addedBy   *change
	referrers list.List[nodeRef, *nodeRef]
	// extra is atomic because a look-up may add it while the holder of the turn reads without graph.mu.
	extra atomic.Pointer[siteExtra]

	// tickPlaces holds the node's place in each tick list.
	tickPlaces [2]ticklist.Place
	// mode is the process mode, with inherit worked out.
	mode plan.Process
	// hasTickers is set for a tick list once a node at or below has had an entry there.
	hasTickers [2]bool
	// spawned is set at and below the root of a spawned scene.
	spawned bool
	// idle is set at and below a node that waits in a pool.
	idle bool
	// taken is set until the node has been told that it was taken from a pool.
	taken bool
}

// shape is the part of a site that a change can alter.
type shape struct {
	spec   *plan.Node
	parent *site
	// children has an entry for each of spec.Children. One that code freed is gone or nil, and one
	// that code moved has another parent.
	children []*site
	node     *Instance
	// table is nil for a node that provides nothing and is not a scope.
	table *table
	// dynamic is set on a node that code put under its parent.
	dynamic *dynamicChild
	gone    bool
}

// siteExtra holds what few sites have.
type siteExtra struct {
	dynamicChildren list.List[dynamicChild, *dynamicChild]
	named           map[string]*site
	// serial numbers dynamic children whose name is taken.
	serial int
	// scoped maps templates to their instances in this scope.
	scoped       map[*Instance]*Instance
	groups       map[groupKey]*spawnGroup
	servicePools map[groupKey]*servicePool
	// spawn is set on the root of a spawned scene.
	spawn *spawn
	// aliased is set once an old handle of the node has cached a look-up, which only a new epoch clears.
	aliased atomic.Bool
}

// noSiteExtra is what readExtra returns for a site without extras. It is never written.
var noSiteExtra siteExtra

func (s *site) readExtra() *siteExtra {
	if x := s.extra.Load(); x != nil {
		return x
	}
	return &noSiteExtra
}

func (s *site) ensureExtra() *siteExtra {
	if s.extra.Load() == nil {
		s.extra.CompareAndSwap(nil, &siteExtra{})
	}
	return s.extra.Load()
}

func (h *shape) name() string {
	if h.dynamic != nil {
		return h.dynamic.name
	}
	return h.spec.Name
}

// origin returns the site that declares this one, or nil for the root of a tree or a spawned scene.
func (h *shape) origin() *site {
	if h.dynamic != nil {
		return h.dynamic.origin
	}
	return h.parent
}

// dynamicChild is an entry in a site's list of the children that code gave it. They follow the declared ones.
type dynamicChild struct {
	list.Links[dynamicChild]
	site, parent, origin *site
	// name is wanted, with a number if a sibling has that already.
	name, wanted string
	arrived      uint64
	// builtIn is set if a node of the same scene added it while starting up, so that every copy of that scene has one.
	builtIn bool
}

// addDynamicChild lists s as a dynamic child of host: last, or in the place of an earlier entry.
func (v view) addDynamicChild(s, host, origin *site, wanted string, after *dynamicChild) *dynamicChild {
	x := host.ensureExtra()
	g := &dynamicChild{site: s, parent: host, origin: origin, name: wanted, wanted: wanted}
	for v.shape(host).spec.ChildIndex(g.name) >= 0 || x.named[g.name] != nil && x.named[g.name] != s {
		x.serial++
		g.name = wanted + "#" + strconv.Itoa(x.serial+1)
	}
	x.named = withEntry(x.named, g.name, s)
	if after != nil {
		g.arrived, g.builtIn = after.arrived, after.builtIn
	} else {
		after, g.arrived = x.dynamicChildren.Last(), v.t.clock.Add(1)
	}
	x.dynamicChildren.InsertAfter(g, after)
	return g
}

// unlink takes an entry off its list. stays is the same site's other entry, if it has one.
func (g *dynamicChild) unlink(stays *dynamicChild) {
	if g == nil || g == stays || !g.Listed() {
		return
	}
	x := g.parent.ensureExtra()
	x.dynamicChildren.Remove(g)
	if stays == nil || stays.parent != g.parent || stays.name != g.name {
		delete(x.named, g.name)
	}
}
