package desc

import (
	"bytes"
	"fmt"
	"reflect"
	"unsafe"

	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/teardown"
)

// The reflective versions of the catalog's functions. Those that a pool's take runs (addr and
// copyOut) must not allocate.

// in returns the field of a struct, or of a pointer to one.
func (f Field) in(v reflect.Value) reflect.Value {
	for i := range f {
		if v.Kind() == reflect.Pointer {
			v = v.Elem()
		}
		v = v.Field(f[i].Index[0])
	}
	return v
}

// reach is in for a field that is to be set. It allocates the nil pointers on the way.
func (f Field) reach(v reflect.Value) reflect.Value {
	for i := range f {
		if v.Kind() == reflect.Pointer && v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		v = f[i : i+1].in(v)
	}
	return v
}

func (f Field) get(owner any) any  { return f.in(reflect.ValueOf(owner)).Interface() }
func (f Field) addr(owner any) any { return f.in(reflect.ValueOf(owner)).Addr().Interface() }

func (f Field) set(owner, value any) { assign(f.in(reflect.ValueOf(owner)), value) }

func (f Field) copyOut(to, owner any) { reflect.ValueOf(to).Elem().Set(f.in(reflect.ValueOf(owner))) }

// member is get for a field that may lie behind an embedded pointer that nothing has set.
func (f Field) member(owner any) (any, error) {
	v := reflect.ValueOf(owner)
	for i := range f {
		if v.Kind() == reflect.Pointer && v.IsNil() {
			return nil, NilEmbedded(f[:i].String())
		}
		v = f[i : i+1].in(v)
	}
	return v.Interface(), nil
}

// NilEmbedded returns the error of a member that lies behind a nil pointer.
func NilEmbedded(selector string) error { return fmt.Errorf("the embedded %s is nil", selector) }

func assign(to reflect.Value, value any) {
	if value == nil {
		to.SetZero()
	} else {
		to.Set(reflect.ValueOf(value))
	}
}

func (n *Need) set(owner, value any) { n.store(n.Field.in(reflect.ValueOf(owner)), value) }

// store puts a value, as Need.Set takes it, in a variable of the slot's own type.
func (n *Need) store(to reflect.Value, value any) {
	if n.Form != handle.Plain {
		if core, ok := value.(handle.Core); ok && handle.Fill(to.Addr().Interface(), core) {
			return
		}
	} else if all, ok := value.(All); ok && n.Elem != nil {
		value = n.collect(all)
	}
	assign(to, value)
}

func (n *Need) collect(all All) any {
	slice := reflect.MakeSlice(n.Type.Reflect, len(all), len(all))
	for i, item := range all {
		assign(slice.Index(i), item)
	}
	return slice.Interface()
}

func (l *Layout) newStruct() any {
	v := reflect.New(l.Struct)
	for _, f := range l.Allocate {
		f.in(v).Set(reflect.New(f.Type().Elem()))
	}
	return v.Interface()
}

func (l *Layout) keep(to, from any) {
	next, old := reflect.ValueOf(to), reflect.ValueOf(from)
	if reflect.TypeOf(from) != next.Type() {
		return
	}
	for _, f := range l.Keep {
		f.in(next).Set(f.in(old))
	}
}

// KeepFrom is Keep for a node whose type has changed. It copies the keep fields that have the same
// name and Go type in both. Only a reload calls it, so generated code has no part in it.
func (t *Type) KeepFrom(old *Type, to, from any) {
	for _, f := range t.Layout.Keep {
		for _, g := range old.Layout.Keep {
			if f[len(f)-1].Name == g[len(g)-1].Name && f.Type() == g.Type() {
				f.in(reflect.ValueOf(to)).Set(g.in(reflect.ValueOf(from)))
			}
		}
	}
}

// KeepChanged copies to a value the keep fields in which after differs from before. All three are of this type.
func (t *Type) KeepChanged(to, before, after any) {
	bytesOf := func(v reflect.Value) []byte { return unsafe.Slice((*byte)(v.Addr().UnsafePointer()), v.Type().Size()) }
	for _, f := range t.Layout.Keep {
		// Bytes are compared because == is not defined on every type. For a map or a slice it is the header that counts.
		if now := f.in(reflect.ValueOf(after)); !bytes.Equal(bytesOf(f.in(reflect.ValueOf(before))), bytesOf(now)) {
			f.in(reflect.ValueOf(to)).Set(now)
		}
	}
}

func (l *Layout) adopter(hook reflect.Value) func(to, from any) {
	return func(to, from any) {
		old := reflect.ValueOf(from)
		if l.AdoptField != nil && reflect.TypeOf(from) == reflect.TypeOf(to) {
			if old = l.AdoptField.in(old); old.Kind() != reflect.Pointer {
				old = old.Addr()
			}
		}
		if old.IsValid() && old.Type().AssignableTo(l.Adopt) {
			hook.Call([]reflect.Value{reflect.ValueOf(to), old})
		}
	}
}

// results unpacks a value that a cleanup, an error or both may follow.
func results(out []reflect.Value) (any, error) {
	if last := out[len(out)-1]; len(out) > 1 && last.Kind() == reflect.Interface && !last.IsNil() {
		return nil, last.Interface().(error)
	}
	if len(out) > 1 && out[1].Kind() == reflect.Func {
		return teardown.WithCleanup(out[0].Interface(), out[1].Interface()), nil
	}
	return out[0].Interface(), nil
}
