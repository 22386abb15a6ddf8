package diwire

import (
	"context"
	"time"

	"github.com/diwire/diwire/internal/dev/child"
	"github.com/diwire/diwire/internal/live"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/resolver"
)

// App is a running tree of nodes.
type App live.Tree

func (a *App) tree() *live.Tree { return (*live.Tree)(a) }

// Load checks the scene in a file as `diwire validate` does, builds it, and starts it. If it fails,
// all that it built is closed again.
//
// Nodes that wait for an async or manual provider start later; see [App.Wait].
// ctx bounds the loading, not the life of the app.
func Load(ctx context.Context, reg *registry.Registry, scene string, opts Options) (*App, error) {
	t, err := child.Load(ctx, opts.config(reg, scene))
	return (*App)(t), err
}

// Start is Load for a scene that [resolver.Resolve] has planned with the same registry, which pays
// for reading and checking once when a program runs many copies of a tree. Such an app cannot
// reload or use [Node.Add], and ignores the options about files.
func Start(ctx context.Context, reg *registry.Registry, plan *resolver.Plan, opts Options) (*App, error) {
	t, err := live.Start(ctx, opts.config(reg, ""), plan)
	return (*App)(t), err
}

// Root returns the root node.
func (a *App) Root() *Node { return (*Node)(a.tree().Root()) }

// Files returns, sorted, the scene files that the running tree was made from.
func (a *App) Files() []string { return a.tree().Files() }

// Tick applies what has happened since the last tick, such as a saved edit or a finished async
// provider, and then calls OnPhysicsProcess for each fixed step that dt completes, and OnProcess.
//
// A node whose hook panics is not ticked again until it is rebuilt. The other nodes are, and Tick
// returns the panic, which is also a [Failed] event. Once a worker has failed under on_failure: exit,
// Tick only returns that error.
func (a *App) Tick(dt time.Duration) error { return a.tree().Tick(dt) }

// Run makes the calling goroutine the tree's, and ticks if any node has a tick hook. It returns nil
// when ctx ends or the app is closed, and the error of a worker that fails under on_failure: exit.
// It does not close the app.
func (a *App) Run(ctx context.Context) error { return a.tree().Run(ctx) }

// Wait returns once every node has started. It returns the error of a node that cannot, and says
// who waits for whom if ctx ends first or nothing but a call of Provide could help for Options.Timeout.
func (a *App) Wait(ctx context.Context) error { return a.tree().Wait(ctx) }

// Reload follows the scene files now. With an error, the running tree is wired as it was.
// It returns when the instances that were replaced have closed, and the providers that had failed
// have been tried again. If the files are saved again meanwhile, it returns that reload's outcome.
func (a *App) Reload(ctx context.Context) (Change, error) { return a.tree().Reload(ctx) }

// Do runs fn on the tree's goroutine, where it may touch the nodes' values, and waits for it.
func (a *App) Do(fn func()) error { return a.tree().Do(fn) }

// SetPaused pauses or resumes the tree. Each node's process key says what that means for it.
func (a *App) SetPaused(paused bool) { a.tree().SetPaused(paused) }

// Paused reports whether the tree is paused.
func (a *App) Paused() bool { return a.tree().Paused() }

// Close stops watching, has every node leave the tree, and closes all that was built, open forks
// too. It returns every error, and waits a second at most once ctx has ended. Later calls do nothing.
func (a *App) Close(ctx context.Context) error { return a.tree().Close(ctx) }
