//go:build unix

package loader

import (
	"os"
	"syscall"
)

// openFile does not block on a file that has just been replaced by a pipe.
func openFile(name string) (*os.File, error) {
	return os.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
}

// isBusy reports false: locks here do not keep a reader out.
func isBusy(error) bool { return false }

// mayBeInMidSave reports false: a reader here is never in a writer's way.
func (*Loader) mayBeInMidSave(string) bool { return false }
