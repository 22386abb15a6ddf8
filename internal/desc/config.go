package desc

import (
	"cmp"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/internal/teardown"
)

// A config struct is a struct of settings that was not written for diwire. Its keys are those of the
// tags that it has for other libraries, and a field that a scene cannot spell is left zero.

var (
	// configTags is in order of precedence.
	configTags     = []string{"yaml", "json", "mapstructure"}
	configSuffixes = []string{"config", "configuration", "conf", "cfg", "options", "opts", "settings", "params"}
	// urlType has no UnmarshalText, and is text in a config struct all the same.
	urlType = reflect.TypeFor[url.URL]()
)

// isConfig reports whether a parameter of the entry's constructor is a config struct. The other thing
// that it could be is a service whose contract was forgotten, and that must stay a mistake, or the
// constructor would be given an empty one.
func (d *describer) isConfig(rt reflect.Type) bool {
	s := pointee(rt)
	switch {
	case d.ByType[rt] != nil || kindOf(s) != manifest.Struct || d.nodeTypes[s] || hasTags(s, nil):
		return false
	case pointee(d.entry.result()) != s && (d.isResult(rt) || d.twinContract(rt) != nil):
		return false
	case teardown.Methods(reflect.PointerTo(s)) != nil || len(configFields(s)) == 0:
		return false
	}
	return rt == s || declaresConfig(s) || onlyData(s)
}

// isResult reports whether some constructor returns rt.
func (d *describer) isResult(rt reflect.Type) bool {
	if d.results == nil {
		d.results = map[reflect.Type]bool{}
		for _, e := range d.entries {
			d.results[e.result()] = true
		}
	}
	return d.results[rt]
}

// twinContract returns the contract of *T for a T, and that of T for a *T.
func (d *describer) twinContract(rt reflect.Type) *Contract {
	if rt.Kind() == reflect.Pointer {
		return d.ByType[rt.Elem()]
	}
	return d.ByType[reflect.PointerTo(rt)]
}

// declaresConfig reports whether a struct's name or tags say that it holds settings.
func declaresConfig(rt reflect.Type) bool {
	name, _, _ := strings.Cut(strings.ToLower(rt.Name()), "[")
	if slices.ContainsFunc(configSuffixes, func(suffix string) bool { return strings.HasSuffix(name, suffix) }) {
		return true
	}
	for f := range rt.Fields() {
		if slices.ContainsFunc(configTags, func(key string) bool { return f.Tag.Get(key) != "" }) {
			return true
		}
	}
	return false
}

// onlyData reports whether a scene can spell every field of a struct.
func onlyData(rt reflect.Type) bool {
	for f := range rt.Fields() {
		if f.Anonymous && kindOf(f.Type) == manifest.Struct {
			if !onlyData(f.Type) {
				return false
			}
		} else if !f.IsExported() || !configSpells(f.Type, nil) {
			return false
		}
	}
	return true
}

// configSpells reports whether a scene can spell a value of type rt inside a config struct. A struct
// needs only one such field, but behind a pointer it must be plain that it is no live object.
func configSpells(rt reflect.Type, inside []reflect.Type) bool {
	if slices.Contains(inside, rt) {
		return true
	}
	inside = append(inside, rt)
	switch kindOf(rt) {
	case manifest.Opaque:
		return false
	case manifest.Pointer:
		if isLiveObject(rt) {
			return false
		}
		return configSpells(rt.Elem(), inside)
	case manifest.List, manifest.Array, manifest.Map:
		return configSpells(rt.Elem(), inside)
	case manifest.Struct:
		return slices.ContainsFunc(configKeys(rt, nil), func(f structField) bool { return configSpells(f.field.Type(), inside) })
	default:
		return true
	}
}

// isLiveObject reports whether a pointer may be to something that works, and not to settings.
func isLiveObject(pointer reflect.Type) bool {
	s := pointer.Elem()
	return kindOf(s) == manifest.Struct && !declaresConfig(s) && pointer.NumMethod() > 0 && hasHiddenParts(s)
}

// hasHiddenParts reports whether a struct has a field that is unexported, or holds behaviour.
func hasHiddenParts(rt reflect.Type) bool {
	for f := range rt.Fields() {
		if !f.IsExported() && !f.Anonymous || kindOf(f.Type) == manifest.Opaque {
			return true
		}
	}
	return false
}

// configFields lists the keys of a config struct that a scene can spell.
func configFields(rt reflect.Type) []structField {
	return slices.DeleteFunc(configKeys(rt, nil), func(f structField) bool { return !configSpells(f.field.Type(), nil) })
}

