package expand

import (
	"fmt"
	"slices"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// reportUnknownContract reports a provider's key that names no contract.
func (x *run) reportUnknownContract(pos diag.Pos, key plan.Key, host *plan.Node, source *schema.Source) {
	d := x.errorf(diag.UnknownType, pos, "no contract is registered as %q", key.Contract())
	if d.Code == "" || len(x.problems) > MaxHints {
		return
	}
	var maker *desc.Type
	switch source.Kind {
	case schema.FromUse:
		maker = x.Catalog.Services[source.Value.Text]
	case schema.FromSelf:
		maker = host.Type
	default:
	}
	var given *desc.GoType
	if maker != nil {
		given = maker.Result
	}
	d.Hint = x.Catalog.ContractHint(key.Contract(), given)
}

// unregisteredHint says how a name under type or use gets registered.
func unregisteredHint(key, name string) string {
	call := fmt.Sprintf("registry.Node[T](reg, %q)", name)
	if key == "use" {
		call = fmt.Sprintf("registry.Service(reg, %q, constructor)", name)
	}
	if prefix, _, dotted := strings.Cut(name, "."); dotted && slices.Contains(stockPrefixes, prefix) {
		return "add the stock types with std.Register(reg), or register your own with " + call
	}
	return "register it with " + call
}

// stockPrefixes are what the names of package std have before their dot.
var stockPrefixes = []string{"http", "log", "run"}

// noSourceHint is for a provider that names no source, and whose contract has no constructor of its name.
func (x *run) noSourceHint(key plan.Key) string {
	if names := x.Catalog.ConstructorsFor(string(key)); len(names) > 0 {
		return fmt.Sprintf("write `%s: %s`, or register a constructor under the contract's name", key, names[0])
	}
	return fmt.Sprintf("write `%s: {use: …}` or `{value: …}`, or register a constructor under that name", key)
}
