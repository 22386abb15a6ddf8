package game

import (
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
)

type Spawner = diwire.Factory[EnemyArgs, *diwire.Node]

type SpawnerSlots struct {
	Inner Spawner `diwire:"need"`
}

// NewMirror returns a factory that sends enemies in from the other side.
func NewMirror(slots SpawnerSlots) Spawner {
	return diwire.FactoryFunc(func(args EnemyArgs) (*diwire.Node, error) {
		return slots.Inner.Create(EnemyArgs{X: 80 - args.X})
	})
}

func TestACustomFactory(t *testing.T) {
	t.Parallel()
	reg := Types()
	registry.Contract[Spawner](reg, "Spawner")
	registry.Service(reg, "Mirror", NewMirror)

	app := diwiretest.Scene(t, reg, `
		name: Game
		type: Waves
		provides:
		  Spawner@plain: {factory: {scene: enemy.yaml}}
		  Spawner: {use: Mirror, needs: {inner: Spawner@plain}}
		-- enemy.yaml --
		{name: Enemy, type: Enemy}
	`, diwire.Options{})
	if _, err := diwiretest.Value[*Waves](app, ".").Enemies.Create(EnemyArgs{X: 10}); err != nil {
		t.Fatal(err)
	}
	if x := diwiretest.Value[*Enemy](app, "Enemy#2").X; x != 70 {
		t.Errorf("the enemy is at %v, want 70", x)
	}
}
