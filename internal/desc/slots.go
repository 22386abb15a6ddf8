package desc

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// tagged is a field with its parsed tag.
type tagged struct {
	tag
	field Field
	// config is set when the type was not written for diwire, so that the keys inside it follow its
	// yaml, json and mapstructure tags.
	config bool
	// param is the number of the parameter that the field stands for, if any, counted from 1.
	param int
}

func (f tagged) name() string { return cmp.Or(f.options["name"], Snake(f.field[len(f.field)-1].Name)) }
func (f tagged) doc() string  { return f.field[len(f.field)-1].Tag.Get(docKey) }

func (f tagged) where() string {
	if f.param > 0 {
		return fmt.Sprint("parameter ", f.param)
	}
	return "field " + f.field.String()
}

// hasTags reports whether rt, or a struct that it embeds, has a field with a tag.
func hasTags(rt reflect.Type, seen []reflect.Type) bool {
	if rt = pointee(rt); rt.Kind() != reflect.Struct || slices.Contains(seen, rt) {
		return false
	}
	for f := range rt.Fields() {
		if text, ok := f.Tag.Lookup(tagKey); ok && text != "-" || !ok && f.Anonymous && hasTags(f.Type, append(seen, rt)) {
			return true
		}
	}
	return false
}

// scan lists the tagged fields of rt, which is at the given place in layout.Struct, and notes the
// embedded pointers to allocate.
func (d *describer) scan(layout *Layout, rt reflect.Type, at Field) []tagged {
	var found []tagged
	for f := range rt.Fields() {
		field := at.child(f)
		text, hasTag := f.Tag.Lookup(tagKey)
		switch {
		case text == "-":
		case hasTag:
			t, err := parseTag(text)
			switch {
			case err != nil:
				d.fail("", "field %s has a bad tag: %v", field, err)
			case f.Name == "_" && t.kind != "":
				d.fail("give the field a name", "a blank field can only provide, and this one is tagged %s", t.kind)
			case f.Name != "_" && !f.IsExported():
				d.fail("start its name with a capital letter", "field %s has a tag but is not exported", field)
			default:
				found = append(found, tagged{tag: t, field: field})
			}
		case strings.Contains(string(f.Tag), tagKey+":"):
			d.fail(`write it as diwire:"…", with no space after the colon`, "field %s has a malformed tag", field)
		case f.Anonymous && d.enter(layout, field):
			found = append(found, d.scan(layout, pointee(f.Type), field)...)
		}
	}
	return found
}

// enter reports whether an embedded field can contribute slots. A pointer is allocated only if it
// has tags or hooks: the zero value of a stranger, such as *slog.Logger, is worse than nil.
func (d *describer) enter(layout *Layout, field Field) bool {
	rt := field.Type()
	if rt.Kind() != reflect.Pointer {
		return rt.Kind() == reflect.Struct
	}
	again := rt.Elem() == layout.Struct ||
		slices.ContainsFunc(field[:len(field)-1], func(f reflect.StructField) bool { return pointee(f.Type) == rt.Elem() })
	if again || rt.Elem().Kind() != reflect.Struct || !hasTags(rt, nil) && !hasHooks(rt) {
		return false
	}
	if !field[len(field)-1].IsExported() {
		d.fail("embed it by value, or export its type", "the embedded pointer %s is not exported, so it cannot be allocated", field)
		return false
	}
	layout.Allocate = append(layout.Allocate, field)
	return true
}

// slots adds fields of t.Layout.Struct to t as slots.
func (d *describer) slots(t *Type, fields []tagged) {
	taken := map[[2]string]tagged{}
	for _, f := range fields {
		if f.kind == "keep" || f.has("keep") {
			t.Layout.Keep = append(t.Layout.Keep, f.field)
		}
		if f.kind == "keep" || f.kind == "" {
			continue
		}
		slot := [2]string{f.kind, f.name()}
		if other, twice := taken[slot]; twice {
			d.sameName(other, f)
			continue
		}
		if taken[slot] = f; f.config {
			t.Layout.allocateInlined(f.field)
		}
		switch f.kind {
		case "prop":
			t.Props = append(t.Props, d.prop(f))
		case "need":
			t.Needs = append(t.Needs, d.needField(f))
		default:
			t.Links = append(t.Links, d.link(f))
		}
	}
	t.New = t.Layout.newStruct
}

func (d *describer) sameName(a, b tagged) {
	if a.config || b.config {
		d.fail("rename one of them", "%s and %s are both the %s %q", a.where(), b.where(), a.kind, a.name())
		return
	}
	d.fail("rename one with the tag option name=", "fields %s and %s are both the %s slot %q", a.field, b.field, a.kind, a.name())
}

func (d *describer) link(f tagged) *Link {
	rt := f.field.Type()
	l := &Link{
		Name: f.name(), Doc: f.doc(), Type: d.types.of(rt), Path: f.options["path"], Optional: f.has("optional"),
		Set: f.field.set, Field: f.field,
	}
	if l.Path == "" {
		l.Path = "%" + Pascal(l.Name)
	}
	if !l.Type.Interface && (rt.Kind() != reflect.Pointer || rt.Elem().Kind() != reflect.Struct) {
		d.fail("make it a pointer to a node type, an interface or a *diwire.Node", "%s is a %s, which cannot hold a node", f.where(), l.Type.Name)
	}
	return l
}
