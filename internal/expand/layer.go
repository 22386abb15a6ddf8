package expand

import (
	"slices"

	"github.com/diwire/diwire/schema"
)

// layer is one set of keys for a node: the root of a scene that it instances, the node as written,
// or an override. In a list of layers, later ones lie over earlier ones.
type layer struct {
	*schema.Node
	frame *frame
}

func (l layer) lost(key string) bool { return slices.Contains(l.Lost, key) }

func anyLost(layers []layer, key string) bool {
	return slices.ContainsFunc(layers, func(l layer) bool { return l.lost(key) })
}

// topmost returns the value of a key that replaces, and the index of the layer that wrote it, or -1.
func topmost[T any](layers []layer, key func(*schema.Node) *T) (*T, int) {
	for i, l := range slices.Backward(layers) {
		if v := key(l.Node); v != nil {
			return v, i
		}
	}
	return nil, -1
}

// written is an entry of a map, with the file that gives meaning to its references.
type written[T any] struct {
	item  T
	frame *frame
}

// overlay merges the entries of one map key. One that is replaced keeps its place in the order.
func overlay[T any](layers []layer, entries func(*schema.Node) []T, name func(T) string) []written[T] {
	var all []written[T]
	for _, l := range layers {
		all = layOver(all, entries(l.Node), l.frame, name)
	}
	return all
}

// layOver merges the entries of one more layer into all, in place.
func layOver[T any](all []written[T], items []T, f *frame, name func(T) string) []written[T] {
	var below map[string]int
	if len(all) > 0 && len(items) > 0 {
		below = make(map[string]int, len(all))
		for i, w := range all {
			below[name(w.item)] = i
		}
	}
	all = slices.Grow(all, len(items))
	for _, item := range items {
		if i, ok := below[name(item)]; ok {
			all[i] = written[T]{item, f}
		} else {
			all = append(all, written[T]{item, f})
		}
	}
	return all
}

// within pairs entries that no other layer can lie over with their file.
func within[T any](f *frame, items []T) []written[T] {
	all := make([]written[T], len(items))
	for i, item := range items {
		all[i] = written[T]{item, f}
	}
	return all
}

// isBareInstance reports whether layers say nothing about an instance but which scene it is and what it is called.
func isBareInstance(layers []layer) bool {
	return !slices.ContainsFunc(layers, func(l layer) bool {
		return l.Type != nil || l.Process != nil || l.Scope != nil || l.OnFailure != nil || l.Replace != nil ||
			len(l.Props)+len(l.Provides)+len(l.Needs)+len(l.Nodes)+len(l.Children)+len(l.Overrides)+len(l.Lost) > 0
	})
}
