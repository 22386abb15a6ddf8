package keep

import (
	"maps"
	"reflect"
	"slices"
)

// Fields is what a value's keep fields held at one moment, for a successor in the same process.
// They are copied as by assignment, so what they point to is shared.
type Fields map[string]heldField

type heldField struct {
	typ reflect.Type
	// value is what an atomic held, and otherwise a copy of the field.
	value reflect.Value
}

// Take reads the keep fields of a value that has some. It reports false if it could not get the value's mutexes.
func Take(from any) (Fields, bool) {
	l, v := layoutOf(reflect.TypeOf(from)), reflect.ValueOf(from).Elem()
	var locks lockSet
	defer locks.release()
	if !locks.take(v, l.info) {
		return nil, false
	}
	taken := Fields{}
	for _, f := range l.tagged {
		switch src := f.in(v); {
		case !src.IsValid():
		case infoOf(src.Type()).class == anAtomic:
			taken[f.name] = heldField{src.Type(), loadAtomic(src)}
		default:
			held := reflect.New(src.Type()).Elem()
			held.Set(src)
			taken[f.name] = heldField{src.Type(), held}
		}
	}
	return taken, true
}

// Since returns the fields that differ from an earlier reading.
func (fs Fields) Since(earlier Fields) Fields {
	changed := maps.Clone(fs)
	maps.DeleteFunc(changed, func(name string, now heldField) bool {
		was, ok := earlier[name]
		if k := now.value.Kind(); ok && (k == reflect.Pointer || k == reflect.Map) {
			return was.value.UnsafePointer() == now.value.UnsafePointer() // others may be writing what it leads to
		}
		return ok && now.value.Comparable() && now.value.Equal(was.value)
	})
	return changed
}

// Give sets the keep fields of a value that have the same name and type. It reports false if it could
// not get the value's mutexes.
func (fs Fields) Give(to any) bool {
	if !HasFields(to) {
		return true
	}
	l, v := layoutOf(reflect.TypeOf(to)), reflect.ValueOf(to).Elem()
	var locks lockSet
	defer locks.release()
	if !locks.take(v, l.info) {
		return false
	}
	for _, f := range l.tagged {
		switch dst, held := f.in(v), fs[f.name]; {
		case !dst.IsValid() || dst.Type() != held.typ:
		case infoOf(held.typ).class == anAtomic:
			storeAtomic(dst, held.value)
		default:
			dst.Set(held.value)
		}
	}
	return true
}

// Holds reports whether one of owner's keep fields holds this very pointer or map.
func Holds(owner, value any) bool {
	target := reflect.ValueOf(value)
	if k := target.Kind(); !HasFields(owner) || k != reflect.Pointer && k != reflect.Map {
		return false
	}
	taken, _ := Take(owner)
	return slices.ContainsFunc(layoutOf(reflect.TypeOf(owner)).tagged, func(f tagged) bool {
		held := taken[f.name].value
		if held.Kind() == reflect.Interface {
			held = held.Elem()
		}
		return held.Kind() == target.Kind() && held.UnsafePointer() == target.UnsafePointer()
	})
}
