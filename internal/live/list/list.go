// Package list is a doubly linked list whose elements hold their own links. Adding and removing
// allocate nothing, and a list takes one word, which matters because every node has several.
package list

import "iter"

// Links is embedded in an element of type T. The element can be in one list at a time, and must not
// be copied while it is.
type Links[T any] struct {
	// The first element's prev is the last element, so prev is nil only outside a list.
	prev, next *T
}

func (l *Links[T]) links() *Links[T] { return l }

// Next returns the following element, or nil.
func (l *Links[T]) Next() *T { return l.next }

// Listed reports whether the element is in a list.
func (l *Links[T]) Listed() bool { return l.prev != nil }

// Element is a pointer to a struct that embeds Links.
type Element[T any] interface {
	*T
	links() *Links[T]
}

// List is a list of *T. The zero value is empty.
type List[T any, E Element[T]] struct{ first *T }

// First returns the first element, or nil.
func (l *List[T, E]) First() *T { return l.first }

// Last returns the last element, or nil.
func (l *List[T, E]) Last() *T {
	if l.first == nil {
		return nil
	}
	return E(l.first).links().prev
}

// Before returns the element ahead of e, or nil if e is the first.
func (l *List[T, E]) Before(e *T) *T {
	if e == l.first {
		return nil
	}
	return E(e).links().prev
}

// All yields the elements from first to last. The list must not change meanwhile.
func (l *List[T, E]) All() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for e := l.first; e != nil && yield(e); {
			e = E(e).links().next
		}
	}
}

// PushFront makes e the first element.
func (l *List[T, E]) PushFront(e *T) {
	added := E(e).links()
	added.prev, added.next = e, l.first
	if l.first != nil {
		second := E(l.first).links()
		added.prev, second.prev = second.prev, e
	}
	l.first = e
}

// InsertAfter puts e behind mark, or first if mark is nil.
func (l *List[T, E]) InsertAfter(e, mark *T) {
	if mark == nil {
		l.PushFront(e)
		return
	}
	added, before := E(e).links(), E(mark).links()
	added.prev, added.next, before.next = mark, before.next, e
	l.following(added).prev = e
}

// Remove takes e out of the list. It does nothing if e is in no list.
func (l *List[T, E]) Remove(e *T) {
	removed := E(e).links()
	if removed.prev == nil {
		return
	}
	if e == l.first {
		l.first = removed.next
	} else {
		E(removed.prev).links().next = removed.next
	}
	if l.first != nil {
		l.following(removed).prev = removed.prev
	}
	*removed = Links[T]{}
}

// following returns the links of the next element, or of the first if there is no next.
func (l *List[T, E]) following(e *Links[T]) *Links[T] {
	if e.next == nil {
		return E(l.first).links()
	}
	return E(e.next).links()
}
