package desc

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/internal/suggest"
)

// plain reports whether a parameter or an untagged field of type rt holds a setting: a scene can spell
// it, it is not itself a struct of keys, and it has no contract but a built-in one.
func (d *describer) plain(rt reflect.Type) bool {
	if d.hasOwnContract(rt) || rt.Kind() == reflect.Slice && d.hasOwnContract(rt.Elem()) {
		return false
	}
	return kindOf(pointee(rt)) != manifest.Struct && configSpells(rt, nil)
}

func (d *describer) hasOwnContract(rt reflect.Type) bool {
	return d.ByType[rt] != nil && !slices.ContainsFunc(builtins, func(e Entry) bool { return e.Type == rt })
}

// propParams makes the struct of slots of a constructor that has the option Props, and returns the
// field that stands for each parameter that it holds.
func (d *describer) propParams(t *Type) map[int]Field {
	if d.entry.Props == nil {
		return nil
	}
	fn := t.Layout.Func.Type()
	specs, spread := d.assignProps(fn)
	var holder []reflect.StructField
	var params []int
	for i := range fn.NumIn() {
		rt := fn.In(i)
		if _, named := specs[i]; named || spread[i] {
			// A config struct is held by value, so that a pointer to it is never nil.
			if d.isConfig(rt) {
				rt = pointee(rt)
			}
			holder, params = append(holder, reflect.StructField{Name: fmt.Sprint("P", i+1), Type: rt}), append(params, i)
		}
	}
	t.Layout.Struct = reflect.StructOf(holder)
	fields := map[int]Field{}
	var slots []tagged
	for j, i := range params {
		f := Field{t.Layout.Struct.Field(j)}
		if fields[i] = f; spread[i] {
			slots = append(slots, configSlots(f.Type(), f)...)
		} else if parsed, err := parseTag("prop,name=" + specs[i]); err != nil {
			d.fail("write a name, and then any options of the prop tag", "Props has the bad entry %q: %v", specs[i], err)
		} else {
			slots = append(slots, tagged{tag: parsed, field: f, config: true, param: i + 1})
		}
	}
	d.serviceSlots(t, slots, "Props")
	return fields
}

// assignProps pairs the entries of Props with parameters. spread holds the config structs that got none.
func (d *describer) assignProps(fn reflect.Type) (specs map[int]string, spread map[int]bool) {
	var takers []int
	spread = map[int]bool{}
	for i := range fn.NumIn() {
		if d.isConfig(fn.In(i)) {
			spread[i] = true
		}
		if spread[i] || d.plain(fn.In(i)) {
			takers = append(takers, i)
		}
	}
	names := d.entry.Props
	if len(names) > len(takers) {
		d.fail("a parameter is plain if a scene can spell it and it has no contract but a built-in one",
			"Props has more names (%d) than %s has plain parameters (%d)", len(names), TypeName(fn), len(takers))
		names = names[:len(takers)]
	}
	if len(names) <= len(takers)-len(spread) {
		takers = slices.DeleteFunc(takers, func(i int) bool { return spread[i] })
	}
	specs = map[int]string{}
	for j, name := range names {
		if name != "_" {
			specs[takers[j]] = name
			delete(spread, takers[j])
		}
	}
	return specs, spread
}

// filledStruct describes a service that is a struct with its fields filled in.
func (d *describer) filledStruct(t *Type) {
	rt := t.Result.Reflect
	s := pointee(rt)
	if s.Kind() != reflect.Struct {
		d.fail("register its constructor with registry.Provide", "%s is neither a struct nor a pointer to one", TypeName(rt))
		return
	}
	t.Layout.Struct, t.Layout.Params = s, []Param{{Role: SlotsParam, Type: rt}}
	fields := d.scan(t.Layout, s, nil)
	var names []string
	for _, f := range d.untaggedFields(t.Layout, s, nil) {
		name := f[len(f)-1].Name
		if names = append(names, name); d.entry.Fields == nil || slices.Contains(d.entry.Fields, name) {
			fields = append(fields, d.inferSlot(f))
		}
	}
	for _, name := range d.entry.Fields {
		if !slices.Contains(names, name) && !slices.ContainsFunc(fields, func(f tagged) bool { return f.field[len(f.field)-1].Name == name }) {
			d.fail(suggest.Hint(name, slices.Values(names)), "Fields lists %q, but %s has no such exported field", name, TypeName(s))
		}
	}
	d.serviceSlots(t, fields, TypeName(s))
}

// untaggedFields lists the exported fields that no tag speaks for. An embedded struct that has no
// contract stands for its own fields.
func (d *describer) untaggedFields(layout *Layout, rt reflect.Type, at Field) []Field {
	var fields []Field
	for f := range rt.Fields() {
		field := at.child(f)
		allocated := slices.ContainsFunc(layout.Allocate, func(a Field) bool { return a.String() == field.String() })
		switch {
		case strings.Contains(string(f.Tag), tagKey+":") || f.Tag.Get("wire") == "-":
		case f.Anonymous && d.ByType[f.Type] == nil && (allocated || kindOf(f.Type) == manifest.Struct):
			fields = append(fields, d.untaggedFields(layout, pointee(f.Type), field)...)
		case f.IsExported():
			fields = append(fields, field)
		}
	}
	return fields
}

// inferSlot returns the tag that an untagged field would have.
func (d *describer) inferSlot(f Field) tagged {
	rt := f.Type()
	if d.plain(rt) || d.isConfig(rt) {
		name, _ := configName(f[len(f)-1])
		return tagged{tag: tag{kind: "prop", options: map[string]string{"name": strings.TrimPrefix(name, "-")}}, field: f, config: true}
	}
	slot := tagged{tag: tag{kind: "need"}, field: f}
	if n := d.need(rt, slot.where); n.Key == "" && n.Form != handle.FactoryForm {
		d.failNoContract(n.Type.Reflect, d.contractHint(n.Type.Reflect, `tag it diwire:"prop"`)+`; to leave it out, tag it diwire:"-" or list the others in registry.Fields`,
			"%s (%s) has no contract", slot.where(), TypeName(rt))
	}
	return slot
}
