package watch

import (
	"errors"
	"io"
	"sync"
	"time"

	"github.com/fsnotify/fsnotify"
)

// An eventSource reports what happens directly inside the folders added to it.
type eventSource interface {
	Add(folder string) error
	Close() error
}

// openEvents starts an eventSource that delivers to an inbox.
type openEvents func(*eventInbox) (eventSource, error)

// An eventInbox merges events by path until the Watcher takes them. Putting
// one in never waits for the Watcher, which may itself be waiting for
// fsnotify: Add can block until Events and Errors have been read.
type eventInbox struct {
	wake chan struct{}

	mu     sync.Mutex
	events map[string]bool // path → it was removed or renamed
	lost   bool
}

func newEventInbox() *eventInbox {
	return &eventInbox{wake: make(chan struct{}, 1)}
}

func (in *eventInbox) put(path string, gone bool) {
	in.mu.Lock()
	if in.events == nil {
		in.events = make(map[string]bool)
	}
	in.events[path] = in.events[path] || gone
	in.mu.Unlock()
	in.notify()
}

// markLost records that events were, or are being, missed.
func (in *eventInbox) markLost() {
	in.mu.Lock()
	in.lost = true
	in.mu.Unlock()
	in.notify()
}

func (in *eventInbox) notify() {
	select {
	case in.wake <- struct{}{}:
	default:
	}
}

func (in *eventInbox) take() (events map[string]bool, lost bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	events, lost = in.events, in.lost
	in.events, in.lost = nil, false
	return events, lost
}

// fileEvents is the system's eventSource.
type fileEvents struct {
	*fsnotify.Watcher
	drained chan struct{}
}

func openFileEvents(inbox *eventInbox) (eventSource, error) {
	w, err := fsnotify.NewWatcher()
	if err != nil {
		return nil, err
	}
	f := &fileEvents{Watcher: w, drained: make(chan struct{})}
	go f.deliver(inbox)
	return f, nil
}

// deliver runs until fsnotify closes its channels, which it does together.
func (f *fileEvents) deliver(inbox *eventInbox) {
	defer close(f.drained)
	for {
		select {
		case e, ok := <-f.Events:
			if !ok {
				return
			}
			// Chmod counts too: kqueue reports a truncation so, and a change
			// of mode can make a file readable.
			inbox.put(e.Name, e.Has(fsnotify.Remove|fsnotify.Rename))
		case _, ok := <-f.Errors:
			if !ok {
				return
			}
			// An overflow, or a failure after which no watch can be trusted.
			inbox.markLost()
		}
	}
}

func (f *fileEvents) Close() error { return closeWithin(closeTimeout, f.Watcher, f.drained) }

const closeTimeout = 5 * time.Second

var errCloseStuck = errors.New("the system's file watcher did not close")

// closeWithin closes source and waits until it is drained, but not for ever. On Windows, fsnotify
// loses a request to close that meets an error on its way out, as in a run of overflows, and its
// Close never returns. Leaking that source is better than never reloading again.
func closeWithin(timeout time.Duration, source io.Closer, drained <-chan struct{}) error {
	closed := make(chan error, 1)
	go func() {
		err := source.Close()
		if err == nil {
			<-drained
		}
		closed <- err
	}()
	select {
	case err := <-closed:
		return err
	case <-time.After(timeout):
		return errCloseStuck
	}
}
