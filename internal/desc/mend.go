package desc

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/internal/suggest"
)

// This file words the mends that lie in Go code. A catalog made from a manifest gives the same ones.

// lacks returns the exported methods of an interface that t does not have, with their signatures.
func (t *GoType) lacks(to *GoType) (missing []string) {
	if t.Reflect == nil || to.Reflect == nil {
		for _, m := range to.methods {
			if !slices.Contains(t.methods, m) && strings.Contains(m, "(") {
				name, _, _ := strings.Cut(m, "#")
				missing = append(missing, name)
			}
		}
		return missing
	}
	for m := range to.Reflect.Methods() {
		own, has := t.Reflect.MethodByName(m.Name)
		if has && !t.Interface {
			own.Type = reflect.Zero(t.Reflect).Method(own.Index).Type()
		}
		if m.IsExported() && (!has || own.Type != m.Type) {
			missing = append(missing, m.Name+signature(m.Type, 0, TypeName))
		}
	}
	slices.Sort(missing)
	return missing
}

// pointerFits reports whether t does not implement an interface, and *t does.
func (t *GoType) pointerFits(to *GoType) bool {
	if t.Reflect == nil || to.Reflect == nil {
		return t.byPointer[to]
	}
	return to.Interface && !t.Fits(to) && reflect.PointerTo(t.Reflect).Implements(to.Reflect)
}

// isTwin reports whether one of two types is a pointer to the other.
func (t *GoType) isTwin(to *GoType) bool { return "*"+t.Name == to.Name || t.Name == "*"+to.Name }

// FitsButForPointer reports whether t would fit if it were a pointer, or if it were not.
func (t *GoType) FitsButForPointer(to *GoType) bool { return t.isTwin(to) || t.pointerFits(to) }

// WhyNot says why t does not fit a type, or returns "" if their names say it all.
func (t *GoType) WhyNot(to *GoType) string {
	switch {
	case t.isTwin(to):
		return fmt.Sprintf("%s and %s are different types; use the same one in the constructor's result, the contract and the slot", t.Name, to.Name)
	case !to.Interface:
		return ""
	}
	missing := t.lacks(to)
	switch {
	case len(missing) == 0:
		return t.Name + " does not implement " + to.Name
	case t.pointerFits(to):
		return fmt.Sprintf("the method %s has a pointer receiver, so return a *%s", missing[0], t.Name)
	case len(missing) > 3:
		missing = append(missing[:3], fmt.Sprintf("%d more", len(missing)-3))
	}
	return fmt.Sprintf("%s does not implement %s: it lacks %s", t.Name, to.Name, strings.Join(missing, ", "))
}

