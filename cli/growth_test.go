package cli_test

import (
	"context"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

type (
	plugin interface{ plug() }
	store  interface{ keep() }
	part   struct{}

	collector struct {
		Plugins []plugin `diwire:"need"`
	}
	asker struct {
		Store store  `diwire:"need"`
		Slots int    `diwire:"prop"`
		Token string `diwire:"prop,secret"`
	}
)

func (*part) plug() {}
func (*part) keep() {}

func lines(n int, format string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(strings.NewReplacer("#", fmt.Sprint(i), "+", fmt.Sprint(i+1)).Replace(format))
	}
	return b.String()
}

// growthShapes are scenes whose cost could be the product of two of their sizes. Each has the size n in both.
var growthShapes = []struct {
	name  string
	valid bool
	scene func(n int) string
}{
	{"all among other providers", true, func(n int) string {
		return "provides:\n  Plugin: Part\n" + lines(n, "  Store@s#: Part\n") +
			"children:\n" + lines(n, "- {name: N#, type: Collector, needs: {plugins: {all: Plugin}}}\n")
	}},
	{"all among exports", true, func(n int) string {
		return "children:\n" + lines(n, "- {name: N#, type: Collector, needs: {plugins: {all: Plugin}}, provides: {Store@s#: {use: Part, export: true}}}\n")
	}},
	{"an alias chain", true, func(n int) string {
		return aliasChain(n) + "children:\n" + lines(n, "- {name: N#, type: Asker, needs: {store: Store@s0}}\n")
	}},
	{"an alias chain, asked from many places", true, func(n int) string {
		return aliasChain(n) + "children:\n" + lines(n, "- {name: N#, type: Asker, needs: {store: Store@s#}, provides: {Plugin: Part}}\n")
	}},
	{"an alias chain, last first", true, func(n int) string {
		return "provides:\n  Store@s0: Part\n" + lines(n, "  Store@s+: {alias: Store@s#}\n")
	}},
	{"errors on one line with secrets", false, func(n int) string {
		return "provides: {Store: Part}\nchildren: [" + lines(n, "{name: N#, type: Asker, props: {token: abc, slots: many}}, ") + "]\n"
	}},
}

func aliasChain(n int) string {
	return "provides:\n" + lines(n, "  Store@s#: {alias: Store@s+}\n") + fmt.Sprintf("  Store@s%d: Part\n", n)
}

// loaderOf returns a function that loads a scene and closes it.
func loaderOf(tb testing.TB, scene string, valid bool) func() {
	reg := registry.New()
	registry.Contract[plugin](reg, "Plugin")
	registry.Contract[store](reg, "Store")
	registry.Service(reg, "Part", func() *part { return &part{} })
	registry.Node[collector](reg, "Collector")
	registry.Node[asker](reg, "Asker")
	files := fstest.MapFS{"main.yaml": {Data: []byte("name: Main\n" + scene)}}
	return func() {
		app, err := diwire.Load(tb.Context(), reg, "main.yaml", diwire.Options{FS: files})
		if err == nil {
			err = app.Close(context.Background())
		}
		if (err == nil) != valid {
			tb.Fatalf("got %.500v", err)
		}
	}
}

// BenchmarkGrowth loads each shape at one and at ten times the size. The second should cost about ten times the first.
func BenchmarkGrowth(b *testing.B) {
	for _, shape := range growthShapes {
		for _, n := range []int{1000, 10_000} {
			b.Run(fmt.Sprint(shape.name, "/", n), func(b *testing.B) {
				load := loaderOf(b, shape.scene(n), shape.valid)
				b.ReportAllocs()
				for b.Loop() {
					load()
				}
			})
		}
	}
}

// It counts what the whole process allocates, so it is not parallel.
func TestMemoryGrowsWithTheSizeOfAScene(t *testing.T) {
	for _, shape := range growthShapes {
		allocated := func(n int) uint64 {
			var before, after runtime.MemStats
			load := loaderOf(t, shape.scene(n), shape.valid)
			runtime.ReadMemStats(&before)
			load()
			runtime.ReadMemStats(&after)
			return after.TotalAlloc - before.TotalAlloc
		}
		if small, large := allocated(100), allocated(500); large > 8*small {
			t.Errorf("%s: five times the size takes %d bytes, against %d", shape.name, large, small)
		}
	}
}
