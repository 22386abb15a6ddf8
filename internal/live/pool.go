package live

import (
	"reflect"
	"slices"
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

// enrol lets Release find a factory's product by the value that Create gave out.
func (t *Tree) enrol(sp *spawn) {
	t.unenrol(sp)
	if sp.shape != nil && !sp.dismissed {
		sp.listed = sp.product()
		t.products[sp.listed] = sp
	}
}

func (t *Tree) unenrol(sp *spawn) {
	if sp.listed != nil && t.products[sp.listed] == sp {
		delete(t.products, sp.listed)
	}
	sp.listed = nil
}

func (h *Factory) parent() *site {
	if under := h.maker.under; under != nil {
		return under.target
	}
	return h.factory.asker.home
}

// reusable returns an idle scene that can be taken, or nil if a new one is to be made.
func (h *Factory) reusable() (*spawn, error) {
	f, l := h.factory, h.maker.line
	t := f.cell.tree()
	if f.cell.retired || t.closed {
		return nil, errFactoryClosed
	}
	if f.pool == nil {
		return nil, nil
	}
	if f.pool.Limit >= 0 && l.out >= f.pool.Limit {
		return nil, ErrExhausted
	}
	if len(l.idle) == 0 {
		return nil, nil
	}
	// A change that may yet be rolled back leaves the committed pool alone.
	sp, c := l.idle[len(l.idle)-1], t.enclosing(f.cell)
	if born := sp.site.born; (born == nil) != (c == nil) || born != nil && born.open() != c {
		return nil, nil
	}
	return sp, nil
}

// retake puts an idle scene to use, or reports that it does not suit these arguments.
func (h *Factory) retake(sp *spawn, args any) bool {
	s, l := sp.site, sp.line
	t := s.tree
	c := t.enclosing(h.factory.cell)
	p, b := t.plan, l.blueprint
	if c != nil {
		p = c.plan
		b, _ = c.blueprintOf(l)
	}
	suits := s.parent == h.parent() && s.node.state.Load() != failed
	if _, fromArgs := b.params(p, h.shape, args); fromArgs && suits {
		spec, err := b.expand(p, h.shape, args)
		suits = err == nil && (spec == s.spec || (t.pending == nil || c != nil) && samePlumbing(s.spec, spec) && t.reprop(s, spec) == nil)
	}
	if !suits {
		if c == nil {
			t.reportFailure(t.remove(s))
		}
		return false
	}
	l.unrest(sp)
	l.out++
	relist := sp.shape != h.shape
	t.mu.Lock()
	sp.args, sp.shape, sp.idle, sp.retaken = args, h.shape, false, t.pending != nil
	s.setIdle(s.parent.idle)
	t.mu.Unlock()
	if relist {
		t.enrol(sp)
	}
	sp.fill(p, s.spec, s.node.value)
	if c == nil {
		t.version.Add(1)
		t.activateBelow(s)
		t.reaim(s.guest.name)
		t.notify(s.parent, t.cfg.Hooks.ChildrenChanged)
		if !l.stocked {
			h.stock(args)
		}
	}
	return true
}

// setIdle marks a scene, but for the pooled scenes within it. It needs Tree.mu.
func (s *site) setIdle(idle bool) {
	s.idle, s.taken = idle, !idle
	s.eachInUse(func(child *site) { child.setIdle(idle) })
}

// eachInUse calls fn for each child but those that wait in a pool. fn may free nodes.
func (s *site) eachInUse(fn func(*site)) {
	for _, child := range s.children {
		if child != nil && !child.gone && child.guest == nil {
			fn(child)
		}
	}
	guests := make([]*guest, 0, 16)
	for g := s.peek().guests.First(); g != nil; g = g.Next() {
		guests = append(guests, g)
	}
	for _, g := range guests {
		if sp := g.site.peek().spawn; g.site.guest == g && (sp == nil || !sp.idle) {
			fn(g.site)
		}
	}
}

func (t *Tree) activateBelow(s *site) {
	if !s.gone {
		t.activate(s.node)
		s.eachInUse(t.activateBelow)
	}
}

// eachStarted calls fn for the started nodes of a scene, children first.
func (s *site) eachStarted(fn func(*Instance)) {
	s.eachInUse(func(child *site) { child.eachStarted(fn) })
	if n := s.node; !s.gone && n.phase.Load() == started && s.born == nil {
		fn(n)
	}
}

func (t *Tree) callReturn(n *Instance) { t.callSure(Call{Hook: OnReturn, Node: n}) }

// shelve returns a pooled scene to its pool, or frees it if it cannot wait there.
func (t *Tree) shelve(sp *spawn) error {
	s, l := sp.site, sp.line
	if t.neededOutside(s) {
		return t.removeReturned(s)
	}
	// It counts as returned before its hooks run, so that they cannot return it again.
	l.out--
	t.mu.Lock()
	sp.idle = true
	s.setIdle(true)
	t.mu.Unlock()
	if s.eachStarted(t.callReturn); sp.dismissed {
		return nil
	}
	l.rest(sp)
	t.version.Add(1)
	t.scheduleBelow(s)
	t.notify(s.parent, t.cfg.Hooks.ChildrenChanged)
	t.trim(l)
	return nil
}

// removeReturned frees a pooled scene that others point to. Its nodes hear of the return once that
// is certain, which is still before they exit.
func (t *Tree) removeReturned(s *site) error {
	var nodes []*Instance
	s.eachStarted(func(n *Instance) { nodes = append(nodes, n) })
	if err := t.remove(s); err != nil {
		return err
	}
	for _, n := range nodes {
		t.callReturn(n)
	}
	return nil
}

func (l *line) overfull() bool {
	return len(l.idle) > 0 && (l.pool == nil || l.pool.MaxIdle >= 0 && len(l.idle) > max(l.pool.MaxIdle, 0) ||
		l.pool.Limit >= 0 && len(l.idle)+l.out > l.pool.Limit)
}

// trim frees the idle scenes that the pool has no room for.
func (t *Tree) trim(l *line) {
	for l.overfull() {
		s := l.idle[len(l.idle)-1].site
		if s.born != nil {
			return
		}
		if err := t.remove(s); err != nil {
			t.reportFailure(err)
			return
		}
	}
}

func (t *Tree) trimLater(l *line) {
	if l.overfull() {
		t.deferred = append(t.deferred, func() { t.trim(l) })
	}
}

// stock fills the pools of a new factory. It waits for the first Create if the scene has params
// that only arguments can fill, or if the factory is itself in a pool, where it could be its own product.
func (f *factory) stock() error {
	if f.cell.retired || f.cell.site.idle {
		return nil
	}
	c := f.cell.tree().begin(f.cell.change)
	for _, m := range f.makers {
		if m.line == nil {
			if err := f.stockServices(m); err != nil {
				return err
			}
			continue
		}
		b, _ := c.blueprintOf(m.line)
		if spec, _ := c.plan.Scene(b.file, b.with); spec == nil {
			continue
		}
		if err := (&Factory{factory: f, maker: m}).fillPool(nil); err != nil {
			return err
		}
	}
	return nil
}

// stock is the fallback of factory.stock, with the first arguments.
func (h *Factory) stock(args any) {
	if h.factory.pool != nil && !h.maker.line.stocked && !h.factory.cell.site.idle {
		h.factory.cell.tree().reportFailure(h.fillPool(args))
	}
}

func (h *Factory) fillPool(args any) error {
	l := h.maker.line
	l.stocked = true
	for n := len(l.idle) + l.out; n < h.factory.pool.Initial; n++ {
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

func (t *Tree) releaseScene(f *factory, product any) (err error) {
	if !t.turn.Enter() {
		return t.releaseOnTree(f, product)
	}
	defer t.turn.Leave()
	sp := t.products[product]
	if n := t.cfg.Hooks.Instance(product); n != nil {
		sp = n.site.peek().spawn
	}
	if sp == nil || sp.idle || sp.dismissed || !slices.ContainsFunc(f.makers, func(m *maker) bool { return m.line == sp.line }) {
		return errNotOut
	}
	return t.free(sp.site)
}

func (t *Tree) releaseOnTree(f *factory, product any) (err error) {
	t.turn.Do(func() { err = t.releaseScene(f, product) })
	return err
}
