package desc

import (
	"reflect"
	"slices"

	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/schema"
)

// SameValue reports whether a and b mean the same for type t, however they are spelled and wherever
// they stand. With a nil t they are compared as YAML would read them. In doubt it says no, which
// costs a rebuild and no more.
func SameValue(t *GoType, a, b *schema.Value) bool {
	if a == nil {
		a = null
	}
	if b == nil {
		b = null
	}
	if t == nil {
		t = anyType
	}
	if a == b {
		return true
	}
	t = t.shaped()
	if a.External && b.External && isBytes(t.deref()) {
		return a.Text == b.Text
	}
	if a, b = AsList(t, a), AsList(t, b); a.Kind != b.Kind {
		return a.Kind == schema.Null && isZero(t, b) || b.Kind == schema.Null && isZero(t, a)
	}
	t = t.deref()
	switch a.Kind {
	case schema.Scalar:
		return sameScalar(t, a, b)
	case schema.List:
		return slices.EqualFunc(a.Items, b.Items, func(x, y *schema.Value) bool { return SameValue(t.elem, x, y) })
	case schema.Map:
		return sameEntries(t, a, b)
	case schema.Object:
		return sameObject(a.Object, b.Object)
	default:
		return a.Kind == schema.Null || a.Text == b.Text
	}
}

// deref returns the type that t points to, or t if it is no pointer.
func (t *GoType) deref() *GoType {
	if t.kind == manifest.Pointer {
		return t.elem
	}
	return t
}

// isZero reports whether v spells out what null would give.
func isZero(t *GoType, v *schema.Value) bool {
	switch {
	case v.Kind == schema.Scalar && t.kind.Scalar() && t.kind != manifest.Text:
		s, why := parseScalar(t.kind, t.size, v.Text)
		return why == nil && s == scalar{}
	case v.Kind == schema.Map && t.kind == manifest.Struct:
		return sameEntries(t, v, null)
	case v.Kind == schema.List && t.kind == manifest.Array:
		return !slices.ContainsFunc(v.Items, func(item *schema.Value) bool { return !SameValue(t.elem, item, null) })
	}
	return false
}

func sameScalar(t *GoType, a, b *schema.Value) bool {
	if a.Text == b.Text && a.Quoted == b.Quoted {
		return true
	}
	if !t.kind.Scalar() {
		return untyped(a.Text, a.Quoted) == untyped(b.Text, b.Quoted)
	}
	return meaning(t, a.Text) == meaning(t, b.Text)
}

// meaning is parseScalar for comparing: a text that is refused equals only itself.
func meaning(t *GoType, text string) scalar {
	if t != nil {
		if s, why := parseScalar(t.kind, t.size, text); why == nil {
			return s
		}
	}
	return scalar{text: text, bits: 1 << 63}
}

func sameEntries(t *GoType, a, b *schema.Value) bool {
	// A struct's field that is left out is zero; a map's entry that is left out is not there.
	sparse := t.kind == manifest.Struct
	if !sparse && len(a.Entries) != len(b.Entries) {
		return false
	}
	typeOf := func(key string) *GoType {
		if i := slices.IndexFunc(t.fields, func(f structField) bool { return f.name == key }); i >= 0 {
			return t.fields[i].typ
		}
		return t.elem
	}
	rest := make(map[scalar]schema.Entry, len(b.Entries))
	for _, e := range b.Entries {
		rest[meaning(t.key, e.Key)] = e
	}
	for _, e := range a.Entries {
		key := meaning(t.key, e.Key)
		other, found := rest[key]
		if !found && !sparse || !SameValue(typeOf(e.Key), e.Value, other.Value) {
			return false
		}
		delete(rest, key)
	}
	for _, e := range rest {
		if !SameValue(typeOf(e.Key), e.Value, null) {
			return false
		}
	}
	return true
}

// sameObject compares by identity first, so that it does not look inside one map or slice, which
// the program may be changing on another goroutine.
func sameObject(a, b any) bool {
	x, y := reflect.ValueOf(a), reflect.ValueOf(b)
	switch {
	case !x.IsValid() || !y.IsValid():
		return x.IsValid() == y.IsValid()
	case x.Type() != y.Type():
		return false
	case x.Comparable() && y.Comparable():
		return a == b
	case (x.Kind() == reflect.Map || x.Kind() == reflect.Slice) && x.UnsafePointer() == y.UnsafePointer():
		return x.Kind() == reflect.Map || x.Len() == y.Len()
	}
	return reflect.DeepEqual(a, b)
}
