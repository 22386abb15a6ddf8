package suite

import (
	"fmt"
	"strings"
	"testing"

	"github.com/samber/do/v2"
	"go.uber.org/dig"
	"go.uber.org/fx"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/bench/work"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/resolver"
)

// builder makes the whole graph anew. Only build is timed.
type builder struct {
	build         func() *work.S0
	before, after func()
}

func graphScene() scenes {
	var text strings.Builder
	text.WriteString("name: Main\ntype: Program\nprovides:\n  Config: Config\n  Clock: Clock\n")
	for id := range work.Services {
		fmt.Fprintf(&text, "  S%d: S%d\n", id, id)
	}
	return scenes{"main.yaml": text.String()}
}

func diwireBuilder(tb testing.TB, start func() (*diwire.App, error)) builder {
	var app *diwire.App
	return builder{
		build: func() *work.S0 {
			var err error
			app, err = start()
			check(tb, err)
			return app.Root().Value().(*work.Program).Top
		},
		after: func() { check(tb, app.Close(ctx)) },
	}
}

func fromPlan(tb testing.TB, path work.Path) builder {
	reg := path.Registry()
	plan, problems := resolver.Resolve(loader.New(graphScene().inMemory()).Snapshot(), reg, "main.yaml", resolver.Options{})
	if len(problems) > 0 {
		tb.Fatal(problems)
	}
	return diwireBuilder(tb, func() (*diwire.App, error) {
		return diwire.Start(ctx, reg, plan, diwire.Options{Logger: quiet})
	})
}

// fromYAML times all that a program does: registering, parsing, checking, planning and building.
func fromYAML(tb testing.TB, path work.Path) builder {
	files := graphScene().inMemory()
	return diwireBuilder(tb, func() (*diwire.App, error) {
		return diwire.Load(ctx, path.Registry(), "main.yaml", diwire.Options{FS: files, Logger: quiet})
	})
}

func builders() []contestant[builder] {
	constructors := append([]any{work.NewConfig, work.NewClock}, work.Constructors...)
	registered := func() *do.RootScope { return do.New(provideShared, work.ProvideGraph) }
	all := []contestant[builder]{
		{"do", func(testing.TB) builder {
			return builder{build: func() *work.S0 { return do.MustInvoke[*work.S0](registered()) }}
		}},
		// The nearest that do has to a plan: an injector that is registered once, and copied for each use.
		{"do-clone", func(testing.TB) builder {
			model := registered()
			return builder{build: func() *work.S0 { return do.MustInvoke[*work.S0](model.Clone()) }}
		}},
		// No program can start this way twice, but it shows how much of do's time is registering.
		{"do-invoke", func(testing.TB) builder {
			var injector do.Injector
			return builder{
				before: func() { injector = registered() },
				build:  func() *work.S0 { return do.MustInvoke[*work.S0](injector) },
			}
		}},
		{"dig", func(tb testing.TB) builder {
			return builder{build: func() (top *work.S0) {
				c := dig.New(dig.DeferAcyclicVerification())
				for _, constructor := range constructors {
					check(tb, c.Provide(constructor))
				}
				check(tb, c.Invoke(func(s *work.S0) { top = s }))
				return top
			}}
		}},
		{"fx", func(tb testing.TB) builder {
			return builder{build: func() (top *work.S0) {
				check(tb, fx.New(fx.NopLogger, fx.Provide(constructors...), fx.Populate(&top)).Err())
				return top
			}}
		}},
		{"hand", func(testing.TB) builder { return builder{build: work.ByHand} }},
		{string(work.Provided) + "-yaml", func(tb testing.TB) builder { return fromYAML(tb, work.Provided) }},
	}
	return append(append(all, onBothPaths("", fromPlan)...), onBothPaths("-yaml", fromYAML)...)
}

// sameGraph fails unless top has the edges of the hand-written graph, and one instance of each service.
func sameGraph(tb testing.TB, top *work.S0) {
	instances := map[int]*work.Vertex{}
	var compare func(got, want *work.Vertex)
	compare = func(got, want *work.Vertex) {
		switch {
		case got == nil && want == nil:
		case got == nil || want == nil || got.ID != want.ID:
			tb.Fatalf("got %+v where the graph has %+v", got, want)
		case instances[got.ID] == nil:
			instances[got.ID] = got
			compare(got.Left, want.Left)
			compare(got.Right, want.Right)
		case instances[got.ID] != got:
			tb.Fatalf("service %d was built twice", got.ID)
		}
	}
	compare(&top.Vertex, &work.ByHand().Vertex)
	if want := work.Services + 2; len(instances) != want {
		tb.Fatalf("%d services were built, want %d", len(instances), want)
	}
}

func call(optional func()) {
	if optional != nil {
		optional()
	}
}

func (bl builder) checked(tb testing.TB) *work.S0 {
	call(bl.before)
	top := bl.build()
	sameGraph(tb, top)
	call(bl.after)
	return top
}

func TestAllBuildTheSameGraph(t *testing.T) {
	each(t, builders(), func(t *testing.T, bl builder) {
		if first := bl.checked(t); bl.checked(t).Left == first.Left {
			t.Error("the second build used the services of the first")
		}
	})
}

func BenchmarkBuild(b *testing.B) {
	b.Run(fmt.Sprint("services=", work.Services), func(b *testing.B) {
		each(b, builders(), func(b *testing.B, bl builder) {
			bl.checked(b)
			call(bl.before)
			for b.Loop() {
				bl.build()
				if bl.before != nil || bl.after != nil {
					b.StopTimer()
					call(bl.after)
					call(bl.before)
					b.StartTimer()
				}
			}
		})
	})
}
