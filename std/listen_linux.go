package std

import (
	"context"
	"errors"
	"math"
	"net"
	"net/netip"
	"syscall"

	"golang.org/x/sys/unix"
)

// listenBeside binds addr although the listeners that it replaces overlap it, as 127.0.0.1:80 does
// 0.0.0.0:80. Linux allows that only if all have SO_REUSEPORT. They have it for just this call, and
// the port then needs forgetSharing.
func listenBeside(addr netip.AddrPort, replaced []net.Listener) (net.Listener, error) {
	if len(replaced) == 0 {
		return net.Listen(network(addr), addr.String())
	}
	defer func() {
		for _, l := range replaced {
			_ = shareListener(l, 0) // it fails only on a closed listener
		}
	}()
	for _, l := range replaced {
		if err := shareListener(l, 1); err != nil {
			return nil, err
		}
	}
	config := net.ListenConfig{Control: sharePort}
	l, err := config.Listen(context.Background(), network(addr), addr.String())
	if err != nil {
		return nil, err
	}
	if err := shareListener(l, 0); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

func shareListener(l net.Listener, on int) error {
	return withDescriptor(l, func(fd int) error { return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEPORT, on) })
}

func sharePort(_, _ string, raw syscall.RawConn) error {
	var refused error
	err := raw.Control(func(fd uintptr) { refused = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEPORT, 1) })
	return errors.Join(err, refused)
}

// forgetSharing makes a port exclusive again. Linux remembers for each port that its latest socket
// was bound with SO_REUSEPORT, and then lets any other such socket in without looking at those that
// are there. It forgets that when a socket without the option binds the port, or listens on it.
func forgetSharing(l net.Listener) error {
	port := l.Addr().(*net.TCPAddr).Port
	if canBind(unix.AF_INET, &unix.SockaddrInet4{Port: port, Addr: [4]byte{127, 255, 255, 254}}) ||
		canBind(unix.AF_INET6, &unix.SockaddrInet6{Port: port, Addr: netip.IPv6Loopback().As16()}) {
		return nil
	}
	return listenAgain(l) // it leaves no loopback address free, as [::] does
}

// canBind binds a socket that never listens, and closes it.
func canBind(family int, addr unix.Sockaddr) bool {
	fd, err := unix.Socket(family, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer unix.Close(fd) //nolint:errcheck // nothing was written
	return unix.Bind(fd, addr) == nil
}

// listenAgain stops a listener and starts it on the same descriptor, so that clients are refused
// only between two system calls.
func listenAgain(l net.Listener) error {
	return withDescriptor(l, func(fd int) error {
		addr, err := unix.Getsockname(fd)
		if err != nil {
			return err
		}
		if err := unix.Shutdown(fd, unix.SHUT_RD); err != nil {
			return err
		}
		_ = unix.Bind(fd, addr)                // it is still bound, unless the system chose its port
		return unix.Listen(fd, math.MaxUint16) // the system lowers this to its own limit
	})
}

func withDescriptor(l net.Listener, fn func(fd int) error) error {
	raw, err := l.(syscall.Conn).SyscallConn()
	if err != nil {
		return err
	}
	var refused error
	err = raw.Control(func(fd uintptr) { refused = fn(int(fd)) })
	return errors.Join(err, refused)
}
