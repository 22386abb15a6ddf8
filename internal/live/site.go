package live

import (
	"strconv"
	"sync/atomic"

	"github.com/diwire/diwire/internal/live/list"
	"github.com/diwire/diwire/internal/live/ticklist"
	"github.com/diwire/diwire/internal/plan"
)

// site is a place in the running tree. It outlasts the instances that reloads put there.
type site struct {
	shape
	// next is the shape that the open reload, move or free would give it.
	next *shape
	tree *Tree
	// born is the change that adds it, until that is committed. Only that change sees it.
	born     *change
	watchers list.List[link, *link]
	// extra is atomic because a look-up may add it while the holder of the turn reads without Tree.mu.
	extra atomic.Pointer[siteExtra]

	// ticks holds the node's place in each tick list.
	ticks [2]ticklist.Place
	// mode is the process mode, with inherit worked out.
	mode plan.Process
	// tickers is set for a tick list once a node at or below has had an entry there.
	tickers [2]bool
	// spawned is set at and below the root of a spawned scene.
	spawned bool
	// idle is set at and below a node that waits in a pool.
	idle bool
	// taken is set until the node has been told that it was taken from a pool.
	taken bool
	// aliased is set once an old handle of the node has cached a look-up, which only a new epoch clears.
	aliased atomic.Bool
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
	// guest is set on a node that code put under its parent.
	guest *guest
	gone  bool
}

// siteExtra holds what few sites have.
type siteExtra struct {
	guests list.List[guest, *guest]
	named  map[string]*site
	// serial numbers guests whose name is taken.
	serial int
	// scoped maps templates to their instances in this scope.
	scoped  map[*Instance]*Instance
	lines   map[lineKey]*line
	shelves map[lineKey]*shelf
	// spawn is set on the root of a spawned scene.
	spawn *spawn
}

// noExtra is what peek returns for a site without extras. It is never written.
var noExtra siteExtra

func (s *site) peek() *siteExtra {
	if x := s.extra.Load(); x != nil {
		return x
	}
	return &noExtra
}

// more needs Tree.mu.
func (s *site) more() *siteExtra {
	if s.extra.Load() == nil {
		s.extra.Store(&siteExtra{})
	}
	return s.extra.Load()
}

func (h *shape) name() string {
	if h.guest != nil {
		return h.guest.name
	}
	return h.spec.Name
}

// origin returns the site that declares this one, or nil for the root of a tree or a spawned scene.
func (h *shape) origin() *site {
	if h.guest != nil {
		return h.guest.origin
	}
	return h.parent
}

// guest is an entry in a site's list of the children that code gave it. They follow the declared ones.
type guest struct {
	list.Links[guest]
	site, host, origin *site
	// name is wanted, with a number if a sibling has that already.
	name, wanted string
	arrived      uint64
}

// lodge lists s as a guest of host: last, or in the place of an earlier entry.
func (v view) lodge(s, host, origin *site, wanted string, after *guest) *guest {
	x := host.more()
	g := &guest{site: s, host: host, origin: origin, name: wanted, wanted: wanted}
	for v.shape(host).spec.ChildIndex(g.name) >= 0 || x.named[g.name] != nil && x.named[g.name] != s {
		x.serial++
		g.name = wanted + "#" + strconv.Itoa(x.serial+1)
	}
	if x.named == nil {
		x.named = map[string]*site{}
	}
	x.named[g.name] = s
	if after != nil {
		g.arrived = after.arrived
	} else {
		after, g.arrived = x.guests.Last(), v.t.clock.Add(1)
	}
	x.guests.InsertAfter(g, after)
	return g
}

// evict takes an entry off its list. stays is the same site's other entry, if it has one.
func (g *guest) evict(stays *guest) {
	if g == nil || g == stays || !g.Listed() {
		return
	}
	x := g.host.more()
	x.guests.Remove(g)
	if stays == nil || stays.host != g.host || stays.name != g.name {
		delete(x.named, g.name)
	}
}
