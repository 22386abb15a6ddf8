package live

import (
	"slices"
	"time"
)

// grace is how long the tree's goroutine waits for Close methods. Quick ones thus never overlap a
// tick or a hook; slow ones go on in the background.
const grace = 250 * time.Millisecond

// batch is a set of instances that leave together.
type batch struct {
	instances []*Instance
	// nodes is in the order of OnExitTree.
	nodes []*Instance
	// sites holds the sites that leave with them.
	sites []*site
	// closed is set by finish, and is closed when every Close has returned or is overdue.
	closed <-chan struct{}
}

// retire takes instances, and all that they own, out of the wiring that v shows. It needs Tree.mu.
func (t *Tree) retire(v view, instances []*Instance) *batch {
	b := &batch{}
	var sites []*site
	nodes := map[*site]*Instance{}
	for _, in := range instances {
		if in.kind == kindNode && !in.retired {
			sites, nodes[in.site] = append(sites, in.site), in
		}
		b.add(v, in)
	}
	pre, _ := v.order(sites)
	for _, s := range slices.Backward(pre) {
		b.nodes = append(b.nodes, nodes[s])
	}
	return b
}

func (b *batch) add(v view, in *Instance) {
	if in.retired {
		return
	}
	in.retired = true
	in.cache.Store(nil)
	b.instances = append(b.instances, in)
	if from := in.vantage(); from != nil {
		if in.change != nil {
			v = in.change.view
		}
		in.left = v.env(from)
	}
	in.owned(func(owned *Instance) { b.add(v, owned) })
	if in.kind == kindTemplate {
		var instances []*Instance
		for e := range in.users.All() {
			if e.owner.isScoped() {
				instances = append(instances, e.owner)
			}
		}
		for _, scoped := range instances {
			b.add(v, scoped)
		}
	}
	in.unwire()
}

// vantage returns the site from which the instance may go on asking for services until it has
// closed, or nil if it cannot ask.
func (in *Instance) vantage() *site {
	if f := in.peek().factory; f != nil {
		return f.asker.site
	}
	if in.kind == kindNode && in.value != nil || in.src != nil && in.src.Type != nil && in.src.Type.WantsScope {
		return in.site
	}
	return nil
}

// unwire removes what refers to the instance from the lists of others. It needs Tree.mu.
func (in *Instance) unwire() {
	in.unregister()
	for l := in.links; l != nil; l = l.sibling {
		l.detach()
	}
	if owner := in.peek().owner; owner != nil {
		delete(owner.extra().asked, in)
	}
}

// bury takes a site that is gone off every list. It needs Tree.mu.
func (t *Tree) bury(s *site) {
	if s.born = nil; s.aliased.Load() {
		t.epoch.Add(1)
	}
	s.guest.evict(nil)
	delete(t.strays, s)
	t.schedule(s)
	t.cancelLoads(s)
	for _, l := range s.peek().lines {
		t.orphan(l)
	}
	if sp := s.peek().spawn; sp != nil {
		t.dismiss(sp)
	}
	// A spawned scene follows its file for as long as any node that it declares is left.
	top := s
	for top.gone && top.origin() != nil && s.guest != nil {
		top = top.origin()
	}
	if sp := top.peek().spawn; sp != nil && !t.committed().survives(top) {
		t.delist(sp)
	}
}

// finish runs the last hooks of a batch, and closes its instances.
func (t *Tree) finish(b *batch) {
	if b == nil {
		t.runDeferredUnlessPreparing()
		return
	}
	t.exitAll(b)
	t.mu.Lock()
	for _, s := range b.sites {
		if s.parent == nil {
			continue // Root goes on answering
		}
		s.node, s.table = nil, nil
		if !t.committed().survives(s) {
			s.children = nil
		}
	}
	t.mu.Unlock()
	t.runDeferredUnlessPreparing()
	for _, s := range b.sites {
		t.recallLoans(s)
	}
	for _, in := range b.instances {
		if in.kind == kindAnchor {
			t.release(in.peek().live.takeHold())
		}
	}
	b.closed = t.dispose(b.instances)
	awaitBriefly(b.closed)
}

func (t *Tree) runDeferredUnlessPreparing() {
	if t.current == nil && !t.turn.Nested() {
		t.runDeferred()
	}
}

func (t *Tree) exitAll(b *batch) {
	for _, in := range b.instances {
		t.unblock(in)
		delete(t.broken, in)
	}
	for _, in := range b.instances {
		t.wake(in) // whoever waits for it through a Live slot lives on, and now waits for another
	}
	for _, n := range b.nodes {
		t.exit(n)
	}
}

// awaitBriefly waits for done, which may be nil, for the grace period at most.
func awaitBriefly(done <-chan struct{}) {
	if done != nil {
		awaitFor(done, grace)
	}
}

// awaitFor reports whether done was closed within the limit.
func awaitFor(done <-chan struct{}, limit time.Duration) bool {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case <-done:
		return true
	case <-timer.C:
		return false
	}
}
