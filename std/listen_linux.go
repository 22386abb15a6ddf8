package std

import (
	"context"
	"errors"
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
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error { return sharePort(raw, 1) }}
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
	raw, err := l.(syscall.Conn).SyscallConn()
	if err != nil {
		return err
	}
	return sharePort(raw, on)
}

func sharePort(raw syscall.RawConn, on int) error {
	var refused error
	err := raw.Control(func(fd uintptr) { refused = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEPORT, on) })
	return errors.Join(err, refused)
}

// forgetSharing makes a port exclusive again. Linux remembers for each port that its latest socket
// was bound with SO_REUSEPORT, and then lets any other such socket in without looking at those that
// are there. So this binds the port without the option, on a loopback address that the listener
// leaves free, and never listens. It reports false if there is none, as beside [::].
func forgetSharing(port uint16) bool {
	bind := func(family int, addr unix.Sockaddr) bool {
		fd, err := unix.Socket(family, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return false
		}
		defer unix.Close(fd) //nolint:errcheck // nothing was written
		return unix.Bind(fd, addr) == nil
	}
	return bind(unix.AF_INET, &unix.SockaddrInet4{Port: int(port), Addr: [4]byte{127, 255, 255, 254}}) ||
		bind(unix.AF_INET6, &unix.SockaddrInet6{Port: int(port), Addr: netip.IPv6Loopback().As16()})
}
