// Package diwiretest runs one node, or a scene given as a string, inside a test.
//
// Fakes, fake nodes and testing mode are fields of [diwire.Options]. The app is closed when the
// test ends. An error from closing it fails the test, as does a [diwire.Failed] event that the test
// has not taken with [App.Failures].
package diwiretest

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/registry"
)

// App is a running scene whose files a test can edit.
type App struct {
	*diwire.App
	tb    testing.TB
	files *files

	mu       sync.Mutex
	failures diag.List
	notes    diag.List
}

// Scene loads a scene, or fails the test. The text is main.yaml. A line such as "-- enemy.yaml --"
// begins another file, and indentation that all lines share is removed. opts.FS is not used.
func Scene(tb testing.TB, reg *registry.Registry, text string, opts diwire.Options) *App {
	tb.Helper()
	app, err := TryScene(tb, reg, text, opts)
	if err != nil {
		tb.Fatalf("the scene does not load:\n%v", err)
	}
	return app
}

// TryScene is Scene for a scene that may not load.
func TryScene(tb testing.TB, reg *registry.Registry, text string, opts diwire.Options) (*App, error) {
	tb.Helper()
	a := &App{tb: tb, files: &files{}}
	a.files.write(text)
	onEvent := opts.OnEvent
	opts.FS, opts.OnEvent = a.files, func(e diwire.Event) {
		a.record(e)
		if onEvent != nil {
			onEvent(e)
		}
	}
	var err error
	if a.App, err = diwire.Load(tb.Context(), reg, entry, opts); err != nil {
		return nil, err
	}
	tb.Cleanup(func() {
		if err := a.Close(context.WithoutCancel(tb.Context())); err != nil {
			tb.Errorf("closing the app:\n%v", err)
		}
		if failures := a.Failures(); len(failures) > 0 {
			tb.Errorf("the app failed while it ran:\n%v", failures)
		}
	})
	return a, nil
}

// Node loads a scene that is one node of the registered type T with these props, and returns its
// value once it has started. Its needs and node slots come from opts.Fakes and opts.FakeNodes.
func Node[T any](tb testing.TB, reg *registry.Registry, props map[string]any, opts diwire.Options) (*T, *App) {
	tb.Helper()
	catalog, problems := (*desc.Builder)(reg).Catalog()
	if problems.HasErrors() {
		tb.Fatalf("the registry is faulty:\n%v", problems)
	}
	names := slices.Sorted(maps.Keys(catalog.Nodes))
	i := slices.IndexFunc(names, func(name string) bool { return catalog.Nodes[name].Result.Reflect == reflect.TypeFor[*T]() })
	if i < 0 {
		tb.Fatalf("%v is not registered as a node type", reflect.TypeFor[T]())
	}
	var params, settings []string
	for _, name := range slices.Sorted(maps.Keys(props)) {
		params = append(params, strconv.Quote(name)+": null")
		settings = append(settings, fmt.Sprintf("%q: %q", name, "${"+name+"}"))
	}
	opts.Params = props
	app := Scene(tb, reg, fmt.Sprintf("name: Test\ntype: %q\nparams: {%s}\nprops: {%s}\n",
		names[i], strings.Join(params, ", "), strings.Join(settings, ", ")), opts)
	if err := app.Wait(tb.Context()); err != nil {
		tb.Fatalf("the node does not start:\n%v", err)
	}
	return Value[*T](app, "."), app
}

// Find returns the node at a path from the root, or fails the test.
func (a *App) Find(path string) *diwire.Node {
	a.tb.Helper()
	n, err := a.Root().Find(path)
	if err != nil {
		a.tb.Fatal(err)
	}
	return n
}

// Value returns the Go value of the node at a path from the root, or fails the test.
func Value[T any](a *App, path string) T {
	a.tb.Helper()
	found := a.Find(path).Value()
	value, ok := found.(T)
	if !ok {
		a.tb.Fatalf("node %s is a %T, not a %v", path, found, reflect.TypeFor[T]())
	}
	return value
}

// Ticks calls Tick n times, and fails the test if a hook panics.
func (a *App) Ticks(n int, dt time.Duration) {
	a.tb.Helper()
	for range n {
		if err := a.Tick(dt); err != nil {
			_ = a.Failures() // they are this same error
			a.tb.Fatalf("tick:\n%v", err)
		}
	}
}

// Write replaces or adds files, given as to Scene, without reloading. Other files stay as they are.
func (a *App) Write(text string) { a.files.write(text) }

// Replace changes a text that occurs exactly once in the scene's files, without reloading.
func (a *App) Replace(old, with string) {
	a.tb.Helper()
	if n := a.files.replace(old, with); n != 1 {
		a.tb.Fatalf("%q occurs %d times in the scene, not once", old, n)
	}
}

// Edit is Replace and then a reload. It fails the test if the edit is rejected.
func (a *App) Edit(old, with string) diwire.Change {
	a.tb.Helper()
	a.Replace(old, with)
	change, err := a.Reload(a.tb.Context())
	if err != nil {
		a.tb.Fatalf("the edit was rejected:\n%v", err)
	}
	return change
}

func (a *App) record(e diwire.Event) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch e := e.(type) {
	case diwire.Failed:
		a.failures = append(a.failures, e.Diagnostics...)
	case diwire.Ready:
		a.notes = append(a.notes, e.Notes...)
	case diwire.Reloaded:
		a.notes = append(a.notes, e.Notes...)
	}
}

// Notes returns, and forgets, the notes of the load and the reloads so far. They never fail a test.
func (a *App) Notes() diag.List {
	a.mu.Lock()
	defer a.mu.Unlock()
	notes := a.notes
	a.notes = nil
	return notes
}

// Failures returns, and forgets, the diagnostics of the Failed events so far.
func (a *App) Failures() diag.List {
	a.mu.Lock()
	defer a.mu.Unlock()
	failures := a.failures
	a.failures = nil
	return failures
}
