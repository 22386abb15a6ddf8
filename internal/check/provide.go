package check

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/plan"
)

// provideHint says how to provide a key that is nowhere in the tree, and with sayWhere on which node.
func (c *Checker) provideHint(n *plan.Need, sayWhere bool) string {
	catalog, key := c.plan.Catalog, n.Key
	contract, names := catalog.Contracts[key.Contract()], catalog.ConstructorsFor(string(key))
	where := " under provides"
	if sayWhere {
		where += " on this node or one above"
	}
	switch {
	case len(names) > 0:
		entry := string(key)
		if names[0] != key.Contract() {
			entry += ": " + names[0]
		}
		if others := names[1:min(len(names), 4)]; len(others) > 0 {
			where += ", or use " + strings.Join(others, " or ")
		}
		return "add `" + entry + "`" + where
	case c.plan.Lenient():
	case contract == nil && n.Slot != nil && n.Slot.Factory != nil:
		return fmt.Sprintf("add `%s: {factory: …}`%s", key, where)
	case contract == nil && n.Slot != nil && n.Slot.Key != "":
		return fmt.Sprintf("no contract is registered as %q; did you mean %q?", key.Contract(), plan.Key(n.Slot.Key).Contract()+string(key[len(key.Contract()):]))
	case contract == nil:
		return fmt.Sprintf("no contract is registered as %q; %s", key.Contract(), catalog.ContractHint(key.Contract(), nil))
	case contract.Factory != nil:
		return fmt.Sprintf("add `%s: {factory: …}`%s", key, where)
	case contract.Type.Decodable() && !strings.HasPrefix(contract.Type.Name, "*"):
		return fmt.Sprintf("add `%s: {value: …}`%s, or give the need a fallback", key, where)
	default:
		return c.noConstructorHint(contract)
	}
	return "add it" + where + ", or give the need a fallback"
}

// noConstructorHint is for a contract that no constructor fits. A node may, or a constructor may but for a pointer.
func (c *Checker) noConstructorHint(contract *desc.Contract) string {
	catalog := c.plan.Catalog
	for _, name := range slices.Sorted(maps.Keys(catalog.Services)) {
		if result := catalog.Services[name].Result; result.FitsButForPointer(contract.Type) {
			return fmt.Sprintf("the constructor %s gives %s: %s", name, article(result.Name), result.WhyNot(contract.Type))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(catalog.Nodes)) {
		if catalog.Nodes[name].Result.Fits(contract.Type) {
			return fmt.Sprintf("a node of type %s would fit: put this node below one with `provides: {%s: self}`", name, contract.Name)
		}
	}
	return fmt.Sprintf("no registered constructor gives %s; register one with registry.Provide or registry.Service, and add it under provides",
		article(contract.Type.Name))
}
