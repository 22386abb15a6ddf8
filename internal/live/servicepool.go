package live

import (
	"sync"

	"github.com/diwire/diwire/schema"
)

// servicePool tracks the service products that are in use and must be pooled or closed. That of a pool
// belongs to the declaring site, so that a rebuilt factory counts them and takes them back.
// Any goroutine may use it.
type servicePool struct {
	// mu also guards the idle lists of the makers that use the service pool.
	mu    sync.Mutex
	inUse map[any]*checkout
	// taken counts a pool's products that are in use or being built.
	taken int
}

// checkout is a product in use. That of a pool holds it open, whatever becomes of its factory.
type checkout struct {
	in      *Instance
	factory *factory
	maker   *maker
	hold    *instanceHold
}

// servicePoolFor returns the service pool of a product. It needs graph.mu, unless it is for a fork.
func (b *binder) servicePoolFor(f *factory, choice string) *servicePool {
	if f.pool == nil || b.fork != nil {
		return &servicePool{}
	}
	x, key := f.asker.home.ensureExtra(), b.keyOf(f.asker.home, f.instance.src.Factory, choice)
	if x.servicePools == nil {
		x.servicePools = map[groupKey]*servicePool{}
	}
	if x.servicePools[key] == nil {
		x.servicePools[key] = &servicePool{}
	}
	return x.servicePools[key]
}

// take reserves a place in the pool, and returns an idle product, or nil if one is to be made.
func (m *maker) take(pool *schema.Pool) (*Instance, error) {
	if pool == nil {
		return nil, nil
	}
	m.pool.mu.Lock()
	defer m.pool.mu.Unlock()
	if pool.Limit >= 0 && m.pool.taken >= pool.Limit {
		return nil, ErrExhausted
	}
	m.pool.taken++
	for n := len(m.idle); n > 0; n-- {
		in := m.idle[n-1]
		if m.idle[n-1], m.idle = nil, m.idle[:n-1]; in.state.Load() == built {
			return in, nil
		}
	}
	return nil, nil
}

func (s *servicePool) unreserve(pool *schema.Pool) {
	if pool != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.taken--
	}
}

// handOut notes that a product is in use. It reports false if that is too late to keep it open.
func (m *maker) handOut(f *factory, in *Instance) bool {
	if !isHashable(in.value) {
		return true
	}
	l := &checkout{in: in, factory: f, maker: m}
	if t := in.tree(); f.pool != nil && f.instance.fork == nil {
		// Whoever retires the product after this finds both the hold and the checkout.
		t.graph.mu.RLock()
		defer t.graph.mu.RUnlock()
		if !l.keepOpen() {
			return false
		}
	}
	m.pool.mu.Lock()
	defer m.pool.mu.Unlock()
	m.pool.inUse = withEntry(m.pool.inUse, in.value, l)
	return true
}

// keepOpen gives a pooled product its hold, if it is not too late. It needs graph.mu.
func (l *checkout) keepOpen() bool {
	f, root := l.factory, l.in
	if root.retired {
		return false
	}
	if root.fork != nil {
		root = f.instance // a retired factory closes what it makes
	}
	if f.asker.home.gone {
		return !f.closing.Load() // it gets no hold, since nobody would recall the checkout
	}
	l.hold = &instanceHold{Roots: []*Instance{root}}
	return l.in.tree().closer.holds.AddUnless(l.hold, f.closing.Load)
}

// giveBack returns the checkout of a product that is in use, or nil.
func (s *servicePool) giveBack(product any) *checkout {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.inUse[product]
	delete(s.inUse, product)
	return l
}

// end pools a product that was given back, or closes it. If its factory has been retired, ending
// the hold closes it.
func (l *checkout) end() {
	t, pool, m := l.in.tree(), l.factory.pool, l.maker
	kept := false
	if pool != nil {
		l.factory.serviceHook(l.in, OnReturn)
		m.pool.mu.Lock()
		m.pool.taken--
		if kept = !l.in.crashed && (pool.MaxIdle < 0 || len(m.idle) < pool.MaxIdle); kept {
			m.idle = append(m.idle, l.in)
		}
		m.pool.mu.Unlock()
	}
	t.closer.await(t.closer.release(l.hold))
	if !kept {
		t.closer.discard(l.in)
	}
}

// recallCheckouts lets the products of a site that has left the tree close with it.
func (cl *closer) recallCheckouts(s *site) {
	for _, pool := range s.readExtra().servicePools {
		pool.mu.Lock()
		checkouts := pool.inUse
		pool.inUse = nil
		pool.mu.Unlock()
		for _, l := range checkouts {
			cl.release(l.hold)
		}
	}
}
