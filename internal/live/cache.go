package live

import (
	"fmt"
	"math/bits"
	"reflect"
	"sync/atomic"
	"unsafe"

	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/plan"
)

// cache is an asker's look-ups by type, as of one epoch. It is never changed once stored.
type cache struct {
	epoch *atomic.Uint64
	at    uint64
	// boxes is an open-addressed table, at most half full, that holds a *T for each type T.
	boxes []any
	used  int
}

// slotOf hashes the type of a box. An interface's first word is the address of its type.
func slotOf(box any, size int) int {
	typ := *(*uintptr)(unsafe.Pointer(&box))
	return int(uint64(typ)*0x9E3779B97F4A7C15>>32) & (size - 1)
}

// Get returns the service whose contract is T. Once it is built, that takes no lock and no allocation.
func Get[T any](in *Instance) (T, error) {
	if c := in.cache.Load(); c != nil && c.epoch.Load() == c.at {
		for i := slotOf((*T)(nil), len(c.boxes)); c.boxes[i] != nil; i = (i + 1) & (len(c.boxes) - 1) {
			if box, ok := c.boxes[i].(*T); ok {
				return *box, nil
			}
		}
	}
	return getSlowly[T](in)
}

func getSlowly[T any](in *Instance) (value T, err error) {
	typ := reflect.TypeFor[T]()
	contract := in.tree().catalog.ByType[typ]
	if contract == nil {
		return value, fmt.Errorf("no contract is registered for %v: %w", typ, ErrNotFound)
	}
	a, err := in.lookUp(plan.Key(contract.Name))
	if err != nil {
		return value, err
	}
	if value, err = As[T](a.value); err == nil && a.lasting {
		box := value
		in.remember(&box, a)
	}
	return value, err
}

// Lookup returns the service under a key.
func Lookup[T any](in *Instance, key string) (T, error) {
	a, err := in.lookUp(plan.Key(key))
	if err != nil {
		var zero T
		return zero, err
	}
	value, err := As[T](a.value)
	if err != nil {
		err = fmt.Errorf("%s: %w", key, err)
	}
	return value, err
}

// As converts a service to the type that its asker wants.
func As[T any](service any) (T, error) {
	if value, ok := service.(T); ok || service == nil {
		return value, nil
	}
	return asHandle[T](service)
}

func asHandle[T any](service any) (T, error) {
	var value T
	if f, ok := service.(*Factory); ok {
		if info, ok := handle.Describe(reflect.TypeFor[T]()); ok && info.Form == handle.FactoryForm {
			typed, err := f.typed(info)
			if err == nil {
				handle.Fill(&value, typed)
			}
			return value, err
		}
	}
	return value, fmt.Errorf("the service has type %T, not %v", service, reflect.TypeFor[T]())
}

// remember adds an answer to the cache, unless it is already out of date.
func (in *Instance) remember(box any, a answer) {
	if in.fork == nil {
		t := in.tree()
		t.graph.mu.RLock()
		defer t.graph.mu.RUnlock()
		if in.retired && (in.state.Load() != closed || in.lookupTarget() == in) {
			return
		}
		if in.retired {
			in.site.ensureExtra().aliased.Store(true)
		}
	}
	next := &cache{epoch: a.epoch, at: a.at, used: 1}
	var old []any
	if c := in.cache.Load(); c != nil && c.at == a.at {
		old, next.used = c.boxes, c.used+1
	}
	next.boxes = make([]any, 1<<bits.Len(uint(2*next.used-1)))
	next.put(box)
	for _, box := range old {
		if box != nil {
			next.put(box)
		}
	}
	in.cache.Store(next)
}

func (c *cache) put(box any) {
	i := slotOf(box, len(c.boxes))
	for c.boxes[i] != nil {
		i = (i + 1) & (len(c.boxes) - 1)
	}
	c.boxes[i] = box
}
