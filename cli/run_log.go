package cli

import (
	"context"
	"fmt"
	"io"
	"log"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/live"
	"github.com/diwire/diwire/internal/render"
)

// mostChanges is how many nodes of one reload the text log names. JSON has them all.
const mostChanges = 40

// banner is what run says once the scene is ready.
type banner struct {
	scene     string
	files     []string
	watching  bool
	inspector string
	// startReport returns the error that a node reported from OnStart, if any. The scene is then not ready.
	startReport func() error
}

// eventLog prints what happens to a running app. It is safe for concurrent use.
type eventLog struct {
	asJSON bool
	logger *slog.Logger

	mu       sync.Mutex // guards the rest, and is held for each write to either stream
	out, err stream
	// banner is nil while Load runs, and early holds the events of that time.
	banner *banner
	early  []diwire.Event
	// rejected is set from a rejected edit to the next good one.
	rejected    bool
	lastFailure string
}

func newEventLog(cmd *cobra.Command, asJSON bool) *eventLog {
	l := &eventLog{asJSON: asJSON, out: stdout(cmd), err: stderr(cmd)}
	if w := (lockedWriter{&l.mu, l.err}); asJSON {
		l.logger = slog.New(slog.NewJSONHandler(w, nil))
	} else {
		l.logger = slog.New(slog.NewTextHandler(w, nil))
	}
	return l
}

// withoutEvents drops the records that stand for events, which the event log prints in its own way.
type withoutEvents struct{ slog.Handler }

func (h withoutEvents) Handle(ctx context.Context, r slog.Record) error {
	for attr := range r.Attrs {
		if attr.Key == live.EventAttr {
			return nil
		}
	}
	return h.Handler.Handle(ctx, r)
}

type lockedWriter struct {
	mu *sync.Mutex
	w  io.Writer
}

func (l lockedWriter) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.w.Write(p)
}

// takeOverOutput sends what the program itself logs to standard error, in the log's format. With
// JSON the same goes for what it prints, so that standard output holds nothing but events.
func (l *eventLog) takeOverOutput() (restore func()) {
	logger, writer, flags, process := slog.Default(), log.Writer(), log.Flags(), os.Stdout
	slog.SetDefault(l.logger)
	diverted := l.asJSON && l.out.Writer == io.Writer(process)
	if diverted {
		os.Stdout = os.Stderr
	}
	return func() {
		if diverted {
			os.Stdout = process
		}
		slog.SetDefault(logger)
		log.SetOutput(writer)
		log.SetFlags(flags)
	}
}

func (l *eventLog) start(b banner) {
	if b.inspector != "" && l.asJSON {
		l.logger.Info("inspector", "url", b.inspector)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.banner = &b
	if b.inspector != "" && !l.asJSON {
		l.line(l.out, render.Plain, "inspector at %s", b.inspector)
	}
	for _, e := range l.early {
		l.print(e)
	}
	l.early = nil
}

func (l *eventLog) event(e diwire.Event) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.banner == nil {
		l.early = append(l.early, e)
	} else {
		l.print(e)
	}
}

// record is a line of the JSON log.
type record struct {
	Event     string    `json:"event"`
	Time      time.Time `json:"time"`
	Scene     string    `json:"scene,omitempty"`
	Files     []string  `json:"files,omitempty"`
	Inspector string    `json:"inspector,omitempty"`
	*diwire.Change
	TookMS      float64   `json:"took_ms,omitempty"`
	Diagnostics diag.List `json:"diagnostics"`
	Notes       diag.List `json:"notes,omitempty"`
}

func (l *eventLog) record(r record) {
	r.Time, r.Diagnostics = time.Now(), render.Array(r.Diagnostics)
	_ = render.JSON(l.out, r) // a log that cannot be written is no reason to stop serving
}

func (l *eventLog) print(e diwire.Event) {
	switch e := e.(type) {
	case diwire.Ready:
		l.ready(e)
	case diwire.Reloaded:
		l.reloaded(e)
	case diwire.Rejected:
		l.rejected = true
		l.problems("rejected", e.Diagnostics, "rejected the edit; the running tree is as it was")
	case diwire.Failed:
		l.lastFailure = e.Diagnostics.Error()
		l.problems("failed", e.Diagnostics, "failed")
	}
}

