package std

import (
	"strings"

	"github.com/diwire/diwire"
)

// route is what all route types embed.
type route struct {
	// Server is Live so that rebuilding a server rebuilds none of its routes.
	Server diwire.Live[*server] `diwire:"need,warn" doc:"The server that serves it: by default the nearest http.Server above."`

	hub *hub
}

// mount enters e, which has its node, claim and handler, in the hub.
func (r *route) mount(e *routeEntry) (err error) {
	if r.hub, err = hubOf(e.node); err == nil {
		e.server = r.Server
		r.hub.addRoute(e)
	}
	return err
}

func (r *route) OnStart(n *diwire.Node)  { r.hub.showRoute(n, true) }
func (r *route) OnTake(n *diwire.Node)   { r.hub.showRoute(n, true) }
func (r *route) OnReturn(n *diwire.Node) { r.hub.showRoute(n, false) }

// exactly returns the pattern that matches path and nothing below it.
func exactly(path string) string {
	if strings.HasSuffix(path, "/") {
		return path + "{$}"
	}
	return path
}
