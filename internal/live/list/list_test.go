package list

import (
	"math/rand/v2"
	"slices"
	"testing"
)

type item struct {
	Links[item]
}

func TestAListAgreesWithASlice(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	items := make([]item, 6)
	var l List[item, *item]
	var want []*item
	for range 5000 {
		e := &items[random.IntN(len(items))]
		if i := slices.Index(want, e); i >= 0 || random.IntN(4) == 0 {
			l.Remove(e)
			want = slices.DeleteFunc(want, func(other *item) bool { return other == e })
		} else if at := random.IntN(len(want) + 1); at == 0 {
			l.PushFront(e)
			want = slices.Insert(want, 0, e)
		} else {
			l.InsertAfter(e, want[at-1])
			want = slices.Insert(want, at, e)
		}
		var backward []*item
		for e := l.Last(); e != nil; e = l.Before(e) {
			backward = append(backward, e)
		}
		slices.Reverse(backward)
		if forward := slices.Collect(l.All()); !slices.Equal(forward, want) || !slices.Equal(backward, want) {
			t.Fatalf("the list is %p forward and %p backward, want %p", forward, backward, want)
		}
		if e.Listed() != slices.Contains(want, e) {
			t.Fatalf("Listed says %v", e.Listed())
		}
	}
}
