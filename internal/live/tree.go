// Package live runs a plan: it holds the instances, calls their hooks, and applies changes.
//
// Everything that alters the tree (a load, a reload, a spawn, a free, a move) is a change, and goes
// through the same steps, one file each:
//
//	stage    put the new shape beside the old one
//	verify   find the instances whose bindings would differ
//	bind     join each new instance to what it needs, running no user code
//	prepare  build them and run their hooks, up to OnResolved
//	commit   switch, or roll back
//	retire   close what is left over
//
// Two locks guard it. The turn (turn.go) is held while hooks run and makes its holder the tree's
// goroutine. Tree.mu guards the shape and the edges against look-ups from other goroutines: the
// holder of the turn takes it to write, others to read, and nobody holds it across user code.
package live

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/live/hold"
	"github.com/diwire/diwire/internal/live/lease"
	"github.com/diwire/diwire/internal/live/turn"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/registry"
)

// The errors that the root package exports.
var (
	ErrNotFound  = errors.New("not found")
	ErrNotReady  = errors.New("not provided yet")
	ErrClosed    = errors.New("closed")
	ErrExhausted = errors.New("pool is at its limit")
)

// Config is diwire.Options with its defaults applied.
type Config struct {
	Registry  *registry.Registry
	Scene     string
	FS        fs.FS
	Params    map[string]any
	LookupEnv func(string) (string, bool)
	Watch     bool
	Poll      time.Duration
	Logger    *slog.Logger
	OnEvent   func(Event)

	TickInterval time.Duration
	PhysicsStep  time.Duration
	Timeout      time.Duration
	CloseTimeout time.Duration

	Testing   bool
	Fakes     map[string]any
	FakeNodes map[string]any

	Hooks Hooks
}

// Tree is a running program.
type Tree struct {
	cfg     Config
	catalog *desc.Catalog
	fakes   map[plan.Key]*Instance
	// ctx ends when the tree closes.
	ctx    context.Context
	cancel context.CancelFunc

	turn turn.Turn
	sleepers
	holds  hold.Set[*Instance]
	leases lease.Table
	// shutdown is set once the tree closes, and has the values of the context given to Close.
	shutdown atomic.Pointer[context.Context]
	sources
	history

	// epoch counts the commits that may have changed a binding. What is cached names its epoch.
	epoch  atomic.Uint64
	paused atomic.Bool
	// driven is set once Run or Tick has been called.
	driven atomic.Bool
	// version counts all commits.
	version atomic.Uint64
	// nesting counts the look-ups of transients that are under way.
	nesting atomic.Int32
	// clock orders builds, failures and arrivals.
	clock atomic.Uint64

	// mu guards the fields below, and every site, table, edge and link.
	mu      sync.RWMutex
	root    *site
	plan    *expand.Plan
	pending *change // a reload that waits for async providers
	lines   map[*line]struct{}
	// loose holds, under each name in its path, every link that a node elsewhere could affect.
	loose map[string]map[*link]struct{}
	// strays holds the declared nodes that code has moved.
	strays map[*site]struct{}
	// reshaped is set once code has freed or moved a declared node, so that the plan alone no
	// longer proves the tree sound.
	reshaped bool
	closed   bool

	// The fields below belong to the holder of the turn.
	tasks
	clocks
	dismantled bool
	current    *change // the change whose hooks are running
	leaving    []*batch
	deferred   []func()
	products   map[any]*spawn
	byPath     map[string]*line // the line of each file that is spawned without params
	loading    map[*site][]*background
}

// sources is where a tree's scenes come from.
type sources struct {
	loader  *loader.Loader
	watcher *loader.Watcher
	// reloading holds a token while no reload is under way.
	reloading chan struct{}
	// synthetic maps a made-up file name to the *schema.Scene behind Add.
	synthetic sync.Map
	// workers counts the watcher's goroutine and those of background loads.
	workers sync.WaitGroup
}

// Root returns the root node.
func (t *Tree) Root() *Instance {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.root.node
}

// Files returns the files that the tree and its spawned scenes were made from.
func (t *Tree) Files() []string {
	t.mu.RLock()
	defer t.mu.RUnlock()
	files := t.plan.Files()
	for l := range t.lines {
		if _, madeUp := t.synthetic.Load(l.file); !madeUp && len(l.members) > 0 {
			files = append(files, l.file)
		}
	}
	for i, file := range files {
		files[i] = t.plan.Mask(file)
	}
	slices.Sort(files)
	return slices.Compact(files)
}
