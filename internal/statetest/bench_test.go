package statetest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/internal/live"
	"github.com/diwire/diwire/registry"
)

type Cell struct{ X, Y int }

// Walker has about the state of a game's enemy.
type Walker struct {
	Size   int           `diwire:"prop"`
	Target any           `diwire:"prop,object"`
	At     Cell          `diwire:"keep"`
	Stride float64       `diwire:"keep"`
	Age    time.Duration `diwire:"keep"`
	Wounds int           `diwire:"keep"`
	Tally  *Tally        `diwire:"need"`
}

func (*Walker) OnProcess(*diwire.Node, time.Duration) {}

type Nest struct {
	Walkers diwire.Factory[Args, *Walker] `diwire:"need"`
}

// BenchmarkPause measures from the request to freeze until the next tree has started.
func BenchmarkPause(b *testing.B) {
	const nodes = 10_000
	register := func(reg *registry.Registry) { registry.Node[Walker](reg, "Walker"); registry.Node[Nest](reg, "Nest") }
	const head = "name: Main\ntype: Nest\nprovides: {Tally: Tally}\nneeds: {walkers: {factory: {scene: walker.yaml}}}\n"
	const walker = "-- walker.yaml --\n{name: W, type: Walker}\n"
	var declared strings.Builder
	for i := range nodes {
		fmt.Fprintf(&declared, "- {name: W%d, type: Walker}\n", i)
	}
	for _, c := range []struct {
		name, scenes string
		spawned      int
	}{{"declared", head + "children:\n" + declared.String() + walker, 0}, {"spawned", head + walker, nodes}} {
		b.Run(c.name, func(b *testing.B) {
			program := build{scenes: c.scenes, register: register}
			p := program.load(b).ticked()
			for i := range c.spawned {
				get(p.Root().Value().(*Nest).Walkers.Create(Args{Size: i}))
			}
			for i, n := range p.Root().Children() {
				w := n.Value().(*Walker)
				w.At, w.Stride, w.Age = Cell{i, i}, 0.5, time.Minute
			}
			var saving time.Duration
			var pauses []time.Duration
			for b.Loop() {
				var frozen *live.Frozen
				var began time.Time
				next := get(program.try(b, func() ([]byte, error) {
					began = time.Now()
					frozen = get(p.tree().Freeze(b.Context()))
					saving += time.Since(began)
					return frozen.State, nil
				}))
				pauses = append(pauses, time.Since(began))
				frozen.Resume()
				equal(b, next.carried, live.Carried{Nodes: nodes, Services: 1, Spawned: c.spawned})
				must(b, next.Close(b.Context()))
				b.ReportMetric(float64(len(frozen.State)), "state-bytes")
			}
			b.ReportMetric(float64(saving.Microseconds())/1000/float64(b.N), "save-ms")
			slices.Sort(pauses)
			b.ReportMetric(pauses[len(pauses)/2].Seconds()*1000, "median-pause-ms")
			b.ReportMetric(pauses[0].Seconds()*1000, "least-pause-ms")
		})
	}
}
