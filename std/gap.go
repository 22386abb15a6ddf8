package std

import (
	"net/http"
	"slices"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/internal/live"
)

// gap is the time in which a server or a route is away because what it needs has stopped first.
// The server keeps its socket and the route its path, and both answer 503.
type gap struct {
	standIn *live.Instance
	// server is set for a server. For a route, route answers in its place on the server on.
	server *serverEntry
	route  *routeEntry
	on     *server
}

// openGap adds g if the node that leaves has a stand-in.
func (h *hub) openGap(n *diwire.Node, g gap) {
	if g.standIn = instanceOf(n).StandIn(); g.standIn == nil {
		return
	}
	// The stand-in's share keeps the hub when all its other nodes have closed.
	if _, err := hubOf((*diwire.Node)(g.standIn)); err == nil {
		h.gaps = append(h.gaps, g)
	}
}

// keepSocket is for a server that leaves. One that itself says stop_first is meant to free its port.
func (h *hub) keepSocket(e *serverEntry) {
	if e.announced && instanceOf(e.node).StandIn() != nil && !instanceOf(e.node).StopsFirst() {
		h.openGap(e.node, gap{server: e})
	}
}

// keepPath is for a route that leaves.
func (h *hub) keepPath(e *routeEntry) {
	if e.started && instanceOf(e.node).StandIn() != nil {
		h.openGap(e.node, gap{on: e.server.Get(), route: &routeEntry{node: e.node, claim: e.claim, handler: replacing, started: true, fillsGap: true}})
	}
}

func (g gap) isOver() bool { return !g.standIn.StandsIn() }

// endGaps publishes if a gap has ended without a hook that would, as when the edit removes the node.
func (h *hub) endGaps() {
	if slices.ContainsFunc(h.gaps, gap.isOver) {
		h.publish()
	}
}

var replacing = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
	unavailable(w, "what serves this path is being replaced")
})

func unavailable(w http.ResponseWriter, why string) {
	w.Header().Set("Retry-After", "1")
	http.Error(w, why, http.StatusServiceUnavailable)
}
