//go:build !linux

package std

import (
	"net"
	"net/netip"
)

// listenBeside leaves it to the system whether 127.0.0.1:80 may be bound beside 0.0.0.0:80.
func listenBeside(addr netip.AddrPort, _ []net.Listener) (net.Listener, error) {
	return net.Listen(network(addr), addr.String())
}

// forgetSharing has nothing to undo here.
func forgetSharing(net.Listener) error { return nil }
