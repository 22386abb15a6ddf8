// Package metrics serves figures for operators, on a port of its own.
package metrics

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"runtime"
	"time"

	"github.com/diwire/diwire/examples/shop/store"
)

// Config says where to listen.
type Config struct {
	Addr    string        `yaml:"addr"`
	Timeout time.Duration `yaml:"timeout"`
}

// Server answers /metrics in Prometheus's text format.
type Server struct {
	listener net.Listener
	server   *http.Server
}

// Listen opens the port, so that an address that is taken is an error here. The cleanup frees the
// port of a server that was never run.
func Listen(cfg Config, db *store.DB) (s *Server, cleanup func(), err error) {
	listener, err := net.Listen("tcp", cfg.Addr)
	if err != nil {
		return nil, nil, err
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /metrics", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, "go_goroutines %d\nshop_db_connections_in_use %d\n", runtime.NumGoroutine(), db.Stats().InUse)
	})
	s = &Server{listener, &http.Server{Handler: mux, ReadTimeout: cfg.Timeout, WriteTimeout: cfg.Timeout}}
	return s, func() { _ = listener.Close() }, nil
}

// Run serves until Shutdown is called.
func (s *Server) Run() error { return s.server.Serve(s.listener) }

// Shutdown frees the port, and waits for the requests that are under way.
func (s *Server) Shutdown(ctx context.Context) error { return s.server.Shutdown(ctx) }
