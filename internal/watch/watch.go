// Package watch tells when a set of files has changed and is worth reading again.
//
// It goes by content alone. File events and periodic sweeps only make it look at files, and it
// signals once all changed files have kept their content for a short while. It never parses them.
package watch

import (
	"log/slog"
	"sync"
	"time"
)

// Options configures [Start]. The loader's WatchOptions describes each field.
type Options struct {
	Poll   time.Duration
	Logger *slog.Logger
}

// A Watcher signals when its files have changed and gone quiet.
type Watcher struct {
	files   Files
	timing  timing
	inbox   *eventInbox
	folders *folderWatch
	settler *settler

	stop  chan struct{}
	done  chan struct{}
	close func() error
}

// timing holds every delay of a Watcher.
type timing struct {
	minInterval time.Duration // least time between two looks, however many events come
	quiet       time.Duration // for which content must stay the same
	absent      time.Duration // the same, for a missing or empty file
	maxWait     time.Duration // with a writer that stays open, or a receiver that does not read
	poll        time.Duration // between sweeps of all files, without events
	sweep       time.Duration // between sweeps of all files, beside events
	exact       bool          // the user chose poll, so it is never stretched
}

func defaultTiming() timing {
	return timing{
		minInterval: 2 * time.Millisecond,
		quiet:       20 * time.Millisecond,
		absent:      500 * time.Millisecond,
		maxWait:     3 * time.Second,
		poll:        250 * time.Millisecond,
		sweep:       time.Second,
	}
}

// Start follows the present and the future names of files. It polls when they are not on disk,
// and when the system has no file events to give.
func Start(files Files, opts Options) *Watcher {
	return start(files, opts, defaultTiming(), openFileEvents)
}

func start(files Files, opts Options, timing timing, open openEvents) *Watcher {
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.DiscardHandler)
	}
	if opts.Poll > 0 {
		timing.poll, timing.exact = opts.Poll, true
	}
	if opts.Poll > 0 || !files.OnDisk() {
		open = nil
	}
	inbox := newEventInbox()
	w := &Watcher{
		files:   files,
		timing:  timing,
		inbox:   inbox,
		folders: &folderWatch{open: open, inbox: inbox, log: opts.Logger},
		settler: newSettler(files, timing),
		stop:    make(chan struct{}),
		done:    make(chan struct{}),
	}
	w.close = sync.OnceValue(w.shutDown)

	// The hook goes in before the names are listed, so that none falls between.
	w.folders.restart(nil)
	files.OnNewName(w.folders.add)
	w.folders.follow(files.Names())

	go w.run()
	return w
}

// Changes receives when content differs from what was last loaded and has gone quiet.
func (w *Watcher) Changes() <-chan struct{} { return w.settler.signal }

// TakeEdits returns, once, the files that the last signal was for and their content. It returns
// nil unless file events named them all, since other files may then have changed too.
func (w *Watcher) TakeEdits() map[string]Fingerprint {
	if edits := w.settler.signalled.Swap(nil); edits != nil {
		return *edits
	}
	return nil
}

// Close stops watching, and returns once the Watcher's goroutines have ended.
// Calling it again does nothing.
func (w *Watcher) Close() error { return w.close() }

func (w *Watcher) shutDown() error {
	w.files.OnNewName(nil)
	close(w.stop)
	<-w.done
	w.settler.retract()
	return w.folders.close()
}

func (w *Watcher) run() {
	defer close(w.done)
	timer := time.NewTimer(0)
	defer timer.Stop()

	// The first sweep comes at once, for what changed before Watch was called.
	var nextSweep time.Time
	for {
		select {
		case <-w.stop:
			return
		case <-w.inbox.wake:
		case <-timer.C:
		}

		began := time.Now()
		if complete := w.handleEvents(); !complete || !began.Before(nextSweep) {
			nextSweep = w.sweep()
		}
		next := nextSweep
		if due, ok := w.settler.settle(); ok && due.Before(next) {
			next = due
		}

		// Resting lets a flood of events gather in the inbox, where it merges.
		timer.Reset(min(max(time.Since(began), w.timing.minInterval), w.timing.quiet))
		select {
		case <-w.stop:
			return
		case <-timer.C:
		}
		timer.Reset(time.Until(next))
	}
}

// handleEvents looks at the files that the waiting events may concern. It
// reports false if events may have been missed, so that any file may have changed.
func (w *Watcher) handleEvents() (complete bool) {
	events, lost := w.inbox.take()
	names, stale := w.folders.affectedFiles(events)
	if lost || stale || !w.folders.follow(names) {
		w.folders.restart(w.files.Names())
		return false
	}
	w.settler.look(names)
	return true
}

// sweep looks at every file, and returns when to do so again.
func (w *Watcher) sweep() time.Time {
	began := time.Now()
	names := w.files.Names()
	if !w.folders.follow(names) {
		w.folders.restart(names)
	}
	w.settler.sweep(names)

	// With very many files, sweeps thin out so as to use a small share of a core.
	cost := time.Since(began)
	wait := w.timing.poll
	switch {
	case w.folders.listening():
		wait = max(w.timing.sweep, 50*cost)
	case !w.timing.exact:
		wait = max(wait, 10*cost)
	}
	return time.Now().Add(wait)
}
