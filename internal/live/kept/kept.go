// Package kept prints a node's keep fields for the inspector.
//
// It reads no more than a reload does, which copies the fields themselves on the tree's goroutine.
// What a pointer, map or slice leads to may be in use elsewhere, so only atomics are followed.
// Text is never shown, since nothing says where it came from.
package kept

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/diwire/diwire/internal/desc"
)

// mostParts bounds the values that are read for one field.
const mostParts = 32

// Print shows a field of the struct that owner points to. note says why something is left out.
func Print(owner any, field []reflect.StructField) (text, note string) {
	w := writer{budget: mostParts}
	w.field(reflect.ValueOf(owner), field)
	return w.String(), w.note
}

type writer struct {
	strings.Builder
	budget int
	// note says why something is left out.
	note string
}

func (w *writer) field(v reflect.Value, field []reflect.StructField) {
	locked := false
	for _, step := range field {
		if v = reflect.Indirect(v); !v.IsValid() {
			w.WriteString("nil")
			return
		}
		locked = locked || holdsLock(v.Type())
		v = v.Field(step.Index[0])
	}
	w.value(v, locked)
}

// holdsLock reports whether a struct has a mutex, which says that other goroutines use its fields.
func holdsLock(t reflect.Type) bool {
	for f := range t.Fields() {
		switch f.Type {
		case reflect.TypeFor[sync.Mutex](), reflect.TypeFor[sync.RWMutex](), reflect.TypeFor[*sync.Mutex](), reflect.TypeFor[*sync.RWMutex]():
			return true
		}
	}
	return false
}

func (w *writer) value(v reflect.Value, locked bool) {
	w.budget--
	if w.atomic(v.Addr()) || v.Kind() == reflect.Pointer && v.Type().Elem().PkgPath() == "sync/atomic" && !v.IsNil() && w.atomic(v) {
		return
	}
	if locked {
		w.opaque(v, "a lock guards it")
		return
	}
	switch kind := v.Kind(); {
	case v.Type() == reflect.TypeFor[time.Duration]():
		w.WriteString(time.Duration(v.Int()).String())
	case v.Type() == reflect.TypeFor[time.Time]() && v.CanInterface():
		t, _ := reflect.TypeAssert[time.Time](v)
		w.WriteString(t.Format(time.RFC3339))
	case kind == reflect.Bool:
		w.WriteString(strconv.FormatBool(v.Bool()))
	case v.CanInt():
		fmt.Fprint(w, v.Int())
	case v.CanUint():
		fmt.Fprint(w, v.Uint())
	case v.CanFloat():
		w.WriteString(strconv.FormatFloat(v.Float(), 'g', 6, v.Type().Bits()))
	case kind == reflect.String:
		w.WriteString("***")
		w.note = "text could be a secret"
	case kind == reflect.Struct:
		w.fields(v)
	case kind == reflect.Array && v.Len() <= 4 && v.Len() > 0 && !v.Index(0).CanUint():
		w.list("[", "]", v.Len(), func(i int) { w.value(v.Index(i), false) })
	case kind != reflect.Array && !v.CanComplex() && v.IsNil():
		w.WriteString("nil")
	case kind == reflect.Slice && v.Type().Elem().Kind() != reflect.Uint8:
		fmt.Fprintf(w, "<%s of %d>", desc.TypeName(v.Type()), v.Len())
	default:
		w.opaque(v, "")
	}
}

// fields shows the exported fields only: the rest is the type's own business, such as a key's digits.
func (w *writer) fields(v reflect.Value) {
	var shown []reflect.StructField
	for f := range v.Type().Fields() {
		if f.IsExported() {
			shown = append(shown, f)
		}
	}
	if shown == nil {
		w.opaque(v, "")
		return
	}
	locked := holdsLock(v.Type())
	w.list("{", "}", len(shown), func(i int) {
		w.WriteString(shown[i].Name + ": ")
		w.value(v.Field(shown[i].Index[0]), locked)
	})
}

func (w *writer) list(open, end string, n int, item func(int)) {
	w.WriteString(open)
	for i := range n {
		if i > 0 {
			w.WriteString(", ")
		}
		if w.budget <= 0 {
			w.WriteString("…")
			break
		}
		item(i)
	}
	w.WriteString(end)
}

// atomic shows what p points to if that is an atomic number or flag.
func (w *writer) atomic(p reflect.Value) bool {
	if !p.CanInterface() {
		return false
	}
	switch a := p.Interface().(type) {
	case *atomic.Int64:
		fmt.Fprint(w, a.Load())
	case *atomic.Int32:
		fmt.Fprint(w, a.Load())
	case *atomic.Uint64:
		fmt.Fprint(w, a.Load())
	case *atomic.Uint32:
		fmt.Fprint(w, a.Load())
	case *atomic.Bool:
		fmt.Fprint(w, a.Load())
	default:
		return false
	}
	return true
}

func (w *writer) opaque(v reflect.Value, why string) {
	w.WriteString("<" + desc.TypeName(v.Type()) + ">")
	if why != "" {
		w.note = why
	}
}
