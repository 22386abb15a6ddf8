package game

import (
	"fmt"
	"slices"
	"time"

	"github.com/diwire/diwire"
)

// Entrance holds the arguments of an enemy.
type Entrance struct{ At Cell }

// Waves sends in enemies, and the next wave once they are all dead.
type Waves struct {
	Difficulty string              `diwire:"prop,required,enum=easy|normal|hard" doc:"Which mix to draw from."`
	Mixes      map[string][]string `diwire:"prop,required" doc:"For each difficulty, the choices of the enemy factory. Repeat one to make it likelier."`
	Size       int                 `diwire:"prop,default=4" doc:"The first wave has this many enemies, the second twice as many, and so on."`
	Pace       time.Duration       `diwire:"prop,default=5s" doc:"The time in which a whole wave arrives."`
	Rest       time.Duration       `diwire:"prop,default=1500ms" doc:"The time before each wave."`

	Enemies diwire.Factory[Entrance, Target] `diwire:"need"`
	Level   *Level                           `diwire:"need"`
	Crowd   *Crowd                           `diwire:"need"`
	Dice    *Dice                            `diwire:"need"`

	Player *Player `diwire:"node"`

	Number int   `diwire:"keep"`
	ToCome int   `diwire:"keep"`
	Next   Timer `diwire:"keep"`
}

// OnResolved checks what only the program can know. Its error rolls the edit back.
func (w *Waves) OnResolved(*diwire.Node) error {
	mix := w.Mixes[w.Difficulty]
	if len(mix) == 0 {
		return diwire.PropError("difficulty", fmt.Errorf("mixes has no enemies for %q", w.Difficulty))
	}
	for _, kind := range mix {
		if choices := w.Enemies.Choices(); !slices.Contains(choices, kind) {
			return diwire.PropError("mixes", fmt.Errorf("%s has %q, but the choices are %q", w.Difficulty, kind, choices))
		}
	}
	return nil
}

// OnPhysicsProcess sends the next enemy, or begins the next wave.
func (w *Waves) OnPhysicsProcess(n *diwire.Node, dt time.Duration) {
	w.Next.pass(dt)
	switch {
	case w.Next.running():
	case w.ToCome > 0:
		n.Report(w.send())
	case len(w.Crowd.members) == 0:
		w.Number++
		w.ToCome, w.Next = w.Number*w.Size, Timer(w.Rest)
		w.Player.heal()
	}
}

func (w *Waves) send() error {
	gate := pick(w.Dice, w.Level.gates)
	if w.Crowd.at(gate) != nil {
		return nil
	}
	w.ToCome--
	w.Next = Timer(w.Pace) / Timer(max(w.Number*w.Size, 1))
	_, err := w.Enemies.Choose(pick(w.Dice, w.Mixes[w.Difficulty])).Create(Entrance{At: gate})
	return err
}

func pick[T any](dice *Dice, from []T) T { return from[dice.IntN(len(from))] }
