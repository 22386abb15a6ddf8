//go:build unix

package child

import (
	"bytes"
	"net/netip"
	"os"
	"strconv"
	"syscall"

	"github.com/diwire/diwire/internal/dev/control"
)

// exclusiveFiles names the listeners and the file locks that the program has opened itself. A
// second process would fail on them or wait for them. passed are the listeners that it would inherit.
func exclusiveFiles(passed []syscall.Conn) (held []string) {
	skip := map[int]bool{}
	for _, listener := range passed {
		if fd, err := control.Descriptor(listener); err == nil {
			skip[fd] = true
		}
	}
	entries, _ := os.ReadDir("/dev/fd") // without it there is still --stop-first
	for _, e := range entries {
		fd, err := strconv.Atoi(e.Name())
		if err != nil || skip[fd] {
			continue
		}
		if addr := listensOn(fd); addr != "" {
			held = append(held, "a listener on "+addr)
		} else if file := lockedFile(e.Name()); file != "" {
			held = append(held, "a lock on "+file)
		}
	}
	return held
}

// listensOn returns the address of a socket that has one and no peer.
func listensOn(fd int) string {
	name, err := syscall.Getsockname(fd)
	if _, noPeer := syscall.Getpeername(fd); err != nil || noPeer == nil {
		return ""
	}
	// That also describes a connection that is being made, or has been reset. macOS cannot tell them apart.
	kind, _ := syscall.GetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_TYPE)
	if accepts, err := syscall.GetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_ACCEPTCONN); kind == syscall.SOCK_STREAM && err == nil && accepts == 0 {
		return ""
	}
	var addr netip.AddrPort
	switch name := name.(type) {
	case *syscall.SockaddrInet4:
		addr = netip.AddrPortFrom(netip.AddrFrom4(name.Addr), uint16(name.Port))
	case *syscall.SockaddrInet6:
		addr = netip.AddrPortFrom(netip.AddrFrom16(name.Addr), uint16(name.Port))
	case *syscall.SockaddrUnix:
		if name.Name != "@" {
			return name.Name
		}
	}
	if addr.Port() == 0 {
		return ""
	}
	return addr.String()
}

// lockedFile returns the file behind a descriptor that has an exclusive flock, which only Linux tells.
// Record locks are left out: SQLite takes them all the time, and shares its files well.
func lockedFile(fd string) string {
	info, _ := os.ReadFile("/proc/self/fdinfo/" + fd) // elsewhere there is none
	for line := range bytes.Lines(info) {
		if bytes.HasPrefix(line, []byte("lock:")) && bytes.Contains(line, []byte("FLOCK")) && bytes.Contains(line, []byte("WRITE")) {
			file, _ := os.Readlink("/proc/self/fd/" + fd) // it may have been closed meanwhile
			return file
		}
	}
	return ""
}
