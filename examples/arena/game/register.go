// Package game holds the arena's node types and services. They say what they can take, and the
// scenes say what they get.
//
// The program's loop talks to them in three ways: it ticks the tree, and it broadcasts each
// [Command] and, once a frame, a [*Canvas] to draw on.
package game

import (
	"github.com/diwire/diwire/registry"
)

// Register gives the game's types the names that its scenes use.
func Register(reg *registry.Registry) {
	doc := registry.Doc

	registry.Contract[*Level](reg, "Level", doc("Where the walls and gates are."))
	registry.Service(reg, "Blueprint", LoadBlueprint, doc("A level drawn as text."))
	registry.Service(reg, "OpenField", NewOpenField, doc("A level with no walls but its edge."))

	registry.Contract[Pathfinder](reg, "Pathfinder", doc("Tells enemies which way to go."))
	registry.Service(reg, "ShortestPath", NewShortestPath, doc("Finds the way around walls."))
	registry.Service(reg, "Beeline", NewBeeline, doc("Heads straight for the target, and gets stuck behind walls."))

	registry.Contract[Target](reg, "Target", doc("What enemies chase."))
	registry.Service(reg, "Decoy", NewDecoy, doc("A target that jumps to its next spot when it is caught."))

	registry.Contract[*Crowd](reg, "Crowd", doc("Who stands where."))
	registry.Service(reg, "Crowd", NewCrowd, doc("A crowd that starts empty."))
	registry.Contract[*Score](reg, "Score", doc("The points of one round."))
	registry.Service(reg, "Score", NewScore, doc("A score that starts at zero."))
	registry.Contract[*Dice](reg, "Dice", doc("The game's only source of chance."))
	registry.Service(reg, "Dice", NewDice, doc("Dice that can be seeded."))

	registry.Node[Referee](reg, "Referee", doc("Starts, pauses and ends rounds."))
	registry.Node[Round](reg, "Round", doc("One game, from the first wave to the last life."))
	registry.Node[Waves](reg, "Waves", doc("Sends in enemies, more with each wave."))
	registry.Node[Player](reg, "Player", doc("The one who is played."))
	registry.Node[Enemy](reg, "Enemy", doc("Chases its target and bites it."))
	registry.Node[Gunner](reg, "Gunner", doc("An enemy that also shoots."))
	registry.Node[Shot](reg, "Shot", doc("Flies straight until it hits something."))

	registry.Node[Camera](reg, "Camera", doc("Keeps the target in view on a small terminal."))
	registry.Node[Walls](reg, "Walls", doc("Draws the level."))
	registry.Node[Hud](reg, "Hud", doc("Shows lives, score and wave."))
	registry.Node[Loading](reg, "Loading", doc("Shows a spinner until another node has its services."))
}
