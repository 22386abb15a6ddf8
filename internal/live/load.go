package live

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/check"
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/resolver"
	"github.com/diwire/diwire/schema"
)

// Load plans a scene and starts it.
func Load(ctx context.Context, cfg Config) (*Tree, error) {
	t, err := newTree(ctx, cfg)
	if err != nil {
		return nil, err
	}
	t.loader = loader.New(cfg.FS)
	if cfg.Watch {
		// It starts before the first read, so that no save falls between the two.
		t.watcher = t.loader.Watch(loader.WatchOptions{Poll: cfg.Poll, Logger: cfg.Logger})
	}
	p, problems := t.resolve(t.loader.Snapshot(), nil)
	if err = problems; p != nil {
		t.warnings = problems
		err = t.start(ctx, p)
	}
	if err != nil {
		return nil, join(err, t.Close(ctx))
	}
	if t.watcher != nil {
		t.workers.Go(t.watch)
	}
	return t, nil
}

// Start starts a scene that is already planned. Such a tree cannot reload.
func Start(ctx context.Context, cfg Config, p *resolver.Plan) (*Tree, error) {
	t, err := newTree(ctx, cfg)
	if err != nil {
		return nil, err
	}
	if revealed := expand.Reveal((*expand.Opaque)(p)); revealed == nil || revealed.Catalog != t.catalog || !revealed.Runnable() {
		err = errors.New("the plan must come from resolver.Resolve with this registry, and with neither Alone nor Lenient")
	} else {
		err = t.start(ctx, revealed)
	}
	if err != nil {
		return nil, join(err, t.Close(ctx))
	}
	return t, nil
}

func newTree(ctx context.Context, cfg Config) (*Tree, error) {
	if cfg.Registry == nil {
		return nil, errors.New("the registry is nil")
	}
	catalog, problems := (*desc.Builder)(cfg.Registry).Catalog()
	if problems.HasErrors() {
		return nil, problems
	}
	if catalog.FromManifest {
		return nil, errors.New("a registry made from a manifest can validate scenes, but has no code to run them")
	}
	cfg.Registry = (*registry.Registry)(catalog.Frozen())
	t := &Tree{
		cfg: cfg, catalog: catalog, fakes: map[plan.Key]*Instance{},
		lines: map[*line]struct{}{}, loose: map[string]map[*link]struct{}{}, strays: map[*site]struct{}{},
		products: map[any]*spawn{}, byPath: map[string]*line{}, loading: map[*site][]*background{},
	}
	t.blocked, t.waiters, t.broken = map[*Instance][]*Instance{}, map[*Instance]map[*Instance]uint64{}, map[*Instance]error{}
	t.awake.L, t.asleep = &t.sleepMu, map[int64]wait{}
	t.holds.Rules, t.leases.Patience = t.holdRules(), grace
	t.turn.Finish, t.turn.OnWait = t.finishTurn, t.rouse
	t.reloading = make(chan struct{}, 1)
	t.reloading <- struct{}{}
	t.lists = [2]Ticker{process: cfg.Hooks.Process(), physics: cfg.Hooks.Physics()}
	t.onCrash[process], t.onCrash[physics] = t.crash("OnProcess"), t.crash("OnPhysicsProcess")
	nowhere := &site{tree: t}
	for key, value := range cfg.Fakes {
		fake, err := t.given(key, value, nowhere)
		if err != nil {
			return nil, fmt.Errorf("fake: %w", err)
		}
		t.fakes[plan.Key(key)] = fake
	}
	t.ctx, t.cancel = context.WithCancel(context.WithoutCancel(ctx))
	return t, nil
}

func (t *Tree) checkOptions() check.Options {
	return check.Options{Provided: slices.Sorted(maps.Keys(t.cfg.Fakes)), Found: slices.Sorted(maps.Keys(t.cfg.FakeNodes))}
}

// files adds the made-up scenes behind Add to a snapshot.
type files struct {
	*loader.Snapshot
	t *Tree
}

func (f files) Scene(name string) (*schema.Scene, diag.List, error) {
	if made, ok := f.t.synthetic.Load(name); ok {
		scene, _ := made.(*schema.Scene)
		return scene, nil, nil
	}
	return f.Snapshot.Scene(name)
}

// ChangedSince implements expand.Versioned.
func (f files) ChangedSince(earlier expand.Files) []string {
	if before, ok := earlier.(files); ok {
		return f.Changed(before.Snapshot)
	}
	return nil
}

func (t *Tree) resolve(snapshot *loader.Snapshot, previous *expand.Plan) (*expand.Plan, diag.List) {
	faked := t.checkOptions()
	p, problems := resolver.Resolve(files{snapshot, t}, t.cfg.Registry, t.cfg.Scene, resolver.Options{
		Params: t.cfg.Params, LookupEnv: t.cfg.LookupEnv, Provided: faked.Provided, Found: faked.Found,
		Previous: (*resolver.Plan)(expand.Hide(previous)),
	})
	return expand.Reveal((*expand.Opaque)(p)), problems
}

// buildContext returns the context for a change's constructors. It ends with ctx or with abandon,
// unless settle has been called, so that work which a constructor starts outlives a change that succeeds.
func buildContext(ctx context.Context) (built context.Context, abandon context.CancelCauseFunc, settle func() bool) {
	built, abandon = context.WithCancelCause(context.WithoutCancel(ctx))
	if ctx.Err() != nil {
		abandon(ctx.Err())
	}
	return built, abandon, context.AfterFunc(ctx, func() { abandon(ctx.Err()) })
}

func (t *Tree) start(ctx context.Context, p *expand.Plan) (err error) {
	built, abandon, settle := buildContext(ctx)
	defer settle()
	t.turn.Do(func() {
		t.plan = p
		c := t.begin(nil)
		c.ctx, c.vetted = built, true
		err = c.lay(func() error {
			t.root = c.newSite(nil)
			c.fresh = make([]*Instance, 0, p.Root.Size()+len(p.Root.Provides))
			c.populate(t.root, p.Root, nil, nil)
			c.added = append(c.added, t.root)
			return nil
		})
		if err == nil {
			err = c.probeProducts()
		}
		if err == nil {
			err = c.proceed()
		}
		if err != nil {
			abandon(err)
			t.beginClosing(ctx)
		}
		err = c.conclude(err)
	})
	return err
}
