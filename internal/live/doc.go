// Package live runs a plan: it holds the instances, calls their hooks, and applies changes.
//
// # Changes
//
// A load, a reload, a spawn, a free and a move are each a change, and go through the same steps:
//
//	stage    put the new shape beside the old one
//	verify   find the instances whose bindings would differ
//	bind     join each new instance to what it needs, running no user code
//	prepare  build them and run their hooks, up to OnResolved
//	commit   switch, or roll back
//	retire   close what is left over
//
// state.go has the states of an instance and the phases of a node, with their transitions.
//
// # Handovers
//
// Freeze stops a tree and saves its shape (save.go) and, through package keep, its values. A load that
// is given those bytes is still one change: it stages the saved shape in place of the plan's own
// (restoretree.go), and each node and service takes its state where a rebuilt one would (restore.go).
//
// # Who owns what
//
// One goroutine at a time has the turn. It runs the hooks, and is called the tree's goroutine.
// Look-ups, forks, constructors and Close methods run on any goroutine.
//
//	Part      Owns                                              Guarded by
//	turn      who runs hooks, and the work posted for them      its own lock
//	graph     sites, tables, edges, node refs, spawn groups     graph.mu; shapes are written with the turn too
//	changes   the change being prepared, and work that waits    the turn
//	tasks     nodes and providers that have yet to start        the turn
//	repairs   what has failed, and is tried again by a reload   the turn; what lacks a provider, graph.mu
//	workers   the workers that have failed                      the turn
//	ticker    the tick lists and the pause                      the turn
//	spawns    products, and scenes being read for SpawnAsync    the turn
//	builds    goroutines that wait for another's constructor    builds.mu
//	closer    holds, leases, and the closing of instances       the locks of hold.Set and lease.Table
//	events    the history, and the errors that Close returns    events.mu
//	sources   the loader, the watcher, the reload under way     sources.planning
//
// # Lock order
//
// The turn is the only lock that is held while the program's own code runs. The others are taken
// in this order, and those on one line never together:
//
//  1. the turn
//  2. Inspector.outlineMu, fork.mu
//  3. graph.mu
//  4. builds.mu, hold.Set, servicePool.mu, Live.mu, Inspector.sampleMu
//  5. instanceExtra.mu, lease.Table, events.mu, the turn's own lock
package live
