package desc

import (
	"reflect"
	"strings"

	"github.com/diwire/diwire/internal/handle"
)

// need describes a slot or parameter of type rt, wired by its contract.
func (d *describer) need(rt reflect.Type, where func() string) *Need {
	n := &Need{}
	if info, ok := handle.Describe(rt); ok {
		if n.Form = info.Form; n.Form == handle.FactoryForm {
			n.Factory = d.factory(rt, info)
		} else {
			rt = info.Elem
		}
	} else if _, ok := handle.Describe(pointee(rt)); ok {
		d.fail("remove the *", "%s is a pointer to a handle", where())
	}
	c := d.ByType[rt]
	if c != nil {
		n.Type = c.Type
	} else {
		n.Type = d.types.ofService(rt)
	}
	if rt.Kind() == reflect.Slice {
		n.Elem, n.Collect = d.types.ofService(rt.Elem()), n.collect
	}
	if c != nil {
		n.Key = c.Name
	} else if n.Elem != nil && d.ByType[rt.Elem()] != nil {
		n.Key, n.All = d.ByType[rt.Elem()].Name, true
	}
	return n
}

func (d *describer) needField(f tagged) *Need {
	n := d.need(f.field.Type(), f.where)
	n.Name, n.Doc, n.Optional, n.Field, n.Set = f.name(), f.doc(), f.has("optional") || f.has("warn"), f.field, n.set
	n.Warn = f.has("warn")
	if f.has("all") {
		if n.Elem == nil {
			d.fail("make it a slice", "%s is tagged all, but is a %s", f.where(), n.Type.Name)
			return n
		}
		n.Key, n.All = "", true
		if c := d.ByType[n.Elem.Reflect]; c != nil {
			n.Key = c.Name
		}
	}
	if f.has("key") {
		d.needKey(n, f)
	}
	switch {
	case n.Key == "" && (f.has("label") || f.has("all")):
		d.fail("register one with registry.Contract, or name one with key=", "%s: %s has no contract", f.where(), n.Type.Name)
	case n.All && (f.has("label") || strings.Contains(n.Key, "@")):
		d.fail("remove the label", "%s takes every provider of a contract, whatever its label", f.where())
	case f.has("label") && strings.Contains(n.Key, "@"):
		d.fail("remove one of them", "%s has a label in both key= and label=", f.where())
	case f.has("label"):
		n.Key += "@" + f.options["label"]
	}
	return n
}

func (d *describer) needKey(n *Need, f tagged) {
	n.Key = f.options["key"]
	if name := d.renamed[n.Key]; name != "" && d.entry.isStock() {
		n.Key = name
	}
	if name, _, _ := strings.Cut(n.Key, "@"); n.Factory != nil && plainName(name) && d.Contracts[name] == nil {
		return // a factory's key needs no contract
	}
	c := d.contractOf(n.Key, f.where())
	if c == nil {
		return
	}
	if n.All = f.has("all") || !c.Type.Fits(n.Type); n.All && !c.Type.Fits(n.Elem) {
		n.All = false
		d.fail("change the key or the field's type", "%s is a %s, which cannot hold %s (%s)", f.where(), n.Type.Name, c.Name, c.Type.Name)
	}
}
