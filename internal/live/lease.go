package live

import (
	"context"
	"fmt"
	"reflect"

	"github.com/diwire/diwire/internal/live/lease"
	"github.com/diwire/diwire/internal/teardown"
)

type leaseKey struct {
	typ reflect.Type
	key any
}

// Lease returns the value of type typ that is held under key, opening it if nobody holds it.
// The instance keeps its share until it is closed.
func (in *Instance) Lease(typ reflect.Type, key any, open func() (any, error)) (any, error) {
	if key != nil && !isHashable(key) {
		return nil, fmt.Errorf("the key of a lease must be comparable, and this %T is not", key)
	}
	in = in.current()
	t := in.tree()
	l, err := t.closer.leases.Acquire(leaseKey{typ, key}, func() (value any, err error) {
		defer catch(&err)
		if value, err = open(); err != nil {
			return nil, err
		}
		return t.closer.own(teardown.Rule{}, value, nil), nil
	})
	if err != nil {
		return nil, err
	}
	x := in.ensureExtra()
	x.mu.Lock()
	over := in.state.Load() == closed
	if !over {
		x.leases = append(x.leases, l)
	}
	x.mu.Unlock()
	if over {
		ctx, cancel := t.closer.deadline()
		defer cancel()
		return nil, join(fmt.Errorf("the holder of the lease is %w", ErrClosed), t.closer.endLease(ctx, l))
	}
	value, _ := splitClaim(l.Value())
	return value, nil
}

// endLease gives up one share, and closes the value with the last.
func (cl *closer) endLease(ctx context.Context, l *lease.Lease) error {
	return cl.leases.Release(l, func(owned any) error { return closeOwned(ctx, owned) })
}
