// Package lease shares things that cannot exist twice, such as a port, among all who ask for one key.
package lease

import (
	"sync"
	"time"
)

// Table holds the leases of one tree. Any goroutine may use it.
type Table struct {
	// Patience is how long Acquire waits for the last lease of a key to close.
	Patience time.Duration

	mu     sync.Mutex
	leases map[any]*Lease
}

// Lease is one open thing.
type Lease struct {
	key any
	// shares is guarded by Table.mu. value and err are set before opened is closed.
	shares         int
	value          any
	err            error
	opened, closed chan struct{}
}

// Value returns what open gave.
func (l *Lease) Value() any { return l.value }

// Acquire takes a share in the lease of a key. The first to ask calls open, which must not panic.
func (t *Table) Acquire(key any, open func() (any, error)) (*Lease, error) {
	l, first := t.share(key)
	if first {
		if l.value, l.err = open(); l.err != nil {
			t.remove(l)
		}
		close(l.opened)
	}
	if <-l.opened; l.err != nil {
		return nil, l.err
	}
	return l, nil
}

// share counts one more holder, and reports whether it is the first.
func (t *Table) share(key any) (l *Lease, first bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if l = t.leases[key]; l != nil && l.shares == 0 {
		t.mu.Unlock()
		select {
		case <-l.closed:
		case <-time.After(t.Patience):
		}
		t.mu.Lock()
		l = t.leases[key]
	}
	if l == nil || l.shares == 0 {
		l = &Lease{key: key, opened: make(chan struct{}), closed: make(chan struct{})}
		if t.leases == nil {
			t.leases = map[any]*Lease{}
		}
		t.leases[key] = l
	}
	l.shares++
	return l, l.shares == 1
}

func (t *Table) remove(l *Lease) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.leases[l.key] == l {
		delete(t.leases, l.key)
	}
}

// Release gives up one share. With the last it calls closeValue.
func (t *Table) Release(l *Lease, closeValue func(value any) error) error {
	t.mu.Lock()
	l.shares--
	last := l.shares == 0
	t.mu.Unlock()
	if !last {
		return nil
	}
	defer close(l.closed)
	defer t.remove(l)
	return closeValue(l.value)
}
