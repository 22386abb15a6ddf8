// Package std holds the node types and services of the stock binary: a logger, a node that runs a
// service, and an HTTP server whose routes and ports follow reloads without failing a request.
//
//	name: Site
//	type: http.Server
//	props: {addr: "8080"}
//	children:
//	  - name: Hello
//	    type: http.Text
//	    props: {path: /}
//	    needs: {body: {value: Hello}}
//	  - name: API
//	    type: http.Route
//	    props: {path: /api/}
//	    needs: {handler: {use: MyAPI}}
//
// An http.Route serves any service or node of the program that is an [net/http.Handler], and gives
// each request a fork; see [RequestScope].
//
// A handler that streams ends when [Draining] says so.
package std

import (
	"log/slog"

	"github.com/diwire/diwire/registry"
)

// Register adds the contract Logger (a *slog.Logger), the service log.Logger, and all that
// [RegisterHTTP] and [RegisterRunner] add.
func Register(reg *registry.Registry) {
	registry.Contract[*slog.Logger](reg, "Logger", registry.Doc("A structured logger: a *slog.Logger."))
	registry.Service(reg, "log.Logger", newLogger, registry.Doc("A logger that writes to standard error."))
	RegisterHTTP(reg)
	RegisterRunner(reg)
}

// RegisterHTTP adds only the names that start with "http.". It is for a program that has its own
// contract named Logger, or its own name for *slog.Logger. A server logs through whichever
// contract *slog.Logger has.
func RegisterHTTP(reg *registry.Registry) {
	registry.Contract[*server](reg, "http.Server",
		registry.Doc("The server that a route belongs to. Put the route below a node of type http.Server."))
	registry.Contract[Middleware](reg, "http.Middleware",
		registry.Doc("A func(http.Handler) http.Handler. A server wraps its routes in all that it sees, the first outermost."))
	registry.Node[server](reg, "http.Server", registry.ProvidesSelf("http.Server"),
		registry.Doc("Serves the routes below it. Its port and its connections outlive reloads."),
		registry.Check(checkAddr, "addr"), registry.Check(checkSocketMode, "addr", "socket_mode"),
		registry.Check(checkTLS, "tls_cert", "tls_key"), registry.CheckTogether(checkAddrsDiffer, "addr"))

	literal, distinct := registry.Check(checkLiteral, "path"), registry.CheckTogether(checkPathsDiffer, "path")
	registry.Node[text](reg, "http.Text", literal, distinct, registry.Doc("A route that answers with a string, as plain text."))
	registry.Node[counter](reg, "http.Counter", literal, distinct, registry.Doc("A route that answers with its number of hits, kept across reloads."))
	registry.Node[files](reg, "http.Files", literal, distinct, registry.Check(checkDir, "dir"),
		registry.Doc("A route that serves a folder, and nothing outside it."))
	registry.Node[handlerRoute](reg, "http.Route", registry.Check(checkPattern, "path"), distinct,
		registry.Doc("A route that hands its requests to an http.Handler of the program."))
	registry.Node[health](reg, "http.Health", literal, distinct, registry.Doc("A route that answers liveness and readiness probes for the whole app."))
}
