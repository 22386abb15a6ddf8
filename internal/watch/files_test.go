package watch

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"slices"
	"sync"
)

// diskFiles is the simplest Files: it reads the disk each time, and parses nothing.
type diskFiles struct {
	mu       sync.Mutex
	seen     map[string]Fingerprint
	announce func(name string)
}

func (f *diskFiles) Names() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Sorted(maps.Keys(f.seen))
}

func (f *diskFiles) Seen(name string) Fingerprint {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.seen[name]
}

func (f *diskFiles) Look(name string) Fingerprint {
	switch data, err := os.ReadFile(name); {
	case errors.Is(err, fs.ErrNotExist):
		return Fingerprint{}
	case err != nil:
		return Fingerprint{State: FileUnreadable}
	default:
		return FingerprintOf(data)
	}
}

func (f *diskFiles) OnNewName(announce func(name string)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.announce = announce
}

func (f *diskFiles) OnDisk() bool { return true }

// store notes content as loaded.
func (f *diskFiles) store(name string, content Fingerprint) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.seen[name] = content
}

// load reads a file, and adds it to the set.
func (f *diskFiles) load(name string) {
	f.mu.Lock()
	_, known := f.seen[name]
	announce := f.announce
	f.mu.Unlock()
	if !known && announce != nil {
		announce(name)
	}
	f.store(name, f.Look(name))
}

// reload reads every file again, as the answer to a signal does.
func (f *diskFiles) reload() {
	for _, name := range f.Names() {
		f.load(name)
	}
}
