package main

import (
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/gdamore/tcell/v2"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/examples/arena/game"
	"github.com/diwire/diwire/internal/live"
)

// successor starts a second game from a snapshot of this one, as diwire dev does at a Go save.
// The first is left running, so that the two can be compared.
func (r *rig) successor(seed int) *rig {
	r.t.Helper()
	frozen, err := (*live.Tree)(r.app).Freeze(r.t.Context())
	must(r.t, err)
	frozen.Resume()
	ctx := live.Configure(r.t.Context(), func(cfg *live.Config) {
		cfg.Planned = func(*live.Tree) ([]byte, error) { return frozen.State, nil }
		cfg.Prepared = func(carried live.Carried) error {
			if len(carried.Losses) > 0 {
				r.t.Errorf("the handover lost %v", carried.Losses)
			}
			return nil
		}
	})
	opts := diwire.Options{Params: params{"seed": seed, "load_time": "0s"}}
	return openRigIn(ctx, r.t, filepath.Join(r.dir, "main.yaml"), opts).loaded()
}

func (r *rig) score() int { return r.node(round + ".").Value().(*game.Round).Score.Points }

func TestTheGameGoesOnAfterAHandover(t *testing.T) {
	t.Parallel()
	old := start(t, nil)
	old.edit("round.yaml", "lives: 3", "lives: 9")
	turns := 0
	old.until("a score, a wound, shots in the air and a wave half in", func() bool {
		turns++
		old.arrow(tcell.KeyUp + tcell.Key(turns/10%4))
		return old.score() > 0 && old.player().Wounds > 0 && len(old.shots()) > 0 && len(old.enemies()) > 0 && old.waves().ToCome > 0
	})
	next := old.successor(7)
	for range 40 {
		old.frame(0)
		if got, want := next.text(), old.text(); got != want || !slices.Equal(next.positions(), old.positions()) || next.score() != old.score() {
			t.Fatalf("the new game is at\n%s\nand the old one at\n%s", got, want)
		}
		old.run(250 * time.Millisecond)
		next.run(250 * time.Millisecond)
	}
	if got, want := next.waves().Dice.Uint64(), old.waves().Dice.Uint64(); got != want {
		t.Errorf("the dice show %d, and the old ones %d", got, want)
	}
}

func TestAHandoverKeepsThePauseAndFollowsANewSeed(t *testing.T) {
	t.Parallel()
	old := start(t, nil)
	old.untilWaveIsIn()
	old.press('p')
	next := old.successor(8)
	next.run(time.Second)
	next.shows("PAUSED")
	next.nobodyMovedSince(old.positions())
	if got, want := next.waves().Dice.Uint64(), game.NewDice(game.DiceProps{Seed: 8}).Uint64(); got != want {
		t.Errorf("the dice show %d, and fresh ones %d", got, want)
	}
}
