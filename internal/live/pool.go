package live

import (
	"reflect"
	"slices"

	"github.com/diwire/diwire/internal/plan"
)

// A pooled scene that is not in use stays in the tree, resolved but hidden and not ticked. Reloads
// therefore keep it up to date like any other. The functions here need the turn.

func (sp *spawn) product() any {
	n := sp.site.node
	if n.value == nil || sp.shape != nil && sp.shape.Product.Handle {
		return n.tree().cfg.Hooks.Node(n)
	}
	return n.value
}

// indexProduct lets Release find a factory's product by the value that Create gave out.
func (ss *spawns) indexProduct(sp *spawn) {
	ss.unindexProduct(sp)
	if sp.shape != nil && !sp.uncounted {
		sp.productKey = sp.product()
		ss.products[sp.productKey] = sp
	}
}

func (ss *spawns) unindexProduct(sp *spawn) {
	if sp.productKey != nil && ss.products[sp.productKey] == sp {
		delete(ss.products, sp.productKey)
	}
	sp.productKey = nil
}

func (h *Factory) parent() *site {
	if under := h.maker.under; under != nil {
		return under.target
	}
	return h.factory.asker.home
}

// reusable returns an idle scene that can be taken, or nil if a new one is to be made.
func (h *Factory) reusable() (*spawn, error) {
	f, l := h.factory, h.maker.group
	t := f.instance.tree()
	if err := t.changes.enclosing(f.instance).resumeFor(); err != nil {
		return nil, err
	}
	if f.instance.retired || t.graph.closed {
		return nil, errFactoryClosed
	}
	if f.pool == nil {
		return nil, nil
	}
	if f.pool.Limit >= 0 && l.inUse >= f.pool.Limit {
		return nil, ErrExhausted
	}
	if len(l.idle) == 0 {
		return nil, nil
	}
	// A change that may yet be rolled back leaves the committed pool alone.
	sp, c := l.idle[len(l.idle)-1], t.changes.enclosing(f.instance)
	if born := sp.site.addedBy; (born == nil) != (c == nil) || born != nil && born.open() != c {
		return nil, nil
	}
	return sp, nil
}

// retake puts an idle scene to use, or reports that it does not suit these arguments.
func (h *Factory) retake(sp *spawn, args any) bool {
	s, l := sp.site, sp.group
	t := s.tree
	c := t.changes.enclosing(h.factory.instance)
	p, b := t.graph.plan, l.blueprint
	if c == nil {
		if t.changes.suspendReload(); t.changes.reload != nil {
			delete(t.changes.reload.suspension.nodes, s) // it was made with the old arguments
		}
	} else {
		p = c.plan
		b, _ = c.blueprintOf(l)
	}
	suits := s.parent == h.parent() && s.node.state.Load() != failed
	if _, fromArgs := b.params(p, h.shape, args); fromArgs && suits {
		spec, err := b.expand(p, h.shape, args)
		suits = err == nil && (spec == s.spec || plan.DifferOnlyInProps(s.spec, spec) && t.reprop(s, spec) == nil)
	}
	if !suits {
		if c == nil {
			t.events.report(t.changes.remove(s))
		}
		return false
	}
	l.removeIdle(sp)
	l.inUse++
	relist := sp.shape != h.shape
	t.graph.mu.Lock()
	sp.args, sp.shape, sp.idle = args, h.shape, false
	s.setIdle(s.parent.idle)
	t.graph.mu.Unlock()
	if relist {
		t.spawns.indexProduct(sp)
	}
	sp.fill(p, s.spec, s.node.value)
	if c == nil {
		t.graph.version.Add(1)
		s.activateBelow()
		t.graph.refreshRefs(s.dynamic.name)
		s.parent.notify(t.cfg.Hooks.ChildrenChanged)
		if !l.filled {
			h.fillPoolOnce(args)
		}
	}
	return true
}

// setIdle marks a scene, but for the pooled scenes within it. It needs graph.mu.
func (s *site) setIdle(idle bool) {
	s.idle, s.taken = idle, !idle
	s.eachInUse(func(child *site) { child.setIdle(idle) })
}

// eachInUse calls fn for each child but those that wait in a pool. fn may free nodes.
func (s *site) eachInUse(fn func(*site)) {
	for _, child := range s.children {
		if child != nil && !child.gone && child.dynamic == nil {
			fn(child)
		}
	}
	dynamic := make([]*dynamicChild, 0, 16)
	for g := s.readExtra().dynamicChildren.First(); g != nil; g = g.Next() {
		dynamic = append(dynamic, g)
	}
	for _, g := range dynamic {
		if sp := g.site.readExtra().spawn; g.site.dynamic == g && (sp == nil || !sp.idle) {
			fn(g.site)
		}
	}
}

func (s *site) activateBelow() {
	if !s.gone {
		s.node.activate()
		s.eachInUse((*site).activateBelow)
	}
}

