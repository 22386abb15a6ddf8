package loader

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/windows"
)

// openFile is os.Open, but lets others rename and delete the file meanwhile, as an editor's save does.
func openFile(name string) (*os.File, error) {
	path, err := windows.UTF16PtrFromString(extendedPath(name))
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: err}
	}
	const share = windows.FILE_SHARE_READ | windows.FILE_SHARE_WRITE | windows.FILE_SHARE_DELETE
	handle, err := windows.CreateFile(path, windows.GENERIC_READ, share, nil, windows.OPEN_EXISTING, windows.FILE_ATTRIBUTE_NORMAL, 0)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: err}
	}
	return os.NewFile(uintptr(handle), name), nil
}

// extendedPath returns a name in the form that has no limit on its length, if it needs that.
func extendedPath(name string) string {
	abs, err := filepath.Abs(name)
	switch {
	case err != nil, len(abs) < windows.MAX_PATH, strings.HasPrefix(abs, `\\?\`), strings.HasPrefix(abs, `\\.\`):
		return name
	case strings.HasPrefix(abs, `\\`):
		return `\\?\UNC` + abs[1:]
	}
	return `\\?\` + abs
}

// isBusy reports whether a file could not be read because another program holds it.
func isBusy(err error) bool {
	return errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}

// mayBeInMidSave reports whether a file was written so recently that the watcher should not open it
// yet. Windows refuses to rename a file over one that is open, however that is shared, so a look in
// the middle of a run of saves would make one of them fail. Stat opens no ordinary file.
func (l *Loader) mayBeInMidSave(name string) bool {
	info, err := l.stat(name)
	return err == nil && time.Since(info.ModTime()).Abs() < 50*time.Millisecond
}
