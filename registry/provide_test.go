package registry_test

import (
	"bytes"
	"database/sql"
	htmltemplate "html/template"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	texttemplate "text/template"
	"time"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/schema"
)

type (
	Cache      struct{ Size int }
	Box[T any] struct{ item T }
	Settings   struct {
		Name   string `yaml:"title"`
		Pool   pool   `yaml:",inline"`
		Nested struct {
			MaxAge time.Duration `json:"maxAge"`
		}
		Next   *Settings
		Client *http.Client
		Log    *slog.Logger
		hidden int //nolint:unused // It must not become a prop.
	}
	pool struct {
		Name string `yaml:"title"`
		Idle int
	}
)

func newCache() *Cache { return &Cache{} }

func propNames(t *desc.Type) string {
	var names []string
	for _, p := range t.Props {
		names = append(names, p.Name)
	}
	return strings.Join(names, " ")
}

func TestProvideNamesTheServiceAndTheContract(t *testing.T) {
	t.Parallel()
	calls := []func(*registry.Registry){
		func(r *registry.Registry) { registry.Provide(r, newCache, registry.Named("Big")) },
		func(r *registry.Registry) { registry.Provide(r, newCache) },
		func(r *registry.Registry) { registry.Provide(r, func(*Cache) (io.Reader, error) { return nil, nil }) },
		func(r *registry.Registry) { registry.Provide(r, func() Box[*Cache] { return Box[*Cache]{item: nil} }) },
		func(r *registry.Registry) { registry.Provide(r, func() []int { return nil }, registry.Named("Ports")) },
		func(r *registry.Registry) { registry.Provide(r, func() io.Writer { return nil }) },
		func(r *registry.Registry) { registry.Contract[io.Writer](r, "Out") },
	}
	var manifests [][]byte
	for range 2 {
		reg := registry.New()
		for _, call := range calls {
			call(reg)
		}
		c := catalogOf(t, reg)
		services, contracts := slices.Sorted(maps.Keys(c.Services)), slices.Sorted(maps.Keys(c.Contracts))
		if got := strings.Join(services, " ") + "; " + strings.Join(contracts[:5], " "); got != "Big Box Cache Ports Reader Writer; Box Cache Out Ports Reader" {
			t.Errorf("got %s", got)
		}
		manifests = append(manifests, manifestOf(t, reg))
		slices.Reverse(calls)
	}
	if !bytes.Equal(manifests[0], manifests[1]) {
		t.Error("the order of the calls changed the manifest")
	}
}

func TestWhichParametersBecomeProps(t *testing.T) {
	t.Parallel()
	for want, c := range map[string]struct {
		constructor any
		props       []string
	}{
		"title idle nested next; ": {func(*Settings) int { return 0 }, nil},
		"size; ":                   {func(*Cache) int { return 0 }, nil},
		"add_source; ":             {func(slog.HandlerOptions) int { return 0 }, nil},
		"a; int=int":               {func(string, int) int { return 0 }, []string{"a"}},
		"b; string=string":         {func(string, int) int { return 0 }, []string{"_", "b"}},
		"at hosts; Writer=Writer":  {func(time.Time, io.Writer, ...string) int { return 0 }, []string{"at", "hosts"}},
		"size n; ":                 {func(Cache, uint8) int { return 0 }, []string{"n"}},
		"cache n; ":                {func(Cache, uint8) int { return 0 }, []string{"cache", "n"}},
		"n; Writer=all Writer":     {func([]io.Writer, map[string]int) int { return 0 }, []string{"n"}},
	} {
		reg := registry.New()
		registry.Contract[io.Writer](reg, "Writer")
		registry.Service(reg, "S", c.constructor, registry.Props(c.props...))
		if s := catalogOf(t, reg).Services["S"]; propNames(s)+"; "+wiring(s) != want {
			t.Errorf("got %s; %s\nwant %s", propNames(s), wiring(s), want)
		}
	}
}

