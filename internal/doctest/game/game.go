// Package game holds the types that the manual's scenes name, and the code that it quotes.
package game

import "github.com/diwire/diwire/registry"

// Types returns a registry of this package's types.
func Types() *registry.Registry {
	reg := registry.New()
	registry.Contract[Repo](reg, "Repo")
	registry.Service(reg, "MemoryRepo", NewMemoryRepo)
	registry.Node[Player](reg, "Player", registry.Doc("Runs to the right."))

	registry.Service(reg, "FileRepo", OpenFileRepo)
	registry.Service(reg, "CachedRepo", NewCachedRepo)
	registry.Service(reg, "StalledRepo", openStalledRepo)
	registry.Provide(reg, NewAutosaver)
	registry.Service(reg, "Header", setHeader, registry.Props("name", "value"))
	registry.Provide(reg, NewTicker)
	registry.Contract[*Grid](reg, "Grid")
	registry.Node[Sword](reg, "Sword")
	registry.Node[Hud](reg, "Hud")
	registry.Node[Camera](reg, "Camera")
	registry.Node[Sign](reg, "Sign")
	registry.Node[Level](reg, "Level")
	registry.Node[Enemy](reg, "Enemy")
	registry.Node[Waves](reg, "Waves")
	return reg
}
