// Package diwire is dependency injection that you can edit while the program runs.
//
// Go code says what a type can take, and a YAML scene says what it gets:
//
//	type Player struct {
//		Speed float64 `diwire:"prop,default=4"`
//		Repo  Repo    `diwire:"need"`
//		Pos   Vec     `diwire:"keep"`
//	}
//
//	reg := registry.New()
//	registry.Contract[Repo](reg, "Repo")
//	registry.Node[Player](reg, "Player")
//	registry.Service(reg, "MemoryRepo", NewMemoryRepo)
//	app, err := diwire.Load(ctx, reg, "scenes/main.yaml", diwire.Options{Watch: true})
//
// A node provides services to everything below it, and needs services from above. A running [App]
// follows edits to its scenes, all or nothing, and rebuilds only the instances that they affect.
//
// # The life of a node
//
// Each hook is an optional method of the node's type.
//
//  1. Props are set, and [Validator] checks them. Node slots are bound.
//  2. [TreeEnterer], parents first.
//  3. [Initializer], then [Readier], children first.
//  4. Needs are injected as they settle: [InjectObserver] or [InjectFailureObserver] for each.
//  5. [Preparer]. A rebuilt node gets its keep fields, then [Adopter]. [Resolver]. The node's own
//     providers publish, then [ProvideObserver].
//  6. [Starter], once the load, reload or spawn is certain. Up to here all may be rolled back.
//  7. [Processor] and [PhysicsProcessor] as time passes, and [Listener]. In a pool, [Taker] and [Returner].
//  8. [TreeExiter], children first and last to first, and the node's cleanups, newest first.
//  9. Close, on nodes and services alike, dependents first. It may take a context and return an error.
//
// A panic in any of them becomes an error with the node's path and the panic's stack.
//
// # Goroutines
//
// Hooks run on the tree's goroutine: the one in [App.Run], or without Run the one that calls
// [App.Tick] or any other method that changes the tree. No two hooks ever overlap. Every method of
// App, Node and Scope is safe on any goroutine and inside a hook, but for Tick, Run, Reload, Wait
// and Close, which return an error there.
//
// A constructor runs on the goroutine that first needs its service, or on one of its own if it is
// async. Close methods run on another goroutine while the tree waits for a quarter of a second at
// most, so a quick one never overlaps a hook, and a slow one does not stop the program.
package diwire
