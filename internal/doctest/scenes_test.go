package doctest

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/internal/doctest/game"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/resolver"
	"github.com/diwire/diwire/std"
)

var update = flag.Bool("update", false, "rewrite the diagnostics fences")

// example is scene files that belong together, and the fence that shows their report, if any.
type example struct {
	first  *fence
	files  fstest.MapFS
	report *fence
}

func examples(p *page) ([]*example, error) {
	var all []*example
	var e *example
	for _, f := range p.fences {
		if e != nil && (e.first.section != f.section || e.report != nil) {
			e = nil
		}
		switch name := cmp.Or(f.marks["scene"], "main.yaml"); {
		case f.has("scene"):
			if e == nil || e.files[name] != nil {
				e = &example{first: f, files: fstest.MapFS{}}
				all = append(all, e)
			}
			e.files[name] = &fstest.MapFile{Data: encode(f)}
		case f.has("diagnostics") && e == nil:
			return nil, fmt.Errorf("%s: no scene comes before these diagnostics", f)
		case f.has("diagnostics"):
			e.report = f
		}
	}
	return all, nil
}

func encode(f *fence) []byte {
	if !f.has("latin1") {
		return []byte(f.text())
	}
	var data []byte
	for _, r := range f.text() {
		data = append(data, byte(r))
	}
	return data
}

// showsNotes reports whether the example is about a note. The others are too short to use all that they provide.
func (e *example) showsNotes() bool {
	return e.report != nil && strings.Contains(e.report.text(), "note[")
}

// problems returns the report on each file of the example that no other names.
func (e *example) problems(ctx context.Context) string {
	reg := game.Types()
	std.Register(reg)
	reports, named := map[string]string{}, map[string]bool{}
	for name := range e.files {
		files := &recorder{Snapshot: loader.New(e.files).Snapshot(), entry: name, named: named}
		_, problems := resolver.Resolve(files, reg, name, resolver.Options{Alone: true, Notes: e.showsNotes()})
		if len(problems) > 0 {
			reports[name] = problems.Error()
		} else if err := e.run(ctx, reg, name); err != nil {
			reports[name] = err.Error()
		}
	}
	var all []string
	for _, name := range slices.Sorted(maps.Keys(reports)) {
		if !named[name] || name == "main.yaml" {
			all = append(all, reports[name])
		}
	}
	return strings.Join(all, "\n\n")
}

// recorder notes the files that an entry file leads to.
type recorder struct {
	*loader.Snapshot
	entry string
	named map[string]bool
}

func (r *recorder) Join(from, ref string) string {
	name := r.Snapshot.Join(from, ref)
	r.named[name] = r.named[name] || name != r.entry
	return name
}

// run loads a valid scene and closes it, unless it cannot stand alone.
func (e *example) run(ctx context.Context, reg *registry.Registry, name string) error {
	if plan, _ := resolver.Resolve(loader.New(e.files).Snapshot(), reg, name, resolver.Options{}); plan == nil {
		return nil
	}
	app, err := diwire.Load(ctx, reg, name, diwire.Options{
		FS: e.files, OnEvent: func(diwire.Event) {}, LookupEnv: func(string) (string, bool) { return "", false },
	})
	if err != nil {
		return err
	}
	return cmp.Or(app.Wait(ctx), app.Close(ctx))
}

func (e *example) check(ctx context.Context) error {
	got, want := e.problems(ctx), ""
	if e.report != nil {
		want = strings.Join(e.report.body, "\n")
	}
	if got != want || e.report != nil && got == "" {
		return fmt.Errorf("%s: the scene gives\n%s\nand the page shows\n%s", e.first, cmp.Or(got, "nothing"), cmp.Or(want, "nothing"))
	}
	return nil
}

func TestScenesGiveWhatThePagesShow(t *testing.T) {
	for _, p := range pages(t) {
		all, err := examples(p)
		if err != nil {
			t.Fatal(err)
		}
		changed := false
		for _, e := range slices.Backward(all) {
			switch err := e.check(t.Context()); {
			case err != nil && *update && e.report != nil:
				p.lines = slices.Replace(p.lines, e.report.line, e.report.line+len(e.report.body), e.problems(t.Context()))
				changed = true
			case err != nil:
				t.Error(err)
			}
		}
		if changed {
			if err := os.WriteFile(filepath.Join(root, p.name), []byte(strings.Join(p.lines, "\n")), 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
}
