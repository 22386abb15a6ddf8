// Package hold decides when a retired value may close.
//
// A hold keeps some values open, and all that those depend on. A retired value that a hold reaches
// is handed to that hold, and is offered for closing again when the hold ends.
package hold

import (
	"slices"
	"sync"

	"github.com/diwire/diwire/internal/live/list"
)

// Hold keeps its roots open. Its exported fields must not change once it is in a Set.
type Hold[T comparable] struct {
	list.Links[Hold[T]]
	Roots []T
	// Except, if set, is a root that is not itself kept open.
	Except T
	// Scope, if set, gives the roots in place of Roots.
	Scope Scope[T]

	// cover is nil until something is retired while the hold lasts. at is the position in cover.holds.
	cover *cover[T]
	at    int
	// kept holds the retired values that wait for this hold to end.
	kept []T
}

// Scope is a set of roots that many holds may have in common.
type Scope[T any] interface {
	// RootsKey is comparable, and equal for scopes with the same roots.
	RootsKey() any
	EachRoot(func(T))
}

// Rules tells a Set about its values. The functions are called with the Set's lock held.
type Rules[T any] struct {
	Dependencies func(value T, visit func(T))
	// Owner returns the value that this one stays open with if they retire together, or the zero T.
	Owner func(T) T
	// Closing is called for a value that no hold keeps any more.
	Closing func(T)
	// Epoch changes whenever Dependencies may give other answers.
	Epoch func() uint64
}

// Set is the holds of one tree. Any goroutine may use it, once Rules is set.
type Set[T comparable] struct {
	Rules Rules[T]

	mu sync.Mutex
	// holds has the newest first.
	holds list.List[Hold[T], *Hold[T]]
	coverage[T]
}

// Add begins a hold.
func (s *Set[T]) Add(h *Hold[T]) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.holds.PushFront(h)
}

// AddUnless begins a hold, unless tooLate says otherwise. No value begins to close between the two.
func (s *Set[T]) AddUnless(h *Hold[T], tooLate func() bool) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if tooLate() {
		return false
	}
	s.holds.PushFront(h)
	return true
}

// Retire offers values for closing. If some are not held, it returns a new hold with those as its
// Roots, which keeps their dependencies open. The caller closes them, and then ends that hold.
func (s *Set[T]) Retire(values []T) *Hold[T] {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.retire(values)
}

// End ends a hold, and retires what waited for it. It does nothing for a hold that has ended.
func (s *Set[T]) End(h *Hold[T]) *Hold[T] {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.holds.Remove(h)
	s.uncover(h)
	kept := h.kept
	h.kept = nil
	return s.retire(kept)
}

func (s *Set[T]) retire(values []T) *Hold[T] {
	if s.holds.First() != nil && len(values) > 0 {
		values = s.handOver(values)
	}
	if len(values) == 0 {
		return nil
	}
	for _, value := range values {
		s.Rules.Closing(value)
	}
	closing := &Hold[T]{Roots: values}
	s.holds.PushFront(closing)
	return closing
}

// handOver gives each value that a hold reaches to that hold, and returns the others.
func (s *Set[T]) handOver(values []T) (free []T) {
	s.updateCoverage()
	s.coverOwned(values)
	for _, value := range values {
		if c := s.coverOf(value); c != nil {
			h := c.holds[len(c.holds)-1]
			h.kept = append(h.kept, value)
		} else {
			free = append(free, value)
		}
	}
	return free
}

// Each calls visit for each hold, newest first, until it returns false. The lock is held meanwhile.
func (s *Set[T]) Each(visit func(*Hold[T]) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.holds.All()(visit)
}

// Reached returns those of the values that one of the holds keeps open. With no holds given, any hold counts.
func (s *Set[T]) Reached(values []T, holds ...*Hold[T]) (reached []T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.updateCoverage()
	for _, value := range values {
		reaches := func(h *Hold[T]) bool { return h != nil && h.cover != nil && h.cover.claims[value] != nil }
		if len(holds) == 0 && s.coverOf(value) != nil || slices.ContainsFunc(holds, reaches) {
			reached = append(reached, value)
		}
	}
	return reached
}
