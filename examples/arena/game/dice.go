package game

import (
	"cmp"
	"math/rand/v2"
)

// DiceProps holds the props of NewDice.
type DiceProps struct {
	Seed uint64 `diwire:"prop" doc:"The same seed gives the same game. With 0, each game differs."`
}

// Dice is a random number generator.
type Dice struct {
	*rand.Rand
	seed uint64
}

// NewDice returns dice that have not been thrown.
func NewDice(props DiceProps) *Dice {
	return &Dice{rand.New(rand.NewPCG(cmp.Or(props.Seed, rand.Uint64()), 0)), props.Seed}
}

// SaveState and RestoreState let the dice go on where they were after an edit to the Go code. A keep
// tag would do that too, but would then also keep them through an edit of the seed.
func (d *Dice) SaveState() Dice { return *d }

// RestoreState takes up the saved dice, unless the seed has changed.
func (d *Dice) RestoreState(saved Dice) {
	if saved.seed == d.seed {
		*d = saved
	}
}
