package plan

import (
	"slices"
	"strconv"
	"testing"
)

func TestEditsAmongManyChildren(t *testing.T) {
	t.Parallel()
	leaf := func(i int) *Node {
		n := &Node{Name: strconv.Itoa(i)}
		n.Seal(nil)
		return n
	}
	old := &Node{Name: "Root"}
	for i := range 400 {
		old.Children = append(old.Children, leaf(i))
	}
	old.Seal(nil)
	for _, edited := range [][]int{{0}, {127}, {128}, {399}, {0, 1, 255, 256, 384}} {
		children := slices.Clone(old.Children)
		for _, i := range edited {
			children[i] = leaf(i)
		}
		next := old.WithChildren(children)
		m := Match(Top(old), Top(next))
		var found []int
		for _, d := range m.Root.Children {
			found = append(found, next.ChildIndex(d.New.Name()))
		}
		if !slices.Equal(found, edited) || m.Root.Order != nil || m.Removed != nil {
			t.Errorf("edits at %v gave deltas at %v, the order %v and the removals %v", edited, found, m.Root.Order, m.Removed)
		}
	}
}
