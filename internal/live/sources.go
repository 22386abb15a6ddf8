package live

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/resolver"
	"github.com/diwire/diwire/schema"
)

// sources is where a tree's scenes come from.
type sources struct {
	t *Tree
	// loader is nil for a tree that was started from a plan, and watcher for one that is not watched.
	loader  *loader.Loader
	watcher *loader.Watcher
	// planning holds a token while no reload is being planned.
	planning chan struct{}
	// latest is the reload that was planned last.
	latest atomic.Pointer[reload]
	// synthetic maps a made-up file name to the *schema.Scene behind Add.
	synthetic sync.Map
	// goroutines counts the watcher's and those of SpawnAsync.
	goroutines sync.WaitGroup
}

func (so *sources) init(t *Tree) {
	so.t, so.planning = t, make(chan struct{}, 1)
	so.planning <- struct{}{}
}

// sceneFiles adds the made-up scenes behind Add to a snapshot.
type sceneFiles struct {
	*loader.Snapshot
	t *Tree
}

func (f sceneFiles) Scene(name string) (*schema.Scene, diag.List, error) {
	if made, ok := f.t.sources.synthetic.Load(name); ok {
		scene, _ := made.(*schema.Scene)
		return scene, nil, nil
	}
	return f.Snapshot.Scene(name)
}

// ChangedSince implements expand.Versioned.
func (f sceneFiles) ChangedSince(earlier expand.Files) []string {
	if before, ok := earlier.(sceneFiles); ok {
		return f.Changed(before.Snapshot)
	}
	return nil
}

func (so *sources) resolve(snapshot *loader.Snapshot, previous *expand.Plan) (*expand.Plan, diag.List) {
	t := so.t
	faked := t.checkOptions()
	p, problems := resolver.Resolve(sceneFiles{snapshot, t}, t.cfg.Registry, t.cfg.Scene, resolver.Options{
		Params: t.cfg.Params, LookupEnv: t.cfg.LookupEnv, Provided: faked.Provided, Found: faked.Found,
		Previous: (*resolver.Plan)(expand.Hide(previous)), Notes: true,
	})
	if p == nil {
		problems, _ = problems.SplitNotes() // they become an error, which holds no notes
	}
	return expand.Reveal((*expand.Opaque)(p)), problems
}

// Files returns the files that the tree and its spawned scenes were made from.
func (t *Tree) Files() []string {
	t.graph.mu.RLock()
	defer t.graph.mu.RUnlock()
	files := t.graph.plan.Files()
	for l := range t.spawns.groups {
		if _, madeUp := t.sources.synthetic.Load(l.file); !madeUp && len(l.members) > 0 {
			files = append(files, l.file)
		}
	}
	for i, file := range files {
		files[i] = t.graph.plan.Mask(file)
	}
	slices.Sort(files)
	return slices.Compact(files)
}
