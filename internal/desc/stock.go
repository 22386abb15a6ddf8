package desc

import (
	"slices"

	"github.com/diwire/diwire/internal/manifest"
)

// yielding holds the stock names that the first release left free, so that a program may have them
// for types of its own. A name that package std gains belongs here.
var yielding = []string{"http.Health", "http.Middleware", RunnerType}

func (e *Entry) isStock() bool {
	return e.Type != nil && pointee(e.Type).PkgPath() == manifest.StockPackage
}

// yieldStockNames lets a program keep a yielding name. The stock node type is then left out. The
// stock contract gets the prefix "std.", since a slot of the stock server names it.
func (d *describer) yieldStockNames(entries []*Entry) []*Entry {
	kept := make([]*Entry, 0, len(entries))
	for _, e := range entries {
		takesName := func(other *Entry) bool { return other.Kind == e.Kind && other.Name == e.Name && !other.isStock() }
		switch {
		case !slices.Contains(yielding, e.Name) || !e.isStock() || !slices.ContainsFunc(entries, takesName):
			kept = append(kept, e)
		case e.Kind == ContractEntry:
			moved := *e
			moved.Name = "std." + e.Name
			if d.renamed == nil {
				d.renamed = map[string]string{}
			}
			d.renamed[e.Name], kept = moved.Name, append(kept, &moved)
		}
	}
	return kept
}
