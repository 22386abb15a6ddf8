package std

import (
	"cmp"
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/internal/secret"
)

// Middleware is the type of the contract http.Middleware. A constructor that returns a plain
// func(http.Handler) http.Handler fits it.
type Middleware func(http.Handler) http.Handler

// server is the node type http.Server. Its socket and its routes are the hub's, so that rebuilding
// it disturbs neither.
type server struct {
	Addr       string `diwire:"prop,default=127.0.0.1:8080" doc:"Where to listen: host:port, just a port for loopback, or unix:path. Port 0 is any free port, and 0.0.0.0 is every interface."`
	SocketMode string `diwire:"prop,pattern=^(0?[0-7]{3})?$" doc:"The permissions of a unix socket's file, in octal, such as 660. By default the umask decides."`
	TLSCert    string `diwire:"prop,name=tls_cert,file" doc:"A PEM file with the certificate and its chain. A renewed one is used at once."`
	TLSKey     string `diwire:"prop,name=tls_key,file" doc:"A PEM file with the certificate's private key."`

	ReadHeaderTimeout time.Duration `diwire:"prop,default=10s,min=0" doc:"How long a client has for its headers, and for the TLS handshake. 0 is no limit."`
	ReadTimeout       time.Duration `diwire:"prop,min=0" doc:"How long a client has for a request's body. By default there is no limit."`
	WriteTimeout      time.Duration `diwire:"prop,min=0" doc:"How long a response may take, streams included. By default there is no limit."`
	IdleTimeout       time.Duration `diwire:"prop,default=2m,min=0" doc:"How long a connection is kept between requests. 0 is no limit."`

	Logger     *slog.Logger                      `diwire:"need,optional" doc:"Gets the address that it listens on, and errors. Without one they go to the default logger."`
	Middleware []func(http.Handler) http.Handler `diwire:"need,all,key=http.Middleware" doc:"Wraps every route, the first outermost. By default, every http.Middleware that is provided at or above the server."`

	hub   *hub
	bound atomic.Pointer[address]
}

// Addr returns where a node of type http.Server listens, with the real port if its addr has
// port 0. It reports false for any other node, for a server on a unix socket, and for one that has not started.
func Addr(n *diwire.Node) (netip.AddrPort, bool) {
	if s, ok := n.Value().(*server); ok {
		if addr := s.bound.Load(); addr != nil {
			return addr.tcp, addr.unix == ""
		}
	}
	return netip.AddrPort{}, false
}

// OnEnterTree asks for the port this early so that a taken one fails the load even when the Logger
// is still being built.
func (s *server) OnEnterTree(n *diwire.Node) {
	e := &serverEntry{node: n, server: s}
	if err := s.enter(e); err != nil {
		n.Defer(func() error { return err })
	}
}

func (s *server) enter(e *serverEntry) (err error) {
	if e.asked, err = resolveAddr(s.Addr); err != nil {
		return diwire.PropError("addr", err)
	}
	if s.TLSCert != "" {
		if e.tls, err = renewingTLS(e.node, s.TLSCert, s.TLSKey); err != nil {
			return err
		}
	}
	if s.hub, err = hubOf(e.node); err == nil {
		s.hub.addServer(e)
	}
	return err
}

// OnResolved applies the middleware once, so that what it keeps, such as a rate limit, outlasts edits to the routes.
func (s *server) OnResolved(n *diwire.Node) error {
	if s.hub == nil || s.hub.servers[n] == nil || len(s.Middleware) == 0 {
		return nil
	}
	e := s.hub.servers[n]
	var handler http.Handler = http.HandlerFunc(e.afterMiddleware)
	for i, wrap := range slices.Backward(s.Middleware) {
		if wrap == nil {
			return secret.Errorf("middleware %d of %d is nil", i+1, len(s.Middleware))
		}
		if handler = wrap(handler); handler == nil {
			return secret.Errorf("middleware %d of %d returned a nil handler", i+1, len(s.Middleware))
		}
	}
	e.middleware = handler
	return nil
}

func (s *server) OnStart(n *diwire.Node) { s.hub.startServer(n) }

func (s *server) logger() *slog.Logger { return cmp.Or(s.Logger, slog.Default()) }

// setDeadlines applies the timeouts of a request. They are set here and not on the http.Server, so
// that an edit reaches the connections that are open.
func (s *server) setDeadlines(w http.ResponseWriter, r *http.Request, began time.Time) {
	// Without a body net/http is already reading ahead, and would take the deadline for a client that has gone.
	if s.ReadTimeout > 0 && r.Body != http.NoBody {
		_ = http.NewResponseController(w).SetReadDeadline(began.Add(s.ReadTimeout)) // it fails only on a closed connection
	}
	if s.WriteTimeout > 0 {
		_ = http.NewResponseController(w).SetWriteDeadline(began.Add(s.WriteTimeout)) // as above
	}
}
