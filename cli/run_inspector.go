package cli

import (
	"cmp"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/inspect"
	"github.com/diwire/diwire/internal/dev/child"
)

// inspector is the server behind --inspect. A nil one does nothing.
type inspector struct {
	// host is the name in its URL, and addr where it listens.
	host, addr string
	// listener is nil if there is an error, and until the last process of diwire dev has passed it on.
	listener *inspectorSocket
	err      error
	server   http.Server
	// stopPassing is set under diwire dev.
	stopPassing func()
}

// listenInspector takes the port, so that a wrong address is known before any of the scene runs.
func listenInspector(addr string) (*inspector, error) {
	if addr == "" {
		return nil, nil
	}
	if !strings.Contains(addr, ":") {
		addr = ":" + addr
	}
	host, port, err := net.SplitHostPort(addr)
	if _, notPort := strconv.ParseUint(port, 10, 16); err != nil || notPort != nil {
		return nil, usagef("--inspect takes a port, such as 7070, or a host and port, such as 127.0.0.1:7070")
	}
	i := &inspector{host: cmp.Or(host, "127.0.0.1")}
	if i.addr = net.JoinHostPort(i.host, port); net.ParseIP(i.host).IsUnspecified() {
		i.host = "localhost"
	}
	if child.OnInherit(i.listen) {
		return i, nil // the last process of diwire dev still has the port
	}
	i.listen()
	return i, i.err
}

func (i *inspector) listen() {
	parcel := child.Inherit(nil)
	defer parcel.Close()
	var listener net.Listener
	var err error
	if len(parcel.Files) > 0 {
		listener, err = net.FileListener(parcel.Files[0])
	} else {
		listener, err = net.Listen("tcp", cmp.Or(string(parcel.Data), i.addr))
	}
	if err != nil {
		i.err = fmt.Errorf("--inspect: %w", err)
		return
	}
	i.listener = &inspectorSocket{TCPListener: listener.(*net.TCPListener), server: &i.server}
	i.stopPassing = child.Share(nil, i.listener)
}

func (i *inspector) serve(app *diwire.App) error {
	if i == nil {
		return nil
	}
	if i.err == nil {
		i.server.Handler = inspect.Handler(app, inspect.Options{Hosts: []string{i.host}})
		i.server.ReadHeaderTimeout = 10 * time.Second
		go func() { _ = i.server.Serve(i.listener) }() // it ends with close
	}
	return i.err
}

func (i *inspector) url() string {
	if i == nil {
		return ""
	}
	_, port, _ := net.SplitHostPort(i.listener.Addr().String())
	return "http://" + net.JoinHostPort(i.host, port) + "/"
}

// close does not wait for requests: a page holds one open for as long as it is shown.
func (i *inspector) close() {
	if i == nil || i.listener == nil {
		return
	}
	if i.stopPassing != nil {
		i.stopPassing()
	}
	_, _ = i.server.Close(), i.listener.Close()
}
