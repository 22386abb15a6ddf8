package watch

import (
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
)

// watchAncestors says whether to watch the folders that a route merely passes
// through, which makes a rename above a file known at once. That is cheap only
// with inotify. kqueue opens every file of a watched folder, and on Windows
// each watch is an open handle; there, sweeps find such renames.
const watchAncestors = runtime.GOOS == "linux"

// maxWatchRetries bounds how often a restart is repeated at once because folders
// changed under it. Later tries wait for a sweep, so that a file system
// whose folders have no stable identity does not keep the Watcher spinning.
const maxWatchRetries = 8

// A folderWatch keeps watches on the folders along each file's route, and
// knows which files an event concerns.
//
// Watches are only ever added. When one goes stale, all are dropped and set
// anew, because fsnotify cannot remove the watch of a folder that has moved:
// on Windows it finds the watch through the path, and with kqueue it keeps the
// old folder's files under the names of the new one's.
type folderWatch struct {
	inbox *eventInbox
	log   *slog.Logger

	mu      sync.Mutex             // never held while calling the loader
	open    openEvents             // nil when polling, and once closed
	source  eventSource            // nil when open is
	watched map[string]fs.FileInfo // by real path
	routes  map[string][]hop       // by file name
	through map[string][]string    // eventKey of a hop → the files routed through it
	// listings holds the names that stand for the entries of folders.
	listings map[string]struct{}
	retries  int // restarts in a row that ended stale
}

// eventKey makes the spellings of a path meet. Many file systems ignore case;
// on the others, a false match only costs a look.
func eventKey(path string) string { return strings.ToLower(filepath.Clean(path)) }

func (f *folderWatch) listening() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.source != nil
}

// affectedFiles returns the files that events may have changed, and whether a
// watched folder went away. Comparing folders would not always show that,
// since a new one may get the inode number of the old.
func (f *folderWatch) affectedFiles(events map[string]bool) (names []string, stale bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	set, listed := make(map[string]struct{}), false
	for path, gone := range events {
		if gone && f.watched[filepath.Clean(path)] != nil {
			return nil, true
		}
		for _, name := range f.through[eventKey(path)] {
			set[name] = struct{}{}
		}
		listed = listed || f.through[eventKey(filepath.Join(filepath.Dir(path), AnyEntry))] != nil
	}
	if listed {
		maps.Copy(set, f.listings)
	}
	return slices.Collect(maps.Keys(set)), false
}

// add follows a file that the loader is about to read, on the loader's goroutine.
func (f *folderWatch) add(name string) {
	if !f.follow([]string{name}) {
		f.inbox.markLost()
	}
}

// follow watches the present routes to the named files. It reports false if
// that takes a restart.
func (f *folderWatch) follow(names []string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.followLocked(names)
}

// restart drops all watches and follows the named files afresh. Events are
// missed meanwhile, so the caller must then look at every file.
func (f *folderWatch) restart(names []string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.open == nil {
		return
	}
	// A file that add followed may not be among the loader's names yet.
	names = slices.AppendSeq(slices.Clone(names), maps.Keys(f.routes))
	slices.Sort(names)
	names = slices.Compact(names)

	_ = f.dropLocked() // The new source does not depend on the old one's end.
	f.inbox.take()     // What the old source said is covered by the caller's look.
	source, err := f.open(f.inbox)
	if err != nil {
		f.giveUpLocked(err)
		return
	}
	f.source = source
	f.watched = make(map[string]fs.FileInfo)
	f.routes = make(map[string][]hop)
	f.through = make(map[string][]string)
	f.listings = make(map[string]struct{})
	if f.followLocked(names) {
		f.retries = 0
	} else if f.retries++; f.retries <= maxWatchRetries {
		f.inbox.markLost()
	}
}

func (f *folderWatch) followLocked(names []string) bool {
	// What happened in a folder before its watch began gave no event, so the
	// routes are traced again until they need no new watch.
	for added := len(names) > 0; added && f.source != nil; {
		added = false
		folders, ok := f.traceLocked(names)
		if !ok {
			return false
		}
		for folder := range folders {
			info, err := os.Lstat(folder)
			if err != nil || !info.IsDir() {
				return false
			}
			if old := f.watched[folder]; old != nil {
				if !os.SameFile(old, info) {
					return false
				}
				continue
			}
			// Windows learns a file's identity at the first comparison, by path.
			os.SameFile(info, info)

			switch err := f.source.Add(folder); {
			case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
				return false
			case err == nil, errors.Is(err, fs.ErrPermission): // Sweeps cover a folder that cannot be listed.
				f.watched[folder], added = info, true
			default:
				f.giveUpLocked(&fs.PathError{Op: "watch", Path: folder, Err: err})
				return true
			}
		}
	}
	return true
}

// traceLocked records the routes to the named files and returns the folders
// to watch. It reports false if a route did more than grow longer.
func (f *folderWatch) traceLocked(names []string) (folders map[string]struct{}, ok bool) {
	folders = make(map[string]struct{})
	tracer := make(routeTracer)
	for _, name := range names {
		file, how := SplitName(name)
		if how != "" && filepath.Base(file) == AnyEntry {
			f.listings[name] = struct{}{}
		}
		old, hops := f.routes[name], tracer.trace(file)
		if len(hops) < len(old) || !slices.Equal(old, hops[:len(old)]) {
			return nil, false
		}
		if len(hops) > len(old) {
			f.routes[name] = hops
		}
		for _, h := range hops[len(old):] {
			key := eventKey(h.path)
			f.through[key] = append(f.through[key], name)
		}
		for _, h := range hops {
			if watchAncestors || !h.passing {
				folders[h.folder] = struct{}{}
			}
		}
	}
	return folders, true
}

// giveUpLocked turns to polling for good, and hands back the watches and
// descriptors that the system has run short of.
func (f *folderWatch) giveUpLocked(cause error) {
	_ = f.dropLocked() // cause is the error worth reporting.
	f.open = nil
	f.inbox.markLost()
	if errors.Is(cause, syscall.ENOSPC) {
		// inotify's "no space left on device" is not about the disk.
		f.log.Warn("out of file watches, so polling for changes instead",
			"error", cause, "hint", "raise the sysctl fs.inotify.max_user_watches")
		return
	}
	if errors.Is(cause, syscall.EMFILE) && runtime.GOOS == "linux" {
		// inotify has the same error for its own limit, which is far lower.
		f.log.Warn("no file events, so polling for changes instead",
			"error", cause, "hint", "raise the sysctl fs.inotify.max_user_instances, or else ulimit -n")
		return
	}
	f.log.Warn("no file events, so polling for changes instead", "error", cause)
}

func (f *folderWatch) dropLocked() error {
	source := f.source
	f.source, f.watched, f.routes, f.through = nil, nil, nil, nil
	if source == nil {
		return nil
	}
	return source.Close()
}

func (f *folderWatch) close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.open = nil
	return f.dropLocked()
}
