package behaviour

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"github.com/rogpeppe/go-internal/txtar"
	"go.uber.org/goleak"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/resolver"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const frame = 10 * time.Millisecond

var (
	errBoom = errors.New("boom")
	paths   = []struct {
		name      string
		generated bool
	}{{"reflection", false}, {"generated", true}}
)

// A world is one run of a test: an app, and the journal of what it did.
type world struct {
	*testing.T
	*journal
	reg  *registry.Registry
	opts diwire.Options
	app  *diwiretest.App
	text string // the scene files as the app last accepted them

	eventsMu sync.Mutex
	events   []diwire.Event
}

// both runs a test on each path, under a fake clock.
func both(t *testing.T, test func(*world)) {
	for _, path := range paths {
		t.Run(path.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { test(newWorld(t, path.generated)) })
		})
	}
}

// bothInRealTime is both for a test that waits for the operating system, or measures memory.
func bothInRealTime(t *testing.T, test func(*world)) {
	for _, path := range paths {
		t.Run(path.name, func(t *testing.T) { test(newWorld(t, path.generated)) })
	}
}

// each is both for one case of a table.
func each(t *testing.T, name string, test func(*world)) {
	t.Run(name, func(t *testing.T) { both(t, test) })
}

// newWorld holds every test to the rule that what was built is closed exactly once.
func newWorld(t *testing.T, generated bool) *world {
	current = &journal{scripts: map[string]func(call) error{}}
	w := &world{T: t, journal: current, reg: newRegistry(generated)}
	w.opts.PhysicsStep, w.opts.TickInterval = frame, frame
	w.opts.OnEvent = func(e diwire.Event) {
		w.eventsMu.Lock()
		defer w.eventsMu.Unlock()
		w.events = append(w.events, e)
	}
	t.Cleanup(func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		for _, l := range w.opened {
			if l.closes != 1 {
				t.Errorf("%s was closed %d times", l.name, l.closes)
			}
		}
	})
	return w
}

var margin = regexp.MustCompile(`(?m)^\t+`)

func unindent(text string) string { return margin.ReplaceAllString(text, "") }

func filesOf(text string) fstest.MapFS {
	archive := txtar.Parse([]byte(strings.TrimPrefix(unindent(text), "\n")))
	files := fstest.MapFS{"main.yaml": {Data: archive.Comment}}
	for _, file := range archive.Files {
		files[file.Name] = &fstest.MapFile{Data: file.Data}
	}
	return files
}

// validate checks scenes as the stock command does: from the manifest, without the Go types.
func (w *world) validate(text string) diag.List {
	w.Helper()
	manifest, err := w.reg.Manifest()
	w.ok(err)
	described, err := registry.FromManifest(manifest)
	w.ok(err)
	opts := resolver.Options{Params: w.opts.Params, LookupEnv: w.opts.LookupEnv}
	for key := range w.opts.Fakes {
		opts.Provided = append(opts.Provided, key)
	}
	for path := range w.opts.FakeNodes {
		opts.Found = append(opts.Found, path)
	}
	_, problems := resolver.Resolve(loader.New(filesOf(text)).Snapshot(), described, "main.yaml", opts)
	return problems
}

// tryLoad loads a scene that must validate, though its code may fail.
func (w *world) tryLoad(text string) (err error) {
	w.Helper()
	w.text = unindent(text)
	if problems := w.validate(w.text); problems.HasErrors() {
		w.Fatalf("the scene does not validate:\n%v", problems)
	}
	w.app, err = diwiretest.TryScene(w.T, w.reg, w.text, w.opts)
	return err
}

func (w *world) load(text string) {
	w.Helper()
	w.ok(w.tryLoad(text))
}

// save changes a text in the files and empties the journal. It returns the new files.
func (w *world) save(old, with string) string {
	w.Helper()
	if n := strings.Count(w.text, old); n != 1 {
		w.Fatalf("%q occurs %d times in the scene", old, n)
	}
	text := strings.Replace(w.text, old, with, 1)
	w.app.Write(text)
	w.forget()
	return text
}

// tryEdit saves and reloads. If that fails, it puts the files back.
func (w *world) tryEdit(old, with string) (diwire.Change, error) {
	w.Helper()
	text := w.save(old, with)
	change, err := w.app.Reload(w.Context())
	if err == nil {
		w.text = text
	}
	w.app.Write(w.text)
	return change, err
}

func (w *world) edit(old, with string) diwire.Change {
	w.Helper()
	change, err := w.tryEdit(old, with)
	w.ok(err)
	return change
}

// editInBackground begins a reload and lets it get as far as it can. finish waits for its end.
func (w *world) editInBackground(old, with string) (finish func() error) {
	w.Helper()
	w.text = w.save(old, with)
	done := make(chan error, 1)
	go func() {
		_, err := w.app.Reload(w.Context())
		done <- err
	}()
	synctest.Wait()
	return func() error { return <-done }
}

// rejects checks that validation, a fresh load and a reload all refuse an edit for the same reason,
// and that none of them runs the program's code.
func (w *world) rejects(old, with string, code diag.Code, words ...string) {
	w.Helper()
	_, err := w.tryEdit(old, with)
	w.diagnosed(err, code, words...)
	text := strings.Replace(w.text, old, with, 1)
	w.diagnosed(w.validate(text), code, words...)
	_, err = diwiretest.TryScene(w.T, w.reg, text, w.opts)
	w.diagnosed(err, code, words...)
	w.sawNo()
}

func (w *world) tick(n int) {
	w.Helper()
	w.app.Ticks(n, frame)
}

// settle lets background work get as far as it can, and has the tree take up the results.
func (w *world) settle() {
	w.Helper()
	for range 3 {
		synctest.Wait()
		w.ok(w.app.Tick(0))
	}
	synctest.Wait()
}

// run gives the tree a goroutine of its own until the test ends.
func (w *world) run() {
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- w.app.Run(ctx) }()
	synctest.Wait()
	w.Cleanup(func() {
		stop()
		w.ok(<-done)
	})
}

func (w *world) shutDown() {
	w.Helper()
	w.forget()
	w.ok(w.app.Close(w.Context()))
}

func (w *world) node(path string) *diwire.Node {
	w.Helper()
	return w.app.Find(path)
}

func (w *world) fork(path string, overrides map[string]any) *diwire.Scope {
	w.Helper()
	fork, err := w.node(path).Scope().Fork(overrides)
	w.ok(err)
	return fork
}

func (w *world) lookup(from diwire.Asker, key string) Store {
	w.Helper()
	store, err := diwire.Lookup[Store](from, key)
	w.ok(err)
	return store
}

// storeOf returns the name of what the User at path was given.
func (w *world) storeOf(path string) string {
	w.Helper()
	return nameOf(at[User](w, path).Store)
}

func (w *world) childrenOf(path string) string {
	w.Helper()
	var names []string
	for _, child := range w.node(path).Children() {
		names = append(names, child.Name())
	}
	return strings.Join(names, " ")
}

func at[T any](w *world, path string) *T {
	w.Helper()
	return diwiretest.Value[*T](w.app, path)
}

func eventsOf[E diwire.Event](w *world) []E {
	w.eventsMu.Lock()
	defer w.eventsMu.Unlock()
	var found []E
	for e := range slices.Values(w.events) {
		if e, ok := e.(E); ok {
			found = append(found, e)
		}
	}
	return found
}
