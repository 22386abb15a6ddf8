// Package runnable finds the methods by which a service is started and stopped. The first pair that a type has counts:
//
//	Run(ctx)                        stopped by the end of ctx
//	Start, and Stop or Shutdown     Start may return at once, or block until the stop
//	ListenAndServe, and the same
//	Run(), and the same
//
// A method that starts takes a context at most, and returns an error at most. One that stops has a
// form that [teardown.Adapt] takes. Variadic options are left empty.
package runnable

import (
	"context"
	"reflect"

	"github.com/diwire/diwire/internal/teardown"
)

// Expected says in words what a runnable type has.
const Expected = "Run(ctx), or Start and Stop, or ListenAndServe and Shutdown"

// Methods names a type's pair. Stop is empty for Run(ctx).
type Methods struct{ Start, Stop string }

var (
	errorType   = reflect.TypeFor[error]()
	contextType = reflect.TypeFor[context.Context]()
)

// Of reports false for a type that has no pair.
func Of(t reflect.Type) (Methods, bool) {
	if params, ok := starts(t, "Run"); ok && params == 1 {
		return Methods{Start: "Run"}, true
	}
	for _, m := range []Methods{
		{"Start", "Stop"}, {"Start", "Shutdown"}, {"ListenAndServe", "Shutdown"}, {"ListenAndServe", "Stop"}, {"Run", "Stop"}, {"Run", "Shutdown"},
	} {
		if _, ok := starts(t, m.Start); ok && teardown.Stops(t, m.Stop) {
			return m, true
		}
	}
	return Methods{}, false
}

// starts reports whether t has a fit method of that name, and how many arguments it takes.
func starts(t reflect.Type, name string) (params int, ok bool) {
	m, ok := t.MethodByName(name)
	if !ok {
		return 0, false
	}
	fn, first := m.Type, 1
	if t.Kind() == reflect.Interface {
		first = 0 // an interface's methods are listed without their receiver
	}
	if params = fn.NumIn() - first; fn.IsVariadic() {
		params--
	}
	return params, (params == 0 || params == 1 && fn.In(first) == contextType) &&
		(fn.NumOut() == 0 || fn.NumOut() == 1 && fn.Out(0) == errorType)
}

// Call calls a method that [Of] has named for the value's type.
func Call(ctx context.Context, value any, method string) error {
	m, _ := reflect.TypeOf(value).MethodByName(method)
	call, _ := teardown.Adapt(m.Func.Interface())
	return call(ctx, value)
}
