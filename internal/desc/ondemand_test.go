package desc

import (
	"reflect"
	"sync"
	"testing"
)

func TestALiteralForAContractFromManyGoroutines(t *testing.T) {
	t.Parallel()
	type window struct {
		Width int
		Next  *window
	}
	var b Builder
	b.Add(&Entry{Name: "Window", Type: reflect.TypeFor[*window]()})
	c, _ := b.Catalog()
	typ := c.Contracts["Window"].Type
	good, bad := FromGo(map[string]any{"width": 3, "next": map[string]any{"width": 4}}), FromGo(map[string]any{"height": 3})
	var all sync.WaitGroup
	for range 4 {
		all.Go(func() {
			got, err := Decode(typ, good)
			if err != nil || !reflect.DeepEqual(got, &window{3, &window{Width: 4}}) {
				t.Errorf("got %+v, %v", got, err)
			}
			if !typ.Decodable() || Check(typ, bad) == nil || SameValue(typ, good, bad) {
				t.Error("the contract's keys are not known")
			}
		})
	}
	all.Wait()
}
