package std

import (
	"context"
	"net"
	"net/netip"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/diwire/diwire/internal/secret"
)

const lookupTimeout = 5 * time.Second

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// address is where a server listens. All spellings of a place have one address, by which servers share a socket.
type address struct {
	tcp netip.AddrPort
	// unix is the name of a unix socket, and then tcp is not set.
	unix string
}

func (a address) String() string {
	if a.unix != "" {
		return "unix:" + a.unix
	}
	return a.tcp.String()
}

func (a address) anyPort() bool { return a.unix == "" && a.tcp.Port() == 0 }

// overlaps reports whether one connection could be meant for both addresses.
func (a address) overlaps(b address) bool {
	if a.unix != "" || b.unix != "" {
		return a == b
	}
	covers := func(wide, ip netip.Addr) bool { return wide == ip || wide.IsUnspecified() && (wide.Is6() || ip.Is4()) }
	return !a.anyPort() && a.tcp.Port() == b.tcp.Port() && (covers(a.tcp.Addr(), b.tcp.Addr()) || covers(b.tcp.Addr(), a.tcp.Addr()))
}

// parseAddr takes "host:port", ":port", "port" or "unix:path". It does no I/O, and so returns a
// host name that needs looking up beside an address that has only the port.
func parseAddr(addr string) (parsed address, hostName string, err error) {
	// "unix:80" is a port of the host named unix.
	if name, ok := strings.CutPrefix(addr, "unix:"); ok && strings.Trim(name, "0123456789") != "" {
		return address{unix: filepath.Clean(name)}, "", nil
	}
	host, digits := "", addr
	if strings.Contains(addr, ":") {
		host, digits, err = net.SplitHostPort(addr)
	}
	port, notPort := strconv.ParseUint(digits, 10, 16)
	if err != nil || notPort != nil || strings.ContainsAny(host, "/* \t") {
		return address{}, "", secret.Errorf("%q is not a port from 0 to 65535, or a host and a port; "+
			"write it like 8080, 127.0.0.1:8080, \"[::1]:8080\", unix:app.sock or, for every interface, 0.0.0.0:8080", addr)
	}
	ip, notIP := netip.ParseAddr(host)
	if host == "" || strings.EqualFold(host, "localhost") {
		ip = loopback
	} else if notIP != nil {
		hostName = host
	}
	return address{tcp: netip.AddrPortFrom(ip.Unmap(), uint16(port))}, hostName, nil
}

// resolveAddr is parseAddr with the host looked up, or the socket's path made absolute.
func resolveAddr(addr string) (address, error) {
	parsed, host, err := parseAddr(addr)
	if parsed.isFile() {
		parsed.unix, err = filepath.Abs(parsed.unix)
	}
	if err != nil || host == "" {
		return parsed, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), lookupTimeout)
	defer cancel()
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if err != nil {
		return address{}, secret.Errorf("%q: %w", addr, err)
	}
	// The lowest, IPv4 first, since the order of the answers may change between two reloads.
	var lowest netip.Addr
	for _, ip := range ips {
		if ip = ip.Unmap(); !lowest.IsValid() || ip.Less(lowest) {
			lowest = ip
		}
	}
	if !lowest.IsValid() || lowest.IsUnspecified() {
		return address{}, secret.Errorf("%q names no interface; for every interface, write 0.0.0.0", addr)
	}
	return address{tcp: netip.AddrPortFrom(lowest, parsed.tcp.Port())}, nil
}

// isFile reports whether the address is a unix socket outside Linux's abstract namespace.
func (a address) isFile() bool { return a.unix != "" && !strings.HasPrefix(a.unix, "@") }
