package live

import (
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/resolver"
)

// EventKind says what happened.
type EventKind uint8

// The kinds of event, as the root package describes them.
const (
	Ready EventKind = iota
	Reloaded
	Rejected
	Failed
)

// Event is something that happened to the tree.
type Event struct {
	Kind        EventKind
	Time        time.Time
	Took        time.Duration
	Change      resolver.Change
	Diagnostics diag.List
}

// remembered is how many events the history keeps.
const remembered = 100

type history struct {
	historyMu sync.Mutex
	events    []Event
	// closeErrors gathers the failures that come while the tree closes, for Close to return.
	closeErrors diag.List
}

// History returns the latest events, oldest first.
func (t *Tree) History() []Event {
	t.historyMu.Lock()
	defer t.historyMu.Unlock()
	return slices.Clone(t.events)
}

// emit needs the turn.
func (t *Tree) emit(e Event) {
	e.Time = time.Now()
	t.historyMu.Lock()
	if len(t.events) == remembered {
		t.events = slices.Delete(t.events, 0, 1)
	}
	t.events = append(t.events, e)
	t.historyMu.Unlock()
	t.version.Add(1)
	t.log(e)
	if t.cfg.OnEvent == nil {
		return
	}
	if err := guard(func() error { t.cfg.OnEvent(e); return nil }); err != nil {
		t.cfg.Logger.Error("OnEvent failed", "cause", err)
	}
}

// EventAttr is an attribute of each log record that stands for an event.
const EventAttr = "event"

func (t *Tree) log(e Event) {
	log := t.cfg.Logger
	if !log.Enabled(t.ctx, slog.LevelError) {
		return
	}
	name := [...]string{Ready: "ready", Reloaded: "reloaded", Rejected: "rejected", Failed: "failed"}[e.Kind]
	switch e.Kind {
	case Ready:
		log.Debug("every node has started", EventAttr, name)
	case Reloaded:
		log.Info(e.Change.String(), EventAttr, name)
	}
	for _, d := range e.Diagnostics {
		attrs := []any{EventAttr, name, "code", d.Code, "file", d.File, "line", d.Line}
		if d.Node != "" {
			attrs = append(attrs, "node", d.Node)
		}
		if d.Hint != "" {
			attrs = append(attrs, "hint", d.Hint)
		}
		if d.Severity == diag.Error {
			log.Error(d.Message, attrs...)
		} else {
			log.Warn(d.Message, attrs...)
		}
	}
}

// reportFailure reports an error, if there is one, that no caller can be given. It needs the turn.
func (t *Tree) reportFailure(err error) {
	if err != nil && !t.keepForClose(err) {
		t.emit(Event{Kind: Failed, Diagnostics: appendProblems(nil, err)})
	}
}

// reportLater is reportFailure for any goroutine.
func (t *Tree) reportLater(err error) {
	if err != nil && !t.keepForClose(err) {
		t.turn.Post(func() { t.emit(Event{Kind: Failed, Diagnostics: appendProblems(nil, err)}) })
	}
}

// keepForClose reports whether the tree is closing, in which case Close returns the error.
func (t *Tree) keepForClose(err error) bool {
	if t.shutdown.Load() == nil {
		return false
	}
	problems := appendProblems(nil, err)
	t.historyMu.Lock()
	defer t.historyMu.Unlock()
	t.closeErrors = append(t.closeErrors, problems...)
	return true
}

// withCloseErrors adds to err the failures that came while the tree closed.
func (t *Tree) withCloseErrors(err error) error {
	t.historyMu.Lock()
	defer t.historyMu.Unlock()
	if len(t.closeErrors) > 0 {
		return join(slices.Clone(t.closeErrors), err)
	}
	return err
}