// eachStarted calls fn for the started nodes of a scene, children first.
func (s *site) eachStarted(fn func(*Instance)) {
	s.eachInUse(func(child *site) { child.eachStarted(fn) })
	if n := s.node; !s.gone && n.phase.Load() == started && s.addedBy == nil {
		fn(n)
	}
}

func (in *Instance) callReturn() { in.callAndReport(Call{Hook: OnReturn}) }

// returnToPool returns a pooled scene to its pool, or frees it if it cannot wait there.
func (ss *spawns) returnToPool(sp *spawn) error {
	t := ss.t
	s, l := sp.site, sp.group
	t.changes.suspendReload()
	if t.graph.neededOutside(s) {
		return ss.removeReturned(s)
	}
	// It counts as returned before its hooks run, so that they cannot return it again.
	l.inUse--
	t.graph.mu.Lock()
	sp.idle = true
	s.setIdle(true)
	t.graph.mu.Unlock()
	if s.eachStarted((*Instance).callReturn); sp.uncounted {
		return nil
	}
	l.addIdle(sp)
	t.graph.version.Add(1)
	t.ticker.scheduleBelow(s)
	s.parent.notify(t.cfg.Hooks.ChildrenChanged)
	ss.trim(l)
	return nil
}

// removeReturned frees a pooled scene that others point to. Its nodes hear of the return once that
// is certain, which is still before they exit.
func (ss *spawns) removeReturned(s *site) error {
	var nodes []*Instance
	s.eachStarted(func(n *Instance) { nodes = append(nodes, n) })
	if err := ss.t.changes.remove(s); err != nil {
		return err
	}
	for _, n := range nodes {
		n.callReturn()
	}
	return nil
}

func (l *spawnGroup) overfull() bool {
	return len(l.idle) > 0 && (l.pool == nil || l.pool.MaxIdle >= 0 && len(l.idle) > max(l.pool.MaxIdle, 0) ||
		l.pool.Limit >= 0 && len(l.idle)+l.inUse > l.pool.Limit)
}

// trim frees the idle scenes that the pool has no room for.
func (ss *spawns) trim(l *spawnGroup) {
	for l.overfull() {
		s := l.idle[len(l.idle)-1].site
		if s.addedBy != nil {
			return
		}
		if err := ss.t.changes.remove(s); err != nil {
			ss.t.events.report(err)
			return
		}
	}
}

func (ss *spawns) trimLater(l *spawnGroup) {
	if l.overfull() {
		ss.t.changes.deferred = append(ss.t.changes.deferred, func() { ss.trim(l) })
	}
}

// fillPools fills the pools of a new factory. It waits for the first Create if the scene has params
// that only arguments can fill, or if the factory is itself in a pool, where it could be its own product.
func (f *factory) fillPools() error {
	if f.instance.retired || f.instance.site.idle {
		return nil
	}
	c := f.instance.tree().changes.enclosing(f.instance)
	if c == nil {
		c = f.instance.tree().changes.begin(nil) // only for its plan
	}
	for _, m := range f.makers {
		if m.group == nil {
			if err := f.fillServicePool(m); err != nil {
				return err
			}
			continue
		}
		b, _ := c.blueprintOf(m.group)
		if spec, _ := c.plan.Scene(b.file, b.with); spec == nil {
			continue
		}
		if err := (&Factory{factory: f, maker: m}).fillPool(nil); err != nil {
			return err
		}
	}
	return nil
}

// fillPoolOnce is the fallback of fillPools, with the first arguments.
func (h *Factory) fillPoolOnce(args any) {
	if h.factory.pool != nil && !h.maker.group.filled && !h.factory.instance.site.idle {
		h.factory.instance.tree().events.report(h.fillPool(args))
	}
}

func (h *Factory) fillPool(args any) error {
	l := h.maker.group
	l.filled = true
	for n := len(l.idle) + l.inUse; n < h.factory.pool.Initial; n++ {
		if _, err := h.spawn(copyArgs(args), true); err != nil {
			return err
		}
	}
	return nil
}

// copyArgs gives a scene arguments of its own, since taking it from the pool overwrites them.
func copyArgs(args any) any {
	if args == nil {
		return nil
	}
	box := reflect.New(reflect.TypeOf(args).Elem())
	box.Elem().Set(reflect.ValueOf(args).Elem())
	return box.Interface()
}

func (ss *spawns) releaseScene(f *factory, product any) (err error) {
	t := ss.t
	if !t.turn.Enter() {
		return ss.releaseOnTree(f, product)
	}
	defer t.turn.Leave()
	sp := ss.products[product]
	if n := t.cfg.Hooks.Instance(product); n != nil {
		sp = n.site.readExtra().spawn
	}
	if sp == nil || sp.idle || sp.uncounted || !slices.ContainsFunc(f.makers, func(m *maker) bool { return m.group == sp.group }) {
		return errNotOut
	}
	return t.changes.free(sp.site)
}

func (ss *spawns) releaseOnTree(f *factory, product any) (err error) {
	ss.t.turn.Do(func() { err = ss.releaseScene(f, product) })
	return err
}