// ConstructorsFor returns the names of the constructors that could provide a key that nothing does.
// The one of the contract's own name comes first, and then those that ask for least.
func (c *Catalog) ConstructorsFor(key string) []string {
	name, _, _ := strings.Cut(key, "@")
	contract := c.Contracts[name]
	if contract == nil {
		return nil
	}
	var names []string
	demands := map[string]int{}
	for name, service := range c.Services {
		wraps := slices.ContainsFunc(service.Needs, func(n *Need) bool { return n.Key == key && !n.Optional && !n.All })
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

// ContractHint says what to do about a name that is no contract's. given is the type that is
// provided under it, or nil.
func (c *Catalog) ContractHint(name string, given *GoType) string {
	// A built-in is short and so close to many names. It counts only if it starts with the same letter.
	candidates := slices.DeleteFunc(slices.Sorted(maps.Keys(c.Contracts)), func(other string) bool {
		builtin := slices.ContainsFunc(builtins, func(e Entry) bool { return e.Name == other })
		return builtin && !strings.EqualFold(name[:min(len(name), 1)], other[:1]) || given != nil && !given.Fits(c.Contracts[other].Type)
	})
	if near := suggest.Hint(name, slices.Values(candidates)); near != "" {
		return near
	}
	if given == nil {
		return "register it with registry.Contract"
	}
	register := fmt.Sprintf("register it with registry.Contract[%s](reg, %q)", given.Name, name)
	if i := slices.IndexFunc(candidates, func(other string) bool { return c.Contracts[other].Type == given }); i >= 0 {
		return fmt.Sprintf("did you mean %q? That is the contract of %s", candidates[i], given.Name)
	}
	if i := slices.IndexFunc(candidates, func(other string) bool { return c.Contracts[other].Type.Name != "any" }); i >= 0 {
		return fmt.Sprintf("did you mean %q, which %s implements? If not, %s", candidates[i], given.Name, register)
	}
	if strings.HasPrefix(given.Name, "diwire.Factory[") {
		return "only a factory source goes without a contract, and this is a constructor: " + register
	}
	return register
}

// SlotHint says how to wire a slot whose type has no contract.
func (c *Catalog) SlotHint(n *Need) string {
	wire := "wire it with `needs: {" + n.Name + ": …}`"
	for _, name := range slices.Sorted(maps.Keys(c.Contracts)) {
		if t := c.Contracts[name].Type; t.isTwin(n.Type) {
			return fmt.Sprintf("the contract %s is for a %s; make the field one, or register the contract for a %s", name, t.Name, n.Type.Name)
		}
	}
	register := fmt.Sprintf("registry.Contract[%s]", n.Type.Name)
	if n.Factory != nil {
		return wire + " to the key of a factory source; for a factory that a constructor makes, call " + register
	}
	return wire + ", or give its type a contract with " + register
}

// byPointer writes into a manifest what pointerFits needs.
func (x *exporter) byPointer(c *Catalog, f *manifest.File) {
	for _, service := range c.Services {
		result, id := service.Result, x.ids[service.Result]
		out := f.Types[id]
		if result.Interface || result.Reflect.Kind() == reflect.Pointer || out.ByPointer != nil {
			continue
		}
		for _, t := range c.types {
			if result.pointerFits(t) {
				out.ByPointer = append(out.ByPointer, x.ids[t])
			}
		}
		slices.Sort(out.ByPointer)
		f.Types[id] = out
	}
}

// uncontracted is a type that constructors take and that has no contract, with the mistake of each.
type uncontracted struct {
	typ      reflect.Type
	mistakes []int
}

// failNoContract is fail for a parameter or field whose type has no contract.
func (d *describer) failNoContract(rt reflect.Type, hint, format string, args ...any) {
	i := slices.IndexFunc(d.uncontracted, func(u uncontracted) bool { return u.typ == rt })
	if i < 0 {
		i, d.uncontracted = len(d.uncontracted), append(d.uncontracted, uncontracted{typ: rt})
	}
	d.uncontracted[i].mistakes = append(d.uncontracted[i].mistakes, len(d.mistakes))
	d.fail(hint, format, args...)
}

// joinNoContracts makes one mistake of all that one contract would mend, and one of all the types
// whose constructors are registered without contracts, which is one misunderstanding.
func (d *describer) joinNoContracts() {
	var made []string
	var causes [][]int
	var ofMade []int
	for _, u := range d.uncontracted {
		switch {
		case d.results[u.typ]:
			made, ofMade = append(made, TypeName(u.typ)), append(ofMade, u.mistakes...)
		case !d.plain(u.typ): // each plain one is named as a prop where it is
			causes = append(causes, u.mistakes)
		}
	}
	if slices.Sort(ofMade); len(made) > 1 {
		slices.Sort(made)
		first := &d.mistakes[ofMade[0]]
		first.Message = fmt.Sprintf("%d types that registered constructors both make and take have no contract: %s", len(made), strings.Join(made, ", "))
		first.Hint = "register their constructors with registry.Provide(reg, NewT), which adds the contract that registry.Service does not, or call registry.Contract for each"
	}
	joined := map[int]bool{}
	for _, same := range append(causes, ofMade) {
		for _, i := range same[min(len(same), 1):] {
			first, other := &d.mistakes[same[0]], d.mistakes[i]
			if place := fmt.Sprintf("%s:%d:%d", other.File, other.Line, other.Column); !slices.Contains(first.Also, place) && (other.File != first.File || other.Line != first.Line) {
				first.Also = append(first.Also, place)
			}
			joined[i] = true
		}
	}
	var kept diag.List
	for i, mistake := range d.mistakes {
		if !joined[i] {
			kept = append(kept, mistake)
		}
	}
	d.mistakes = kept
}
