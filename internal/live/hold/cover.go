package hold

import "github.com/diwire/diwire/internal/live/list"

// coverage finds a hold that keeps a value open, at a cost that does not follow the number of
// holds. A hold enters it only when something is retired, so most short holds never do.
type coverage[T comparable] struct {
	// claims lists, for each value, the covers that have it, newest first.
	claims map[T]list.List[claim[T], *claim[T]]
	// shared has the cover of all the holds with one RootsKey.
	shared map[any]*cover[T]
	epoch  uint64
}

// cover is the values that some holds keep open.
type cover[T comparable] struct {
	holds  []*Hold[T]
	claims map[T]*claim[T]
}

type claim[T comparable] struct {
	list.Links[claim[T]]
	cover *cover[T]
}

func (s *Set[T]) coverOf(value T) *cover[T] {
	if claims, ok := s.claims[value]; ok {
		return claims.First().cover
	}
	return nil
}

// updateCoverage gives every hold its cover. Those that lack one are first in the list.
func (s *Set[T]) updateCoverage() {
	epoch := s.Rules.Epoch()
	outdated := s.claims == nil || s.epoch != epoch
	if outdated {
		s.coverage = coverage[T]{map[T]list.List[claim[T], *claim[T]]{}, map[any]*cover[T]{}, epoch}
	}
	var oldest *Hold[T]
	for h := s.holds.First(); h != nil && (outdated || h.cover == nil); h = h.Next() {
		oldest = h
	}
	for h := oldest; h != nil; h = s.holds.Before(h) {
		c := s.coverFor(h)
		h.cover, h.at, c.holds = c, len(c.holds), append(c.holds, h)
		for _, value := range h.kept {
			s.extend(c, value)
		}
	}
}

func (s *Set[T]) coverFor(h *Hold[T]) *cover[T] {
	if h.Scope != nil && s.shared[h.Scope.RootsKey()] != nil {
		return s.shared[h.Scope.RootsKey()]
	}
	c := &cover[T]{claims: map[T]*claim[T]{}}
	for _, root := range h.Roots {
		s.extend(c, root)
	}
	if c.claims[h.Except] != nil {
		s.disclaim(c, h.Except)
	}
	if h.Scope != nil {
		s.shared[h.Scope.RootsKey()] = c
		h.Scope.EachRoot(func(root T) { s.extend(c, root) })
	}
	return c
}

// extend adds a value to a cover, and all that it depends on.
func (s *Set[T]) extend(c *cover[T], value T) {
	if c.claims[value] != nil {
		return
	}
	mine, claims := &claim[T]{cover: c}, s.claims[value]
	claims.PushFront(mine)
	c.claims[value], s.claims[value] = mine, claims
	s.Rules.Dependencies(value, func(needed T) { s.extend(c, needed) })
}

// coverOwned keeps each retired value open for as long as its owner, if that is among them.
func (s *Set[T]) coverOwned(retired []T) {
	var nobody T
	owned := map[T][]T{}
	for _, value := range retired {
		if owner := s.Rules.Owner(value); owner != nobody {
			owned[owner] = append(owned[owner], value)
		}
	}
	for grown := len(owned) > 0; grown; {
		grown = false
		for _, owner := range retired {
			if c := s.coverOf(owner); c != nil && owned[owner] != nil {
				for _, value := range owned[owner] {
					s.extend(c, value)
				}
				delete(owned, owner)
				grown = true
			}
		}
	}
}

func (s *Set[T]) disclaim(c *cover[T], value T) {
	claims := s.claims[value]
	claims.Remove(c.claims[value])
	delete(c.claims, value)
	if claims.First() == nil {
		delete(s.claims, value)
	} else {
		s.claims[value] = claims
	}
}

// uncover is for a hold that has ended.
func (s *Set[T]) uncover(h *Hold[T]) {
	c := h.cover
	if c == nil {
		return
	}
	last := len(c.holds) - 1
	c.holds[h.at], c.holds[last].at = c.holds[last], h.at
	c.holds[last], c.holds, h.cover = nil, c.holds[:last], nil
	if last > 0 {
		return
	}
	for value := range c.claims {
		s.disclaim(c, value)
	}
	if h.Scope != nil {
		delete(s.shared, h.Scope.RootsKey())
	}
}