// configKeys lists the exported fields of a struct, which is at the given place, with those of inlined
// structs in their place. Of two with one name the shallower wins, as in Go.
func configKeys(rt reflect.Type, at Field) []structField {
	var fields []structField
	for f := range rt.Fields() {
		name, inline := configName(f)
		switch {
		case name == "-":
		case canInline(f, at) && (inline && f.IsExported() || f.Anonymous && name == ""):
			fields = append(fields, configKeys(pointee(f.Type), at.child(f))...)
		case f.IsExported():
			fields = append(fields, structField{name: cmp.Or(name, Snake(f.Name)), doc: f.Tag.Get(docKey), field: at.child(f)})
		}
	}
	all := slices.Clone(fields)
	return slices.DeleteFunc(fields, func(f structField) bool {
		return slices.ContainsFunc(all, func(g structField) bool { return g.name == f.name && len(g.field) < len(f.field) })
	})
}

// canInline reports whether a field at the given place is a struct, or a pointer to one that can be allocated.
func canInline(f reflect.StructField, at Field) bool {
	switch s := pointee(f.Type); {
	case kindOf(s) != manifest.Struct || s == urlType:
		return false
	case s == f.Type:
		return true
	}
	embedsItself := slices.ContainsFunc(at, func(outer reflect.StructField) bool { return outer.Type == f.Type })
	return f.IsExported() && !embedsItself && !isLiveObject(f.Type)
}

// allocateInlined has New fill the pointers that lead to a field.
func (l *Layout) allocateInlined(f Field) {
	for i := 1; i < len(f); i++ {
		way := f[:i]
		if way.Type().Kind() == reflect.Pointer && !slices.ContainsFunc(l.Allocate, func(a Field) bool { return a.String() == way.String() }) {
			l.Allocate = append(l.Allocate, way)
		}
	}
}

// configName returns the first name that a field's tags give. It is "-" only if no tag gives another,
// since a password is often kept out of JSON and still read from YAML.
func configName(f reflect.StructField) (name string, inline bool) {
	switch own := f.Tag.Get(tagKey); {
	case own == "-":
		return own, false
	case strings.Contains(own, "name="):
		return slotName(f), false
	}
	for _, key := range configTags {
		words := strings.Split(f.Tag.Get(key), ",")
		if slices.Contains(words[1:], "remain") {
			return "-", false // a key that no field has is a mistake, so nothing is left over
		}
		inline = inline || slices.Contains(words[1:], "inline") || slices.Contains(words[1:], "squash")
		if words[0] != "" && (name == "" || name == "-") {
			name = words[0]
		}
	}
	return name, inline
}

// configSlots returns a prop for each key of a config struct, which is at the given place.
func configSlots(rt reflect.Type, at Field) []tagged {
	var slots []tagged
	for _, f := range configFields(rt) {
		slots = append(slots, tagged{tag: tag{kind: "prop", options: map[string]string{"name": f.name}}, field: slices.Concat(at, f.field), config: true})
	}
	return slots
}

// withConfigShape is withShape for a part of a config struct. A type that holds a struct gets a second
// GoType, since the same struct has its keys in snake_case when it is the type of a tagged prop.
func (tt *typeTable) withConfigShape(rt reflect.Type) *GoType {
	if t := tt.configs[rt]; t != nil {
		return t
	}
	if !holdsStruct(rt) || !configSpells(rt, nil) {
		return tt.withShape(rt)
	}
	t := &GoType{Name: TypeName(rt), Reflect: rt, shape: shape{kind: kindOf(rt)}}
	tt.configs[rt], tt.order = t, append(tt.order, t)
	if rt == urlType {
		t.kind = manifest.Text
		return t
	}
	switch t.kind {
	case manifest.Struct:
		for _, f := range configFields(rt) {
			f.typ = tt.withConfigShape(f.field.Type())
			t.fields = append(t.fields, f)
		}
		return t
	case manifest.Array:
		t.size = rt.Len()
	case manifest.Map:
		t.key = tt.withShape(rt.Key())
	default:
	}
	t.elem = tt.withConfigShape(rt.Elem())
	return t
}

// holdsStruct reports whether rt is a struct with keys, or leads to one through pointers and collections.
func holdsStruct(rt reflect.Type) bool {
	for range maxDepth {
		switch kind := kindOf(rt); kind {
		case manifest.Pointer, manifest.List, manifest.Array, manifest.Map:
			rt = rt.Elem()
		default:
			return kind == manifest.Struct
		}
	}
	return false
}
