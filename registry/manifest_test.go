package registry_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	htmltemplate "html/template"
	"io"
	"maps"
	"net/http"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	texttemplate "text/template"

	"pgregory.net/rapid"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/schema"
)

var update = flag.Bool("update", false, "write testdata/sample.manifest.json again")

type failer interface {
	Helper()
	Fatal(...any)
}

func manifestOf(t failer, reg *registry.Registry) []byte {
	t.Helper()
	data, err := reg.Manifest()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func read(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
}

func fromManifest(t *testing.T, data []byte) *registry.Registry {
	t.Helper()
	reg, err := registry.FromManifest(data)
	if err != nil {
		t.Fatal(err)
	}
	return reg
}

var probes = []any{nil, 1, -1, 300, 1.5, "1s", "text", true, []any{1}, []any{"a"}, map[string]any{"x": 1}, map[string]any{"speed": "a"}}

// answers lists all that a catalog can be asked.
func answers(c *desc.Catalog) []string {
	var lines []string
	var types []*desc.GoType
	say := func(parts ...any) {
		for i, part := range parts {
			if t, ok := part.(*desc.GoType); ok && t != nil {
				if !slices.Contains(types, t) {
					types = append(types, t)
				}
				parts[i] = fmt.Sprint(t.Name, slices.Index(types, t))
			}
		}
		lines = append(lines, fmt.Sprintln(parts...))
	}
	factory := func(f *desc.Factory) {
		if f != nil {
			say(f.Type, f.Product)
			for _, a := range f.Args {
				say(a.Name, a.Type)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.Contracts)) {
		say(name, c.Contracts[name].Doc, c.Contracts[name].Type)
		factory(c.Contracts[name].Factory)
	}
	for _, recipes := range []map[string]*desc.Type{c.Nodes, c.Services} {
		for _, name := range slices.Sorted(maps.Keys(recipes)) {
			t := recipes[name]
			say(t.Name, t.Doc, t.Result, t.WantsScope, wiring(t))
			for _, p := range t.Props {
				say(p.Name, p.Doc, p.Type, p.Default == nil, desc.Show(p.Default, p.Secret), p.Required, p.Secret, p.Enum)
				for _, probe := range probes {
					say(p.Check(desc.FromGo(probe)), desc.SameValue(p.Type, desc.FromGo(probe), desc.FromGo(1)))
				}
			}
			for _, n := range t.Needs {
				say(n.Doc, n.Form, n.Type, n.Elem, n.Optional)
				factory(n.Factory)
			}
			for _, l := range t.Links {
				say(l.Doc, l.Type, l.Optional)
			}
			for _, m := range t.Members {
				say(m.Name, m.Type)
			}
			for _, p := range t.Provides {
				if p.Member != nil {
					say(p.Member.Type)
				}
			}
		}
	}
	for _, t := range types {
		say(t, t.Interface, t.Handle, t.Decodable())
		for _, to := range types {
			say(t, "fits", to, t.Fits(to))
		}
		for _, probe := range probes {
			say(t, desc.Check(t, desc.FromGo(probe)))
		}
	}
	return lines
}

type feed chan int

// awkward has the types on which a rule simpler than Go's would go wrong.
type awkward struct {
	Both     chan int
	In       <-chan int
	Named    feed
	Func     func(http.ResponseWriter, *http.Request)
	Handler  http.HandlerFunc
	Serves   http.Handler
	Header   http.Header
	Map      map[string][]string
	Buffer   *bytes.Buffer
	ByValue  bytes.Buffer
	ReadBoth io.ReadWriter
	Sealed   testing.TB
	Test     *testing.T
	HTML     *htmltemplate.Template
	Text     *texttemplate.Template
	Finds    interface {
		Lookup(string) *texttemplate.Template
	}
	Anything any
}

func TestManifestGivesTheSameAnswers(t *testing.T) {
	reg := sampleRegistry()
	registry.Node[awkward](reg, "Awkward")
	registry.Node[derived](reg, "Derived")
	registry.Contract[io.Writer](reg, "Writer")
	data := manifestOf(t, reg)
	described := fromManifest(t, data)
	want, got := answers(catalogOf(t, reg)), answers(catalogOf(t, described))
	if len(got) != len(want) || len(got) < 1000 {
		t.Fatalf("%d answers against %d", len(got), len(want))
	}
	for i := range want {
		if got[i] != want[i] {
			t.Errorf("the manifest says %sthe Go types say %s", got[i], want[i])
		}
	}
	if catalogOf(t, reg).FromManifest || !catalogOf(t, described).FromManifest || !bytes.Equal(manifestOf(t, described), data) {
		t.Error("the registry from a manifest is not marked, or writes another")
	}
	for _, c := range []*desc.Catalog{catalogOf(t, reg), catalogOf(t, described)} {
		if n := testing.AllocsPerRun(10, func() { c.Nodes["Hero"].Result.Fits(c.Contracts["Store"].Type) }); n != 0 {
			t.Errorf("Fits allocates %v times", n)
		}
	}
	registry.Node[tagged](described, "More")
	if _, err := described.Manifest(); err == nil {
		t.Error("a registry from a manifest took a registration")
	}
}

func TestManifestText(t *testing.T) {
	const golden = "testdata/sample.manifest.json"
	got := manifestOf(t, sampleRegistry())
	if *update {
		if err := os.WriteFile(golden, got, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(got, read(t, golden)) {
		t.Errorf("%s differs; run this test with -update and review the change", golden)
	}
	if bytes.Contains(got, []byte("hunter2")) || bytes.Contains(got, []byte(`"/`)) || bytes.Contains(got, []byte(".go")) {
		t.Error("the manifest holds a secret or a path")
	}
}

// testdata/v1.manifest.json is never written again: projects have committed files like it.
func TestVersion1AlwaysLoads(t *testing.T) {
	data := read(t, "testdata/v1.manifest.json")
	c := catalogOf(t, fromManifest(t, data))
	hero := c.Nodes["Hero"]
	if !hero.Result.Fits(c.Contracts["Sealed"].Type) || hero.Result.Fits(c.Contracts["Stringer"].Type) ||
		desc.Show(hero.Props[1].Default, false) != "4" || hero.Props[1].Check(desc.FromGo("fast")) == nil ||
		len(c.Contracts["Gun"].Factory.Args) != 3 || !strings.Contains(wiring(hero), "every=all Store") {
		t.Errorf("the manifest has changed its meaning: %s", answers(c))
	}
	if _, err := schema.Editor(data); err != nil {
		t.Error(err)
	}
}

func TestManifestIgnoresOrder(t *testing.T) {
	calls := []func(*registry.Registry){
		func(r *registry.Registry) { registry.Contract[io.Writer](r, "Writer") },
		func(r *registry.Registry) { registry.Contract[*htmltemplate.Template](r, "HTML") },
		func(r *registry.Registry) { registry.Contract[*texttemplate.Template](r, "Text") },
		func(r *registry.Registry) { registry.Node[derived](r, "Derived") },
		func(r *registry.Registry) { registry.Node[awkward](r, "Awkward") },
		func(r *registry.Registry) { registry.Service(r, "Tee", io.MultiWriter) },
	}
	after := func(t failer, calls []func(*registry.Registry)) []byte {
		reg := registry.New()
		for _, call := range calls {
			call(reg)
		}
		return manifestOf(t, reg)
	}
	want := after(t, calls)
	rapid.Check(t, func(t *rapid.T) {
		if !bytes.Equal(after(t, rapid.Permutation(calls).Draw(t, "calls")), want) {
			t.Fatal("the manifest differs")
		}
	})
}

func TestManifestGrowsLinearly(t *testing.T) {
	size := func(n int) int {
		var b desc.Builder
		for i := range n {
			field := reflect.StructField{Name: fmt.Sprint("F", i), Type: reflect.ArrayOf(i, reflect.TypeFor[int]()), Tag: `diwire:"prop"`}
			b.Add(&desc.Entry{Kind: desc.NodeEntry, Name: field.Name, Type: reflect.StructOf([]reflect.StructField{field})})
		}
		return len(manifestOf(t, (*registry.Registry)(&b)))
	}
	if small, large := size(50), size(500); large > 11*small {
		t.Errorf("%d bytes for 50 types, %d for 500", small, large)
	}
}

func TestBadManifests(t *testing.T) {
	good := string(read(t, "testdata/v1.manifest.json"))
	for want, text := range map[string]string{
		"line 1":                   "",
		"line 3: invalid":          "{\n\"version\": 1,\n<<<<<<< HEAD",
		"a JSON array":             "[]",
		"has no version":           "{}",
		"upgrade diwire":           `{"version": 2, "contracts": "anything"}`,
		"lists no contracts":       `{"version": 1}`,
		`"gone", which is not`:     strings.Replace(good, `"type": "bool"`, `"type": "gone"`, 1),
		`unknown kind "colour"`:    strings.Replace(good, `"kind": "bool"`, `"kind": "colour"`, 1),
		"has 7 bits":               strings.Replace(good, `"size": 64`, `"size": 7`, 1),
		`"Hero" has a bad default`: strings.Replace(good, `"default": 4`, `"default": "fast"`, 1),
	} {
		if _, err := registry.FromManifest([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// A damaged manifest is refused, or is safe to ask anything.
func TestDamagedManifestsNeverPanic(t *testing.T) {
	good := read(t, "testdata/v1.manifest.json")
	junk := []any{nil, "", 0, -1, true, []any{}, map[string]any{}, "int", "*parts.Shelf", "sample.Route", "pointer", "list", "map", "struct", "factory"}
	rapid.Check(t, func(t *rapid.T) {
		var doc any
		if err := json.Unmarshal(good, &doc); err != nil {
			t.Fatal(err)
		}
		var places []func(any)
		var walk func(any)
		walk = func(v any) {
			entries, _ := v.(map[string]any)
			for _, key := range slices.Sorted(maps.Keys(entries)) {
				places = append(places, func(v any) { entries[key] = v })
				walk(entries[key])
			}
			items, _ := v.([]any)
			for _, item := range items {
				walk(item)
			}
		}
		walk(doc)
		rapid.SampledFrom(places).Draw(t, "place")(rapid.SampledFrom(junk).Draw(t, "junk"))
		data, _ := json.Marshal(doc)
		if reg, err := registry.FromManifest(data); err == nil {
			c, _ := (*desc.Builder)(reg).Catalog()
			answers(c)
			if _, err := schema.Editor(data); err != nil {
				t.Fatal(err)
			}
		}
	})
}
