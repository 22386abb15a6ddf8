package desc

import (
	"reflect"
	"strings"
)

const renameHint = `give one of them another name, with the option registry.Named("…")`

// result returns what a service's constructor makes, or nil if the entry has no constructor.
func (e *Entry) result() reflect.Type {
	if fn := reflect.TypeOf(e.Constructor); fn != nil && constructs(fn) {
		return fn.Out(0)
	}
	return nil
}

func (e *Entry) namedByResult() bool { return e.ByResult && e.Rename == nil }

// chosenName returns the name of an entry that has ByResult set. It is empty if the result has none.
func (e *Entry) chosenName() string {
	switch rt := e.result(); {
	case e.Rename != nil:
		return *e.Rename
	case rt == nil:
		return ""
	default:
		if rt.Name() == "" {
			rt = pointee(rt)
		}
		name, _, _ := strings.Cut(rt.Name(), "[")
		return name
	}
}

// unnamed reports why an entry could not be named after its result.
func (d *describer) unnamed() {
	if rt := d.entry.result(); rt != nil {
		d.fail(`add the option registry.Named("…")`, "its result, a %s, has no name to take", TypeName(rt))
	} else {
		d.constructor()
	}
}

// impliedContracts gives a contract to each result of a ByResult entry that has none.
// A constructor that is named after the type decides before one that is renamed, so that the
// order of the registrations does not matter.
func (d *describer) impliedContracts(entries []*Entry) {
	namedBy := map[reflect.Type]*Entry{}
	for _, renamed := range []bool{false, true} {
		for _, e := range entries {
			if !e.ByResult || e.namedByResult() == renamed {
				continue
			}
			rt := e.result()
			if rt == nil || !plainName(e.Name) {
				continue
			}
			d.entry = e
			if first := namedBy[rt]; first != nil {
				file, line := first.At.Place()
				d.fail("name the contract with registry.Contract["+TypeName(rt)+"]",
					"%s has no contract, and could take this name or %q from %s:%d", TypeName(rt), first.Name, file, line)
			} else if d.ByType[rt] == nil {
				if renamed {
					namedBy[rt] = e
				}
				d.impliedContract(rt)
			}
		}
	}
}

func (d *describer) impliedContract(rt reflect.Type) {
	e := d.entry
	if other := d.Contracts[e.Name]; other != nil {
		d.fail(`add the option registry.Named("…")`, "%s needs a contract, and the contract %q is for %s", TypeName(rt), e.Name, other.Type.Name)
		return
	}
	d.entry = &Entry{Kind: ContractEntry, Name: e.Name, Doc: e.Doc, Type: rt, At: e.At}
	d.contract()
}