// Scenes spell the keys of a tagged prop in snake_case, whatever other tags its type has.
func TestOneStructAsATaggedPropAndInAConfig(t *testing.T) {
	t.Parallel()
	reg := registry.New()
	registry.Node[struct {
		Pool pool `diwire:"prop"`
	}](reg, "N")
	registry.Service(reg, "S", func(struct{ Pool pool }) int { return 0 })
	registry.Provide(reg, func(Settings) *Cache { return nil })
	data := manifestOf(t, reg)
	if _, err := schema.Editor(data); err != nil {
		t.Error(err)
	}
	direct, described := catalogOf(t, reg), catalogOf(t, fromManifest(t, data))
	if !slices.Equal(answers(direct), answers(described)) {
		t.Error("the manifest gives other answers than the Go types")
	}
	name, title := desc.FromGo(map[string]any{"name": "x"}), desc.FromGo(map[string]any{"title": "x"})
	tagged, config := described.Nodes["N"].Props[0], described.Services["S"].Props[0]
	if tagged.Check(name) != nil || tagged.Check(title) == nil || config.Check(name) == nil || config.Check(title) != nil {
		t.Error("a key is taken where it should not be, or refused")
	}
}

func TestMistakesInProviding(t *testing.T) {
	t.Parallel()
	type R = *registry.Registry
	for want, register := range map[string]func(R){
		`has that of its result type; give one of them another name, with the option registry.Named`: func(r R) {
			registry.Provide(r, func() *htmltemplate.Template { return nil })
			registry.Provide(r, func() *texttemplate.Template { return nil })
		},
		`could take this name or "A"`: func(r R) {
			registry.Provide(r, newCache, registry.Named("A"))
			registry.Provide(r, newCache, registry.Named("B"))
		},
		"parameter 1 (*registry_test.Cache) has no contract": func(r R) {
			registry.Service(r, "Cache", newCache)
			registry.Service(r, "S", func(*Cache) int { return 0 })
		},
		"the contract Cache is for a *registry_test.Cache; take that": func(r R) {
			registry.Provide(r, newCache)
			registry.Service(r, "S", func(Cache) int { return 0 })
		},
		`the contract "Writer" is for io.Writer`: func(r R) { registry.Provide(r, newCache, registry.Named("Writer")) },
		"a []int, has no name to take":           func(r R) { registry.Provide(r, func() []int { return nil }) },
		"the constructor is nil":                 func(r R) { registry.Provide(r, nil) },
		"a func() is not a constructor":          func(r R) { registry.Provide(r, func() {}) },
		"a name cannot be empty":                 func(r R) { registry.Provide(r, newCache, registry.Named("")) },
		"Named is only for":                      func(r R) { registry.Service(r, "S", newCache, registry.Named("T")) },
		"Props is only for":                      func(r R) { registry.Node[tagged](r, "N", registry.Props("a")) },
		"Fields is only for":                     func(r R) { registry.Provide(r, newCache, registry.Fields()) },
		"(*http.Client) has no contract":         func(r R) { registry.Provide(r, func(*http.Client) int { return 0 }) },
		"(*sql.DB) has no contract":              func(r R) { registry.Provide(r, func(*sql.DB) int { return 0 }) },
		"name it as a prop with registry.Props":  func(r R) { registry.Provide(r, func(uint16) int { return 0 }) },
		"name them as props":                     func(r R) { registry.Provide(r, func(_, _ string) int { return 0 }) },
		"a prop of its own with registry.Props":  func(r R) { registry.Provide(r, func(Cache, pool) int { return 0 }) },
		"more names (2) than":                    func(r R) { registry.Provide(r, func(int, io.Writer) int { return 0 }, registry.Props("a", "b")) },
		`did you mean "secret"?`:                 func(r R) { registry.Provide(r, func(int) int { return 0 }, registry.Props("a,secrt")) },
		"parameter 1 has a bad default":          func(r R) { registry.Provide(r, func(int) int { return 0 }, registry.Props("a,default=x")) },
		`parameter 2 are both the prop "a"`:      func(r R) { registry.Provide(r, func(_, _ int) int { return 0 }, registry.Props("a", "a")) },
		"so Props cannot be used":                func(r R) { registry.Provide(r, func(int, tagged) int { return 0 }, registry.Props("a")) },
		"neither a struct nor a pointer":         func(r R) { registry.Struct[io.Reader](r) },
		"field Log (*slog.Logger) has no contr":  func(r R) { registry.Struct[*Settings](r, registry.Fields("Log")) },
		`no such exported field; did you mean`:   func(r R) { registry.Struct[*Cache](r, registry.Fields("Sise")) },
	} {
		t.Run(want, func(t *testing.T) {
			if got := theMistake(t, want, register); !strings.HasSuffix(got.File, "provide_test.go") {
				t.Errorf("reported at %s:%d", got.File, got.Line)
			}
		})
	}
}
