package live

import (
	"sync/atomic"

	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/plan"
)

// Lazy is a slot that is bound, and built on first use.
type Lazy struct {
	owner *Instance
	edges []edge
	need  *plan.Need
	got   atomic.Pointer[any]
}

// Form implements handle.Core.
func (*Lazy) Form() handle.Form { return handle.LazyForm }

// Get builds the service if need be, on any goroutine.
func (l *Lazy) Get() (any, error) {
	if got := l.got.Load(); got != nil {
		return *got, nil
	}
	r := l.owner.tree().builds.newBuilder(l.owner)
	for {
		value, err := r.fetchForHandle(l.owner, l.edges, l.need)
		if err == nil {
			l.owner.noteObtained(value)
			l.got.CompareAndSwap(nil, &value)
			return *l.got.Load(), nil
		}
		if err = r.awaitAsync(err, l.owner); err != nil {
			return nil, err
		}
	}
}
