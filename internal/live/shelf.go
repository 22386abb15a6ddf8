package live

import (
	"reflect"
	"sync"

	"github.com/diwire/diwire/schema"
)

// shelf tracks the service products that are in use and must be pooled or closed. That of a pool
// belongs to the declaring site, so that a rebuilt factory counts them and takes them back.
// Any goroutine may use it.
type shelf struct {
	// mu also guards the idle lists of the makers that use the shelf.
	mu  sync.Mutex
	out map[any]*loan
	// taken counts a pool's products that are in use or being built.
	taken int
}

// loan is a product in use. That of a pool holds it open, whatever becomes of its factory.
type loan struct {
	in      *Instance
	factory *factory
	maker   *maker
	hold    *instanceHold
}

// shelfFor returns the shelf of a product. It needs Tree.mu, unless it is for a fork.
func (b *binder) shelfFor(f *factory, choice string) *shelf {
	if f.pool == nil || b.fork != nil {
		return &shelf{}
	}
	x, key := f.asker.home.more(), b.keyOf(f.asker.home, f.cell.src.Factory, choice)
	if x.shelves == nil {
		x.shelves = map[lineKey]*shelf{}
	}
	if x.shelves[key] == nil {
		x.shelves[key] = &shelf{}
	}
	return x.shelves[key]
}

// take reserves a place in the pool, and returns an idle product, or nil if one is to be made.
func (m *maker) take(pool *schema.Pool) (*Instance, error) {
	if pool == nil {
		return nil, nil
	}
	m.shelf.mu.Lock()
	defer m.shelf.mu.Unlock()
	if pool.Limit >= 0 && m.shelf.taken >= pool.Limit {
		return nil, ErrExhausted
	}
	m.shelf.taken++
	for n := len(m.idle); n > 0; n-- {
		in := m.idle[n-1]
		if m.idle[n-1], m.idle = nil, m.idle[:n-1]; in.state.Load() == built {
			return in, nil
		}
	}
	return nil, nil
}

func (s *shelf) unreserve(pool *schema.Pool) {
	if pool != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.taken--
	}
}

// handOut notes that a product is in use. It reports false if that is too late to keep it open.
func (m *maker) handOut(f *factory, in *Instance) bool {
	if !reflect.TypeOf(in.value).Comparable() {
		return true
	}
	l := &loan{in: in, factory: f, maker: m}
	if t := in.tree(); f.pool != nil && f.cell.fork == nil {
		// Whoever retires the product after this finds both the hold and the loan.
		t.mu.RLock()
		defer t.mu.RUnlock()
		if !l.keepOpen() {
			return false
		}
	}
	m.shelf.mu.Lock()
	defer m.shelf.mu.Unlock()
	if m.shelf.out == nil {
		m.shelf.out = map[any]*loan{}
	}
	m.shelf.out[in.value] = l
	return true
}

// keepOpen gives a pooled product its hold, if it is not too late. It needs Tree.mu.
func (l *loan) keepOpen() bool {
	f, root := l.factory, l.in
	if root.retired {
		return false
	}
	if root.fork != nil {
		root = f.cell // a retired factory closes what it makes
	}
	if f.asker.home.gone {
		return !f.closing.Load() // it gets no hold, since nobody would recall the loan
	}
	l.hold = &instanceHold{Roots: []*Instance{root}}
	return l.in.tree().holds.AddUnless(l.hold, f.closing.Load)
}

// giveBack returns the loan of a product that is in use, or nil.
func (s *shelf) giveBack(product any) *loan {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.out[product]
	delete(s.out, product)
	return l
}

// end pools a product that was given back, or closes it. If its factory has been retired, ending
// the hold closes it.
func (l *loan) end() {
	t, pool, m := l.in.tree(), l.factory.pool, l.maker
	kept := false
	if pool != nil {
		l.factory.serviceHook(l.in, OnReturn)
		m.shelf.mu.Lock()
		m.shelf.taken--
		if kept = pool.MaxIdle < 0 || len(m.idle) < pool.MaxIdle; kept {
			m.idle = append(m.idle, l.in)
		}
		m.shelf.mu.Unlock()
	}
	awaitBriefly(t.release(l.hold))
	if !kept {
		t.discard(l.in)
	}
}

// recallLoans lets the products of a site that has left the tree close with it.
func (t *Tree) recallLoans(s *site) {
	for _, shelf := range s.peek().shelves {
		shelf.mu.Lock()
		loans := shelf.out
		shelf.out = nil
		shelf.mu.Unlock()
		for _, l := range loans {
			t.release(l.hold)
		}
	}
}
