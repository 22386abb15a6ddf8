//go:build unix

package std

import (
	"errors"
	"net"
	"syscall"
)

// socketsCross says whether this system can pass a socket to another process.
const socketsCross = true

// awaitInput returns when a read would not block.
func awaitInput(s stream) error {
	raw, err := s.SyscallConn()
	if err != nil {
		return err
	}
	err = raw.Read(func(fd uintptr) bool {
		for {
			_, _, err := syscall.Recvfrom(int(fd), []byte{0}, syscall.MSG_PEEK)
			if !errors.Is(err, syscall.EINTR) {
				return !errors.Is(err, syscall.EAGAIN)
			}
		}
	})
	if op, ok := errors.AsType[*net.OpError](err); ok {
		op.Op = "read" // net/http answers any other error with 400
	}
	return err
}

// ownFile says whether closing a listener removes the file of its unix socket.
func ownFile(l net.Listener, owns bool) {
	if unix, ok := l.(*net.UnixListener); ok {
		unix.SetUnlinkOnClose(owns)
	}
}
