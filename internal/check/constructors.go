package check

import (
	"cmp"
	"slices"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/plan"
)

// ConstructorsFor returns the names of the constructors that could provide a key that nothing does.
// The one of the contract's own name comes first, and then those that ask for least.
func ConstructorsFor(catalog *desc.Catalog, key plan.Key) []string {
	contract := catalog.Contracts[key.Contract()]
	if contract == nil {
		return nil
	}
	var names []string
	demands := map[string]int{}
	for name, service := range catalog.Services {
		wraps := slices.ContainsFunc(service.Needs, func(n *desc.Need) bool { return n.Key == string(key) && !n.Optional && !n.All })
		if wraps || !service.Result.Fits(contract.Type) {
			continue
		}
		names, demands[name] = append(names, name), len(service.Needs)
		for _, p := range service.Props {
			if p.Required {
				demands[name]++
			}
		}
	}
	demands[contract.Name] = -1
	slices.SortFunc(names, func(a, b string) int { return cmp.Or(cmp.Compare(demands[a], demands[b]), cmp.Compare(a, b)) })
	return names
}
