package watch

import (
	"os"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestWatchWaitsForAnOpenWriter(t *testing.T) {
	t.Parallel()
	const file = "main.yaml"
	begin := func(t *testing.T, r *watchRig) (*os.File, *scriptedEvents) {
		r.add(file)
		events := r.script()
		f, err := os.Create(r.path(file))
		r.must(err)
		t.Cleanup(func() { _ = f.Close() })
		if !openForWriting(r.path(file)) {
			t.Skip("this file system has no leases")
		}
		return f, events
	}
	put := func(r *watchRig, f *os.File, events *scriptedEvents, text string) {
		_, err := f.WriteString(text)
		r.must(err)
		events.send(r.path(file))
	}

	inBubble(t, "until it closes", func(t *testing.T, r *watchRig) {
		f, events := begin(t, r)
		put(r, f, events, "")
		for line := range strings.Lines(sceneVersion(1)) {
			r.expectSilence(2 * time.Second)
			put(r, f, events, line)
		}
		r.expectSilence(2 * time.Second)
		r.must(f.Close())
		r.expectAfter(0, 25*time.Millisecond, file, sceneVersion(1))
		r.expectSilence(time.Minute)
	})
	inBubble(t, "but not for ever", func(t *testing.T, r *watchRig) {
		f, events := begin(t, r)
		put(r, f, events, sceneVersion(1))
		r.expectAfter(3*time.Second, 3025*time.Millisecond, file, sceneVersion(1))
	})
	inBubble(t, "and not for a reader", func(_ *testing.T, r *watchRig) {
		r.add(file)
		events := r.script()
		f, err := os.Open(r.path(file))
		r.must(err)
		defer f.Close()
		events.save(r, file, sceneVersion(1))
		r.expectWhenQuiet(file, sceneVersion(1))
	})
}

func TestWatchSurvivesARealOverflow(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile("/proc/sys/fs/inotify/max_queued_events")
	limit, _ := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil || limit > 100_000 {
		t.Skip("the event queue is too long to fill, or of unknown length")
	}
	r := newWatchRig(t)
	r.add("scenes/main.yaml")
	r.listen()
	r.write("a.log", "")
	r.write("b.log", "")

	// A first change shows that the sweep at the start is over.
	r.write("scenes/main.yaml", sceneVersion(1))
	r.expect("scenes/main.yaml", sceneVersion(1))

	func() {
		// While the inbox is locked, nothing drains the kernel's queue.
		r.watcher.inbox.mu.Lock()
		defer r.watcher.inbox.mu.Unlock()
		for range limit/2 + 4096 {
			r.must(os.Chmod(r.path("a.log"), 0o600))
			r.must(os.Chmod(r.path("b.log"), 0o600))
		}
		r.remove("scenes")
		r.write("scenes/main.yaml", sceneVersion(2))
	}()
	r.expect("scenes/main.yaml", sceneVersion(2))

	r.write("scenes/main.yaml", sceneVersion(3))
	r.expect("scenes/main.yaml", sceneVersion(3))
}

func TestWatchLeavesNoDescriptor(t *testing.T) {
	r := newWatchRig(t)
	r.add("scenes/main.yaml")
	descriptors := func() int {
		entries, err := os.ReadDir("/proc/self/fd")
		r.must(err)
		return len(entries)
	}
	before := descriptors()

	r.listen()
	for round := 1; round <= 3; round++ {
		r.remove("scenes")
		r.write("scenes/main.yaml", sceneVersion(round))
		r.expect("scenes/main.yaml", sceneVersion(round))
	}
	r.must(r.watcher.Close())

	if after := descriptors(); after > before {
		t.Errorf("%d descriptors before, %d after", before, after)
	}
}
