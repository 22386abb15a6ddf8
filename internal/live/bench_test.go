package live_test

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

// Each benchmark here shows the gain of a shortcut in this package, which its comment names.
// docs/performance.md has the figures with and without them.

type (
	settings struct{ _ int }
	request  struct{ _ int }
	unit     struct {
		Speed    int       `diwire:"prop"`
		Settings *settings `diwire:"need"`
	}
	mover   struct{ age time.Duration }
	spawner struct {
		Squads diwire.Factory[struct{}, *diwire.Node] `diwire:"need"`
	}
)

func (m *mover) OnProcess(_ *diwire.Node, dt time.Duration) { m.age += dt }

const world = `
name: World
type: Spawner
provides:
  Settings: Settings
  Request: {use: Request, lifetime: scoped}
needs:
  squads: {factory: {scene: squad.yaml}}
children:
  - {name: Front}
  - {name: Edited, scene: edited.yaml}
`

func must(b *testing.B, err error) {
	if err != nil {
		b.Helper()
		b.Fatal(err)
	}
}

func edited(speed int) *fstest.MapFile {
	return &fstest.MapFile{Data: fmt.Appendf(nil, "{name: Edited, type: Unit, props: {speed: %d}}", speed)}
}

func loadWorld(b *testing.B) (*diwire.App, fstest.MapFS) {
	reg := registry.New()
	registry.Provide(reg, func() *settings { return &settings{} }, registry.Named("Settings"))
	registry.Provide(reg, func(*settings) *request { return &request{} }, registry.Named("Request"))
	registry.Node[unit](reg, "Unit")
	registry.Node[mover](reg, "Mover")
	registry.Node[spawner](reg, "Spawner")
	var squad strings.Builder
	squad.WriteString("name: Squad\nchildren:\n")
	for i := range 10 {
		fmt.Fprintf(&squad, "  - {name: U%d, type: Unit}\n", i)
	}
	files := fstest.MapFS{
		"main.yaml": {Data: []byte(world)}, "squad.yaml": {Data: []byte(squad.String())}, "edited.yaml": edited(0),
		"mover.yaml": {Data: []byte("{name: Mover, type: Mover}")},
	}
	app, err := diwire.Load(b.Context(), reg, "main.yaml", diwire.Options{FS: files, Logger: slog.New(slog.DiscardHandler)})
	must(b, err)
	b.Cleanup(func() { must(b, app.Close(context.Background())) })
	b.ReportAllocs()
	return app, files
}

// besideMovers runs bench in a world where few, and then many, copies of a ticking scene are spawned.
func besideMovers(b *testing.B, bench func(*testing.B, *diwire.App, fstest.MapFS)) {
	for _, n := range []int{10, 20_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			app, files := loadWorld(b)
			for range n {
				_, err := app.Root().Spawn("mover.yaml", nil)
				must(b, err)
			}
			bench(b, app, files)
		})
	}
}

// BenchmarkFork shows fork.room and graph.cachedEnv.
func BenchmarkFork(b *testing.B) {
	app, _ := loadWorld(b)
	b.ResetTimer()
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			scope, err := app.Root().Scope().Fork(nil)
			if err == nil {
				_, err = diwire.Get[*request](scope)
			}
			if err == nil {
				err = scope.Close(b.Context())
			}
			if err != nil {
				b.Error(err)
				return
			}
		}
	})
}

// BenchmarkCreateAndFree shows childrenFirst and spawnGroup.checked.
func BenchmarkCreateAndFree(b *testing.B) {
	app, _ := loadWorld(b)
	squads := app.Root().Value().(*spawner).Squads
	for b.Loop() {
		squad, err := squads.Create(struct{}{})
		must(b, err)
		must(b, squad.Free())
	}
}

// BenchmarkReloadBesideSpawns shows spawns.byPath and change.unchanged.
func BenchmarkReloadBesideSpawns(b *testing.B) {
	besideMovers(b, func(b *testing.B, app *diwire.App, files fstest.MapFS) {
		for speed := 1; b.Loop(); speed++ {
			files["edited.yaml"] = edited(speed)
			change, err := app.Reload(b.Context())
			if must(b, err); len(change.Rebuilt) != 1 {
				b.Fatalf("the edit gave %+v", change)
			}
		}
	})
}

// BenchmarkSpawnAheadOfTickers shows the chunks of the tick list.
func BenchmarkSpawnAheadOfTickers(b *testing.B) {
	besideMovers(b, func(b *testing.B, app *diwire.App, _ fstest.MapFS) {
		front, err := app.Root().Find("Front")
		must(b, err)
		for b.Loop() {
			n, err := front.Spawn("mover.yaml", nil)
			must(b, err)
			must(b, n.Free())
		}
	})
}
