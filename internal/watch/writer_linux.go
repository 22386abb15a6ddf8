package watch

import (
	"errors"

	"golang.org/x/sys/unix"
)

// openForWriting reports whether some process is known to have the file open
// for writing. fsnotify does not export IN_CLOSE_WRITE, so this asks for a
// read lease, which Linux refuses with EAGAIN in just that case, and gives it
// straight back. Only the file's owner and root may ask.
func openForWriting(name string) bool {
	// Opening a pipe or a device could disturb whoever is at its other end.
	var stat unix.Stat_t
	if unix.Stat(name, &stat) != nil || stat.Mode&unix.S_IFMT != unix.S_IFREG {
		return false
	}
	fd, err := unix.Open(name, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer unix.Close(fd) //nolint:errcheck // Nothing was written.

	// A writer that opens the file during the lease makes the kernel signal
	// this process. SIGURG, unlike the default SIGIO, is one that every Go
	// program gets all the time.
	if _, err := unix.FcntlInt(uintptr(fd), unix.F_SETSIG, int(unix.SIGURG)); err != nil {
		return false
	}
	if _, err := unix.FcntlInt(uintptr(fd), unix.F_SETLEASE, unix.F_RDLCK); err != nil {
		return errors.Is(err, unix.EAGAIN) && !leasedByServer(fd)
	}
	// Closing is not enough: a child being forked just now shares the descriptor.
	_, _ = unix.FcntlInt(uintptr(fd), unix.F_SETLEASE, unix.F_UNLCK)
	return false
}

// leasedByServer reports whether fd is on a network file system that also
// answers EAGAIN when its server has not delegated the file.
func leasedByServer(fd int) bool {
	var stat unix.Statfs_t
	if unix.Fstatfs(fd, &stat) != nil {
		return true
	}
	switch uint32(stat.Type) {
	case unix.NFS_SUPER_MAGIC, unix.CIFS_SUPER_MAGIC, unix.SMB2_SUPER_MAGIC:
		return true
	}
	return false
}
