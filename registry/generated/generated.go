// Package generated supports the code that diwire gen writes. Nothing else should import it.
//
// Its functions take field types by inference, so generated code can fill a field whose type it
// could not name.
package generated

import (
	"reflect"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/teardown"
	"github.com/diwire/diwire/registry"
)

type (
	// Type holds the functions for one Go type.
	Type = desc.Code
	// Field holds the functions for one field.
	Field = desc.FieldCode
	// Call runs a constructor.
	Call = desc.CallFunc
	// Method calls a method that is a member.
	Method = desc.MethodFunc
	// All holds the services that fill a slice.
	All = desc.All
)

// Use makes reg run the given functions in place of reflection.
func Use(reg *registry.Registry, types []Type) { (*desc.Builder)(reg).Use(types) }

// As returns value, which is nil or assignable to T, as a T.
func As[T any](value any) T {
	t, ok := value.(T)
	if !ok && value != nil {
		return convert[T](value)
	}
	return t
}

// convert covers what Go can assign but not assert, such as a []string to a named slice type.
func convert[T any](value any) (t T) {
	reflect.ValueOf(&t).Elem().Set(reflect.ValueOf(value))
	return t
}

// Set stores a value in a field.
func Set[T any](field *T, value any) { *field = As[T](value) }

// SetHandle stores a service in a Lazy, Live or Factory.
func SetHandle[T any](field *T, value any) {
	if core, ok := value.(handle.Core); !ok || !handle.Fill(field, core) {
		Set(field, value)
	}
}

// SetSlice stores a slice, or the services that make one.
func SetSlice[S ~[]E, E any](field *S, value any) {
	if all, ok := value.(All); ok {
		*field = collect[S](all)
	} else {
		Set(field, value)
	}
}

// Collect makes an S from its elements.
func Collect[S ~[]E, E any](all All) any { return collect[S](all) }

func collect[S ~[]E, E any](all All) S {
	slice := make(S, len(all))
	for i, item := range all {
		slice[i] = As[E](item)
	}
	return slice
}

// Get returns a field's value.
func Get[T any](field *T) any { return *field }

// Copy assigns *from through to, a pointer to a type that can hold it.
func Copy[T any](to any, from *T) {
	if same, ok := to.(*T); ok {
		*same = *from
		return
	}
	reflect.ValueOf(to).Elem().Set(reflect.ValueOf(from).Elem())
}

// WithCleanup returns what a Call gives for a constructor that returned a cleanup.
func WithCleanup[F ~func() | ~func() error](value any, cleanup F) any {
	return teardown.WithCleanup(value, cleanup)
}

// NilEmbedded returns the error of a member that lies behind a nil pointer.
func NilEmbedded(selector string) error { return desc.NilEmbedded(selector) }
