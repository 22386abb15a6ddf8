package live

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

// background is a scene that is being read for a node.
type background struct {
	done      func(*Instance, error)
	cancelled bool
}

// SpawnAsync is Spawn with the reading and planning done on another goroutine. done is called
// once, on the tree's goroutine.
func (in *Instance) SpawnAsync(scene string, params map[string]any, done func(*Instance, error)) {
	t := in.tree()
	params = maps.Clone(params)
	t.turn.Do(func() {
		s := in.site
		load := &background{done: done}
		if t.closed || s.gone || in.rolledBack() {
			t.abandon(in, load)
			return
		}
		if c := t.enclosing(in); c != nil {
			c.after = append(c.after, func() { in.SpawnAsync(scene, params, done) })
			c.instead = append(c.instead, func() { t.abandon(in, load) })
			return
		}
		t.loading[s] = append(t.loading[s], load)
		p, file, with := t.plan, in.sceneFile(scene), entries(params)
		t.workers.Go(func() {
			_, _ = p.Scene(file, with) // the plan remembers it, and Spawn reports what is wrong with it
			t.turn.Post(func() { t.deliver(s, load, file, params) })
		})
	})
}

func (t *Tree) deliver(s *site, load *background, file string, params map[string]any) {
	if load.cancelled {
		return
	}
	if t.loading[s] = slices.DeleteFunc(t.loading[s], func(b *background) bool { return b == load }); len(t.loading[s]) == 0 {
		delete(t.loading, s)
	}
	n := s.node
	child, err := n.spawnFile(file, "", params)
	t.runSure(n, "the callback of SpawnAsync", func() { load.done(child, err) })
}

// cancelLoads ends the background loads of a site that has left the tree.
func (t *Tree) cancelLoads(s *site) {
	if len(t.loading) == 0 {
		return
	}
	for _, load := range t.loading[s] {
		t.abandon(s.node, load)
	}
	delete(t.loading, s)
}

func (t *Tree) abandon(n *Instance, load *background) {
	load.cancelled = true
	t.deferred = append(t.deferred, func() {
		t.runSure(n, "the callback of SpawnAsync", func() {
			load.done(nil, fmt.Errorf("the parent left the tree: %w", context.Canceled))
		})
	})
}
