package keep

import (
	"container/list"
	randv1 "math/rand"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// TypeName names a type so that another build can find it.
func TypeName(t reflect.Type) string {
	switch {
	case t.PkgPath() != "":
		return t.PkgPath() + "." + t.Name()
	case t.Kind() == reflect.Pointer:
		return "*" + TypeName(t.Elem())
	case t.Kind() == reflect.Slice:
		return "[]" + TypeName(t.Elem())
	case t.Kind() == reflect.Array:
		return "[" + strconv.Itoa(t.Len()) + "]" + TypeName(t.Elem())
	case t.Kind() == reflect.Map:
		return "map[" + TypeName(t.Key()) + "]" + TypeName(t.Elem())
	}
	return t.String()
}

// commonTypes leads to the types that an interface can hold though the program never names them.
type commonTypes struct {
	_ func(bool, string, int, int8, int16, int32, int64, uint, uint8, uint16, uint32, uint64, struct{})
	_ func(float32, float64, complex64, complex128, any, error, time.Time, time.Duration)
	_ func(rand.PCG, rand.ChaCha8, list.List)
}

// typeIndex finds types by name. Go has no list of a program's types, so it holds those that some roots mention.
type typeIndex struct {
	byName map[string]reflect.Type
	seen   map[reflect.Type]bool
}

func newTypeIndex(roots []reflect.Type) *typeIndex {
	x := &typeIndex{map[string]reflect.Type{}, map[reflect.Type]bool{}}
	x.add(reflect.TypeFor[commonTypes]())
	x.add(reflect.TypeOf(randv1.NewSource(0)))
	for _, t := range roots {
		x.add(t)
	}
	return x
}

func (x *typeIndex) add(t reflect.Type) {
	if t == nil || x.seen[t] {
		return
	}
	x.seen[t] = true
	if name := TypeName(t); x.byName[name] == nil {
		x.byName[name] = t
	}
	switch t.Kind() {
	case reflect.Map:
		x.add(t.Key())
		x.add(t.Elem())
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Chan:
		x.add(t.Elem())
	case reflect.Func:
		for part := range t.Ins() {
			x.add(part)
		}
		for part := range t.Outs() {
			x.add(part)
		}
	case reflect.Struct:
		for f := range t.Fields() {
			if f.IsExported() || f.Name == "_" || !isPrivate(f.PkgPath) {
				x.add(f.Type)
			}
		}
	}
	// A state machine's states are often named only by what the methods of the program's types return.
	if t.PkgPath() != "" && t.Kind() != reflect.Interface && !isPrivate(t.PkgPath()) {
		for m := range reflect.PointerTo(t).Methods() {
			x.add(m.Type)
		}
	}
}

// find returns nil for a type that the index lacks, and cannot make from those that it has.
func (x *typeIndex) find(name string) reflect.Type {
	t, known := x.byName[name]
	if !known {
		t = x.compose(name)
		x.byName[name] = t
	}
	return t
}

func (x *typeIndex) compose(name string) reflect.Type {
	if rest, ok := strings.CutPrefix(name, "*"); ok {
		if elem := x.find(rest); elem != nil {
			return reflect.PointerTo(elem)
		}
		return nil
	}
	rest, isMap := strings.CutPrefix(name, "map")
	inner, rest, ok := cutBrackets(rest)
	if !ok {
		return nil
	}
	elem := x.find(rest)
	switch length, err := strconv.Atoi(inner); {
	case elem == nil:
	case isMap:
		if key := x.find(inner); key != nil && key.Comparable() {
			return reflect.MapOf(key, elem)
		}
	case inner == "":
		return reflect.SliceOf(elem)
	case err == nil && length >= 0:
		return reflect.ArrayOf(length, elem)
	}
	return nil
}

// cutBrackets parts "[inner]rest".
func cutBrackets(text string) (inner, rest string, ok bool) {
	if !strings.HasPrefix(text, "[") {
		return "", "", false
	}
	depth := 0
	for i := range len(text) {
		switch text[i] {
		case '[':
			depth++
		case ']':
			if depth--; depth == 0 {
				return text[1:i], text[i+1:], true
			}
		}
	}
	return "", "", false
}
