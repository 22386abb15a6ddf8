package std

import (
	"net/http"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/internal/secret"
)

// handlerRoute is the node type http.Route. The handler is its need, so that whatever keeps the
// route open for a request keeps the handler open too.
type handlerRoute struct {
	route
	Path    string       `diwire:"prop,required" doc:"What it answers, as for http.ServeMux: /exact, /subtree/ or /items/{id}."`
	Handler http.Handler `diwire:"need" doc:"Any http.Handler: a service, as in {use: API}, or a node, as in {node: API}."`
}

func (h *handlerRoute) claim() claim { return claim{h.Path, []string{h.Path}} }

func (h *handlerRoute) OnResolved(n *diwire.Node) error {
	if h.Handler == nil {
		return secret.Errorf("path %q has no handler; write needs: {handler: {use: …}}, and do not make it optional", h.Path)
	}
	return h.mount(&routeEntry{node: n, claim: h.claim(), handler: h.Handler, forks: true})
}
