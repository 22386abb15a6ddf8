package resolver_test

import (
	"io/fs"
	"maps"
	"path"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/resolver"
	"github.com/diwire/diwire/schema"
)

// parsed is a set of files that are parsed already, so that only the resolver's work is left.
type parsed map[string]parsedFile

type parsedFile struct {
	text     string
	scene    *schema.Scene
	problems diag.List
}

func (p parsed) Scene(name string) (*schema.Scene, diag.List, error) {
	f, ok := p[name]
	if !ok {
		return nil, nil, fs.ErrNotExist
	}
	return f.scene, slices.Clone(f.problems), nil
}

func (parsed) Join(from, ref string) string { return path.Join(path.Dir(from), ref) }

// Glob is for patterns in the top folder.
func (p parsed) Glob(_, pattern string) ([]string, error) {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(p)), func(name string) bool {
		matched, _ := path.Match(pattern, name)
		return !matched
	}), nil
}

func (p parsed) Text(_, ref string) (string, error)   { return p[ref].text, nil }
func (p parsed) Sum(_, ref string) (name, sum string) { return ref, p[ref].text }

// with returns a copy in which files have the given texts.
func (p parsed) with(texts map[string]string) parsed {
	next := parsed{}
	maps.Copy(next, p)
	for name, text := range texts {
		if next[name].text != text {
			scene, problems, _ := loader.New(fstest.MapFS{name: {Data: []byte(text)}}).Snapshot().Scene(name)
			next[name] = parsedFile{text, scene, problems}
		}
	}
	return next
}

var noTypes = registry.New()

func lenient(files parsed, previous *resolver.Plan) (*resolver.Plan, diag.List) {
	return resolver.Resolve(files, noTypes, "main.yaml", resolver.Options{Alone: true, Lenient: true, Previous: previous})
}

func mustResolve(tb testing.TB, files parsed, previous *resolver.Plan) *resolver.Plan {
	tb.Helper()
	p, problems := lenient(files, previous)
	if p == nil {
		tb.Fatal(problems)
	}
	return p
}
