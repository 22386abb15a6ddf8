package watch

import (
	"bytes"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

func TestWatchStartsBeforeTheFirstRead(t *testing.T) {
	t.Parallel()
	r := newWatchRig(t)
	r.write("scenes/main.yaml", sceneVersion(0))
	events := new(scriptedEvents)
	events.onAdd(func(folder string) error {
		if folder == r.path("scenes") {
			r.write("scenes/main.yaml", sceneVersion(1))
		}
		return nil
	})
	r.start(Options{}, defaultTiming(), events.open)

	r.ask("scenes/main.yaml")
	if !r.holds("scenes/main.yaml", sceneVersion(1)) {
		t.Fatal("the file was read before its folder was watched")
	}
}

func TestWatchReportsAChangeMadeBeforeItStarted(t *testing.T) {
	t.Parallel()
	r := newWatchRig(t)
	r.add("main.yaml")
	r.write("main.yaml", sceneVersion(1))
	r.listen()
	r.expect("main.yaml", sceneVersion(1))
}

func TestWatchKeepsToThePollInterval(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newWatchRig(t)
		r.add("main.yaml")
		events := new(scriptedEvents)
		r.start(Options{Poll: 10 * time.Second}, defaultTiming(), events.open)
		time.Sleep(time.Second)

		r.write("main.yaml", sceneVersion(1))
		r.expectAfter(9*time.Second, 9100*time.Millisecond, "main.yaml", sceneVersion(1))
		if opened, _ := events.counts(); opened != 0 {
			t.Error("asked for file events")
		}
	})
}

func TestWatchWhenEventsFail(t *testing.T) {
	t.Parallel()
	const file = "scenes/main.yaml"
	expectPolling := func(t *testing.T, r *watchRig, log *bytes.Buffer, cause string) {
		for round := 1; round <= 3; round++ {
			r.write(file, sceneVersion(round))
			r.expectAfter(0, 300*time.Millisecond, file, sceneVersion(round))
			r.add(fmt.Sprintf("more%d/main.yaml", round))
			r.expectSilence(5 * time.Second)
		}
		r.must(r.watcher.Close())
		if got := log.String(); strings.Count(got, "\n") != 1 || !strings.Contains(got, cause) {
			t.Errorf("want one line about %q, got:\n%s", cause, got)
		}
	}
	logTo := func(log *bytes.Buffer) Options {
		return Options{Logger: slog.New(slog.NewTextHandler(log, nil))}
	}

	inBubble(t, "they cannot start", func(t *testing.T, r *watchRig) {
		var log bytes.Buffer
		r.add(file)
		r.start(logTo(&log), defaultTiming(), func(*eventInbox) (eventSource, error) { return nil, syscall.EMFILE })
		expectPolling(t, r, &log, syscall.EMFILE.Error())
	})
	inBubble(t, "watches run out", func(t *testing.T, r *watchRig) {
		var log bytes.Buffer
		events := new(scriptedEvents)
		r.start(logTo(&log), defaultTiming(), events.open)
		r.add("first.yaml")
		time.Sleep(100 * time.Millisecond)

		events.onAdd(func(string) error { return syscall.ENOSPC })
		r.add(file)
		if _, live := events.counts(); live != 0 {
			t.Error("kept its other watches")
		}
		expectPolling(t, r, &log, "max_user_watches")
	})
	inBubble(t, "a folder above cannot be listed", func(_ *testing.T, r *watchRig) {
		events := r.script()
		events.onAdd(func(folder string) error {
			if folder == r.dir {
				return fs.ErrPermission
			}
			return nil
		})
		r.add(file)
		events.save(r, file, sceneVersion(1))
		r.expectWhenQuiet(file, sceneVersion(1))
	})
	inBubble(t, "a folder keeps vanishing", func(t *testing.T, r *watchRig) {
		events := r.script()
		events.onAdd(func(string) error { return fs.ErrNotExist })
		r.add(file)
		r.expectSilence(10 * time.Second)
		if opened, _ := events.counts(); opened > maxWatchRetries+5 {
			t.Errorf("started afresh %d times", opened)
		}
	})
	inBubble(t, "the queue overflows", func(t *testing.T, r *watchRig) {
		r.add(file)
		events := r.script()
		for round := 1; round <= 3; round++ {
			r.remove("scenes")
			r.write(file, sceneVersion(round))
			events.inbox.markLost()
			r.expectWhenQuiet(file, sceneVersion(round))

			// The lost events could have told of a watch's end.
			if opened, live := events.counts(); opened != round+1 || live != 1 || !events.watches(r.path("scenes")) {
				t.Fatalf("round %d: watches were not set anew (opened %d, live %d)", round, opened, live)
			}
			r.expectSilence(time.Second)
		}
	})
}

func TestWatchFollowsAFolderReplacedWithoutAnEvent(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newWatchRig(t)
		r.add("scenes/main.yaml")
		events := new(scriptedEvents)
		r.start(Options{}, defaultTiming(), events.open)
		time.Sleep(100 * time.Millisecond)

		r.rename("scenes", "old")
		r.write("scenes/main.yaml", sceneVersion(0))
		r.expectSilence(5 * time.Second)
		if opened, _ := events.counts(); opened < 2 || !events.watches(r.path("scenes")) {
			t.Error("still watches the old folder")
		}
	})
}

func TestWatchFollowsAFolderMadeJustBeforeItsParentIsWatched(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newWatchRig(t)
		events := r.script()
		events.onAdd(func(string) error { return os.MkdirAll(r.path("scenes"), 0o755) })

		r.ask("scenes/main.yaml")
		time.Sleep(10 * time.Millisecond)
		if !events.watches(r.path("scenes")) {
			t.Error("the new folder is not watched")
		}
	})
}

func TestWatchLooksOnlyAtTheFileAnEventConcerns(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newWatchRig(t)
		r.add("a.yaml", "b.yaml")
		events := r.script()

		r.write("b.yaml", sceneVersion(1))
		events.send(r.path("a.yaml"))
		events.send(r.path("app.log"))
		r.expectSilence(time.Second)

		events.send(r.path("B.YAML"))
		r.expectWhenQuiet("b.yaml", sceneVersion(1))
	})
}

func TestWatchClosesWhileFilesAreAdded(t *testing.T) {
	t.Parallel()
	r := newWatchRig(t)
	r.listen()
	r.write("main.yaml", sceneVersion(0))

	var wg sync.WaitGroup
	for worker := range 4 {
		wg.Go(func() {
			for i := range 20 {
				r.ask(fmt.Sprintf("%d/%d.yaml", worker, i))
			}
			if err := r.watcher.Close(); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()

	r.ask("main.yaml")
	r.listen()
	r.write("main.yaml", sceneVersion(1))
	r.expect("main.yaml", sceneVersion(1))
}
