package std

import (
	"net/http"
	"net/url"
	"strings"
	"unicode"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/internal/secret"
)

// route is what all route types embed.
type route struct {
	// Server is Live so that rebuilding a server rebuilds none of its routes.
	Server diwire.Live[*server] `diwire:"need,warn" doc:"The server that serves it: by default the nearest http.Server above."`

	hub *hub
}

// mount enters e, which has its node, path, patterns and handler, in the hub.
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

// checkPattern checks a path that may hold ServeMux's wildcards.
func checkPattern(path string) error {
	unescaped, badEscape := url.PathUnescape(path)
	var fault string
	switch {
	case !strings.HasPrefix(path, "/"):
		fault = "must start with /, with no method or host before it"
	case strings.ContainsFunc(path, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }):
		fault = "holds a space or a control character; write a space as %20"
	case strings.ContainsAny(path, "?#"):
		fault = "holds ? or #, which end the path of a URL; leave out the query and the fragment"
	case badEscape != nil:
		fault = "has a % that starts no escape; write it as %25"
	case strings.Contains(path, "//") || strings.Contains(unescaped+"/", "/./") || strings.Contains(unescaped+"/", "/../"):
		fault = "has an empty, . or .. segment, so no request can match it; remove that segment"
	case handle(http.NewServeMux(), path, http.NotFoundHandler()) != nil:
		fault = "has a malformed wildcard; write {name} as a whole segment, or {name...} or {$} as the last, and use each name once"
	default:
		return nil
	}
	return diwire.PropError("path", secret.Errorf("%q "+strings.ReplaceAll(fault, "%", "%%"), path))
}

// checkLiteral checks a path that may not.
func checkLiteral(path string) error {
	if strings.ContainsAny(path, "{}") {
		return diwire.PropError("path", secret.Errorf("%q has a brace, but only http.Route takes wildcards; write a literal one as %%7B or %%7D", path))
	}
	return checkPattern(path)
}

// exactly returns the pattern that matches path and nothing below it.
func exactly(path string) string {
	if strings.HasSuffix(path, "/") {
		return path + "{$}"
	}
	return path
}
