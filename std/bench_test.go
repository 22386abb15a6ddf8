package std_test

import (
	"fmt"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
)

// Each path is used twice, in two spellings, so half of the routes are refused.
func BenchmarkCollidingRoutes(b *testing.B) {
	for _, size := range []int{300, 3000} {
		routes := make([]string, size)
		for i := range routes {
			routes[i] = textOf(fmt.Sprint("R", i), fmt.Sprint([]string{"/a", "/%61"}[i*2/size], i%(size/2)), "x")
		}
		scene, reg := serverOf("S", "0", routes...), stock()
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := diwiretest.TryScene(b, reg, scene, diwire.Options{}); err == nil {
					b.Fatal("the scene loaded")
				}
			}
		})
	}
}