func (l *eventLog) ready(e diwire.Ready) {
	b := l.banner
	if b.startReport() != nil {
		return
	}
	if l.asJSON {
		l.record(record{Event: "ready", Scene: b.scene, Files: b.files, Inspector: b.inspector, Diagnostics: e.Warnings, Notes: e.Notes})
		return
	}
	l.err.diagnostics(slices.Concat(e.Warnings, e.Notes))
	if files := render.Some(b.files, 6); b.watching {
		l.line(l.out, render.Plain, "edit %s: each save is applied", files)
	} else {
		l.line(l.out, render.Plain, "not watching: send SIGHUP to apply edits to %s", files)
	}
	l.line(l.out, render.Green, "ready: running %s; Ctrl-C stops", b.scene)
}

func (l *eventLog) reloaded(e diwire.Reloaded) {
	if l.asJSON {
		l.record(record{Event: "reloaded", Change: new(render.Whole(e.Change)), TookMS: float64(e.Took.Microseconds()) / 1000, Diagnostics: e.Warnings, Notes: e.Notes})
		return
	}
	l.err.diagnostics(slices.Concat(e.Warnings, e.Notes))
	switch summary := render.ChangeSummary(&e.Change); {
	case summary != "":
		l.line(l.out, render.Green, "reloaded in %s: %s", e.Took.Round(10*time.Microsecond), summary)
	case l.rejected:
		l.line(l.out, render.Green, "reloaded: the files are sound again, and nothing needed rebuilding")
	default:
		l.line(l.out, render.Dim, "reloaded: nothing needed rebuilding")
	}
	l.rejected = false
	// A service's line would name the node that declares it, which was not rebuilt.
	lines := render.ChangeLines(&e.Change, false, l.out.Palette)
	if extra := len(lines) - mostChanges; extra > 1 {
		lines = append(lines[:mostChanges], fmt.Sprintf("and %d more", extra))
	}
	for _, line := range lines {
		fmt.Fprintln(l.out, "  "+line)
	}
}

func (l *eventLog) problems(event string, problems diag.List, headline string) {
	if l.asJSON {
		l.record(record{Event: event, Diagnostics: problems})
		return
	}
	l.line(l.err, render.Red, "%s", headline)
	l.err.diagnostics(problems)
}

func (l *eventLog) line(to stream, style render.Style, format string, args ...any) {
	fmt.Fprintln(to, to.Paint(render.Dim, time.Now().Format(time.TimeOnly)), to.Paint(style, fmt.Sprintf(format, args...)))
}

func (l *eventLog) stalled(after time.Duration, problems diag.List) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.problems("failed", problems, fmt.Sprintf("not ready after %s, and still waiting", after))
}

func (l *eventLog) refused(scene string, problems diag.List) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.asJSON && problems.Error() == l.lastFailure {
		problems = nil // they have just been printed
	}
	l.problems("rejected", problems, "cannot run "+scene)
}

// hasFailed reports whether there has been a Failed event.
func (l *eventLog) hasFailed() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.lastFailure != ""
}

// failedUnlessSeen prints a failure, unless it is the one that was printed last.
func (l *eventLog) failedUnlessSeen(problems diag.List) {
	l.mu.Lock()
	unseen := len(problems) > 0 && problems.Error() != l.lastFailure
	l.mu.Unlock()
	if unseen {
		l.event(diwire.Failed{Diagnostics: problems})
	}
}

// ended says that the program has ended itself after a failure. problems are that failure's, if it is known.
func (l *eventLog) ended(problems diag.List) {
	l.failedUnlessSeen(problems)
	l.note("the program has ended after a failure")
}

// note says something that is not an event.
func (l *eventLog) note(text string) {
	if l.asJSON {
		l.logger.Info(text)
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.line(l.err, render.Plain, "%s", text)
}
