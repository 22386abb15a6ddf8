package std

import (
	"errors"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"syscall"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/internal/secret"
)

// listen binds addr, and returns it with the real port. replaced are this program's listeners that overlap it.
func listen(addr address, replaced []net.Listener) (net.Listener, address, error) {
	if addr.unix != "" {
		listener, err := listenUnix(addr)
		if err != nil {
			return nil, addr, diwire.PropError("addr", secret.Errorf("cannot listen on %s: %w; "+
				"its folder must exist, its path be about 100 bytes at most, and nothing else have that name", addr, systemCause(err)))
		}
		return listener, addr, nil
	}
	listener, err := listenBeside(addr.tcp, replaced)
	if err != nil {
		return nil, addr, diwire.PropError("addr", secret.Errorf("cannot listen on %s: %w; choose another addr, or port 0 for any free port", addr, systemCause(err)))
	}
	return listener, address{tcp: netip.AddrPortFrom(addr.tcp.Addr(), listener.Addr().(*net.TCPAddr).AddrPort().Port())}, nil
}

// listenUnix takes over the file of a socket that nobody listens on, as a killed program leaves behind.
func listenUnix(addr address) (net.Listener, error) {
	if info, err := os.Lstat(addr.unix); addr.isFile() && err == nil && info.Mode()&fs.ModeSocket != 0 {
		switch conn, err := net.Dial("unix", addr.unix); {
		case err == nil:
			_ = conn.Close() // nothing was said on it
		case refused(err):
			_ = os.Remove(addr.unix) // if it stays, Listen says so
		}
	}
	return net.Listen("unix", addr.unix)
}

// network keeps 0.0.0.0 from meaning the IPv6 interfaces too, as it does under "tcp".
func network(addr netip.AddrPort) string {
	if addr.Addr().Is4() {
		return "tcp4"
	}
	return "tcp"
}

func refused(err error) bool {
	const wsaeconnrefused = syscall.Errno(10061) // Windows has its own number
	return errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, wsaeconnrefused)
}

// systemCause strips from an error the operation and the name, which the caller's message has.
func systemCause(err error) error {
	if cause, ok := errors.AsType[*os.SyscallError](err); ok {
		return cause.Err
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return cause.Err
	}
	return err
}
