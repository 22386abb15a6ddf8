//go:build unix

package control

import (
	"errors"
	"io"
	"os"
	"slices"
	"syscall"
)

// Pair returns the two ends of a new channel.
func Pair() (a, b *Conn, err error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fds, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		return nil, nil, os.NewSyscallError("socketpair", err)
	}
	return adopt(uintptr(fds[0]), 0), adopt(uintptr(fds[1]), 0), nil
}

func adopt(fd, _ uintptr) *Conn {
	syscall.CloseOnExec(int(fd))
	_ = syscall.SetNonblock(int(fd), true) // a bad descriptor fails at its first use
	f := os.NewFile(fd, "diwire dev")
	return &Conn{r: f, w: f}
}

// filesPerByte is how many descriptors are attached to one byte. Linux takes 253 at most.
const filesPerByte = 128

func sendFiles(socket *os.File, files []*os.File) error {
	raw, err := socket.SyscallConn()
	if err != nil {
		return err
	}
	for some := range slices.Chunk(files, filesPerByte) {
		fds := make([]int, len(some))
		for i, f := range some {
			if fds[i], err = Descriptor(f); err != nil {
				return err
			}
		}
		var failed error
		err := raw.Write(func(fd uintptr) bool {
			for failed = syscall.EINTR; errors.Is(failed, syscall.EINTR); {
				failed = syscall.Sendmsg(int(fd), []byte{0}, syscall.UnixRights(fds...), nil, 0)
			}
			return !errors.Is(failed, syscall.EAGAIN)
		})
		if err = errors.Join(err, failed); err != nil {
			return err
		}
	}
	return nil
}

// Descriptor returns the number of a file or socket, which is good for as long as that is open.
// Unlike File.Fd, it never puts a socket that other processes share into blocking mode.
func Descriptor(c syscall.Conn) (number int, err error) {
	raw, err := c.SyscallConn()
	if err == nil {
		err = raw.Control(func(fd uintptr) { number = int(fd) })
	}
	return number, err
}

func receiveFiles(socket *os.File, count int) (files []*os.File, err error) {
	raw, err := socket.SyscallConn()
	for err == nil && len(files) < count {
		var fds []int
		var failed error
		err = raw.Read(func(fd uintptr) bool {
			for failed = syscall.EINTR; errors.Is(failed, syscall.EINTR); {
				fds, failed = receiveRights(int(fd))
			}
			return !errors.Is(failed, syscall.EAGAIN)
		})
		for _, fd := range fds {
			files = append(files, os.NewFile(uintptr(fd), "inherited"))
		}
		err = errors.Join(err, failed)
	}
	return files, err
}

func receiveRights(socket int) ([]int, error) {
	// No process may be started while the new descriptors are open to inheritance.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	attached := make([]byte, syscall.CmsgSpace(4*filesPerByte))
	n, size, flags, _, err := syscall.Recvmsg(socket, []byte{0}, attached, 0)
	if err != nil {
		return nil, err
	} else if n == 0 {
		return nil, io.ErrUnexpectedEOF
	}
	var fds []int
	messages, err := syscall.ParseSocketControlMessage(attached[:size])
	if err == nil && len(messages) > 0 {
		fds, err = syscall.ParseUnixRights(&messages[0])
	}
	for _, fd := range fds {
		syscall.CloseOnExec(fd)
	}
	if flags&syscall.MSG_CTRUNC != 0 {
		err = syscall.EMFILE
	}
	return fds, err
}
