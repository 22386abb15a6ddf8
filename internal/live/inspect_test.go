package live

import (
	"slices"
	"testing"
)

func TestGatherGoesOnWhenItsPlaceLeavesTheList(t *testing.T) {
	for _, c := range []struct {
		name  string
		at    int
		leave []int
		want  []int16
	}{
		{"nothing leaves", 0, nil, []int16{0, 1, 2, 3, 4}},
		{"the first", 0, []int{0}, []int16{1, 2, 3, 4}},
		{"its place and its neighbours", 2, []int{1, 2, 3}, []int16{0, 4}},
		{"all that it has seen", 2, []int{0, 1, 2}, []int16{3, 4}},
		{"the last", 4, []int{4}, []int16{0, 1, 2, 3}},
	} {
		t.Run(c.name, func(t *testing.T) {
			target, users := &Instance{}, make([]Instance, 5)
			for i := range slices.Backward(users) {
				users[i].addEdge(i, target, gives)
				users[i].linkEdges()
			}
			tree := &Tree{}
			tree.graph.init(tree)
			r := tree.graph.read()
			defer r.done()
			// gather asks for the first entry after each yieldLock, which is when a writer could have been.
			first := func() *edge {
				if r.steps == c.at+1 {
					for _, i := range c.leave {
						users[i].unlinkEdges()
					}
				}
				return target.users.First()
			}
			var got []int16
			for _, e := range gather(r, first) {
				got = append(got, e.slot)
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}
