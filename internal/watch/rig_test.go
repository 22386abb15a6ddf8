package watch

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A watchRig is a set of files and its watcher over a temporary folder.
// Tests that need a clock run it in a synctest bubble, where sleeping costs no time.
type watchRig struct {
	tb      testing.TB
	dir     string
	files   *diskFiles
	watcher *Watcher
}

func newWatchRig(tb testing.TB) *watchRig {
	dir, err := filepath.EvalSymlinks(tb.TempDir())
	if err != nil {
		tb.Fatal(err)
	}
	return &watchRig{tb: tb, dir: dir, files: &diskFiles{seen: map[string]Fingerprint{}}}
}

func (r *watchRig) start(opts Options, timing timing, open openEvents) {
	w := start(r.files, opts, timing, open)
	r.watcher = w
	r.tb.Cleanup(func() { r.must(w.Close()) })
}

// listen uses the system's events and, where they cover every kind of change, nothing else.
func (r *watchRig) listen() {
	timing := defaultTiming()
	if runtime.GOOS == "linux" {
		timing.sweep, timing.poll = time.Hour, time.Hour
	}
	r.start(Options{}, timing, openFileEvents)
}

// script uses events that the test sends itself, and no sweep after the first.
func (r *watchRig) script() *scriptedEvents {
	events := new(scriptedEvents)
	timing := defaultTiming()
	timing.sweep = time.Hour
	r.start(Options{}, timing, events.open)
	time.Sleep(time.Second)
	return events
}

func (r *watchRig) must(err error) {
	r.tb.Helper()
	if err != nil {
		r.tb.Fatal(err)
	}
}

func (r *watchRig) path(name string) string { return filepath.Join(r.dir, name) }

func (r *watchRig) write(name, content string) {
	r.tb.Helper()
	r.must(os.MkdirAll(filepath.Dir(r.path(name)), 0o755))
	r.must(os.WriteFile(r.path(name), []byte(content), 0o644))
}

func (r *watchRig) rename(from, to string) {
	r.tb.Helper()
	r.must(os.Rename(r.path(from), r.path(to)))
}

func (r *watchRig) remove(name string) {
	r.tb.Helper()
	r.must(os.RemoveAll(r.path(name)))
}

// link points name at target in one step.
func (r *watchRig) link(target, name string) {
	r.tb.Helper()
	r.must(os.MkdirAll(filepath.Dir(r.path(name)), 0o755))
	err := os.Symlink(target, r.path(name+"_tmp"))
	if err != nil && runtime.GOOS == "windows" {
		r.tb.Skip("cannot make symbolic links:", err)
	}
	r.must(err)
	r.rename(name+"_tmp", name)
}

// ask makes the loader read a file, as naming it in a scene does.
func (r *watchRig) ask(name string) {
	r.files.load(r.path(name))
}

// add writes a first version of each file and has the loader read it.
func (r *watchRig) add(names ...string) {
	for _, name := range names {
		r.write(name, sceneVersion(0))
		r.ask(name)
	}
}

func (r *watchRig) await() {
	r.tb.Helper()
	select {
	case <-r.watcher.Changes():
	case <-time.After(30 * time.Second):
		r.tb.Fatal("no signal")
	}
}

// holds reports whether the loader last read the given content.
func (r *watchRig) holds(name, content string) bool {
	return r.files.Seen(r.path(name)) == fingerprintOf(content)
}

// expect takes the next signal, and requires that answering it reads content.
func (r *watchRig) expect(name, content string) {
	r.tb.Helper()
	r.await()
	r.files.reload()
	if !r.holds(name, content) {
		r.tb.Fatalf("signalled while %s did not hold %q", name, content)
	}
}

// expectSilence lets d pass on the bubble's clock.
func (r *watchRig) expectSilence(d time.Duration) {
	r.tb.Helper()
	select {
	case <-r.watcher.Changes():
		r.tb.Fatal("a signal too many")
	case <-time.After(d):
	}
}

// sceneVersion returns scenes that differ but have the same size.
func sceneVersion(n int) string { return fmt.Sprintf("name: Main\nid: v%06d\n", n) }

func inBubble(t *testing.T, name string, test func(*testing.T, *watchRig)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		synctest.Test(t, func(t *testing.T) { test(t, newWatchRig(t)) })
	})
}

// scriptedEvents is an event source that says only what a test tells it to.
type scriptedEvents struct {
	mu      sync.Mutex
	inbox   *eventInbox
	folders []string
	opened  int
	live    int
	refuse  func(folder string) error
}

func (s *scriptedEvents) open(inbox *eventInbox) (eventSource, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.inbox = inbox
	s.opened++
	s.live++
	return s, nil
}

func (s *scriptedEvents) Add(folder string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.refuse != nil {
		if err := s.refuse(folder); err != nil {
			return err
		}
	}
	s.folders = append(s.folders, folder)
	return nil
}

func (s *scriptedEvents) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.folders = nil
	s.live--
	return nil
}

func (s *scriptedEvents) send(path string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.inbox.put(path, false)
}

func (s *scriptedEvents) onAdd(refuse func(folder string) error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refuse = refuse
}

func (s *scriptedEvents) watches(folder string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Contains(s.folders, folder)
}

func (s *scriptedEvents) counts() (opened, live int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.opened, s.live
}

func fingerprintOf(content string) Fingerprint {
	return FingerprintOf([]byte(content))
}
