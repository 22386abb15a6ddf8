package teardown

import (
	"context"
	"errors"
	"io"
	"reflect"
)

const (
	closeMethod    = "Close"
	shutdownMethod = "Shutdown"
)

// Func closes a value.
type Func func(ctx context.Context, value any) error

// The forms of Close and Shutdown that are called without being registered.
type (
	plainCloser        interface{ Close() }
	contextCloser      interface{ Close(context.Context) error }
	plainContextCloser interface{ Close(context.Context) }
	shutdowner         interface{ Shutdown(context.Context) error }
	plainShutdowner    interface{ Shutdown(context.Context) }
)

func hasClose(value any) bool {
	switch value.(type) {
	case io.Closer, plainCloser, contextCloser, plainContextCloser:
		return true
	}
	return false
}

func hasShutdown(value any) bool {
	switch value.(type) {
	case shutdowner, plainShutdowner:
		return true
	}
	return false
}

// callable reports whether there is a receiver for the method by now. An embedded field may have been
// set since the value was built, or never.
func callable(value any, method string) bool {
	var room [4]reflect.Value
	chain := receivers(room[:0], reflect.ValueOf(value), method)
	last := chain[len(chain)-1]
	return !isNil(last) && !isStandardStream(last)
}

func closeOnly(ctx context.Context, value any) error {
	if !callable(value, closeMethod) {
		return nil
	}
	return callClose(ctx, value)
}

func callClose(ctx context.Context, value any) error {
	switch c := value.(type) {
	case io.Closer:
		return c.Close()
	case contextCloser:
		return c.Close(ctx)
	case plainCloser:
		c.Close()
	case plainContextCloser:
		c.Close(ctx)
	}
	return nil
}

// shutDownAndClose calls Close whatever Shutdown does, since Close is what ends the work that a
// Shutdown has given up waiting for.
func shutDownAndClose(ctx context.Context, value any) (err error) {
	defer func() { err = join(err, closeOnly(ctx, value)) }()
	if !callable(value, shutdownMethod) {
		return nil
	}
	switch s := value.(type) {
	case shutdowner:
		return s.Shutdown(ctx)
	case plainShutdowner:
		s.Shutdown(ctx)
	}
	return nil
}

// join is errors.Join, except that it returns a single error as it is.
func join(a, b error) error {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return errors.Join(a, b)
}

var (
	errorType   = reflect.TypeFor[error]()
	contextType = reflect.TypeFor[context.Context]()
)

// Methods names the methods of t that close a value of it unasked, in the order of their calls.
func Methods(t reflect.Type) []string {
	either := func(a, b reflect.Type) bool { return t.Implements(a) || t.Implements(b) }
	switch {
	case !either(reflect.TypeFor[io.Closer](), reflect.TypeFor[plainCloser]()) &&
		!either(reflect.TypeFor[contextCloser](), reflect.TypeFor[plainContextCloser]()):
		return nil
	case either(reflect.TypeFor[shutdowner](), reflect.TypeFor[plainShutdowner]()):
		return []string{shutdownMethod, closeMethod}
	}
	return []string{closeMethod}
}

// Stopper names a Shutdown or Stop method of t that [Adapt] would take, or is empty.
func Stopper(t reflect.Type) string {
	for _, name := range []string{shutdownMethod, "Stop"} {
		if Stops(t, name) {
			return name
		}
	}
	return ""
}

// Stops reports whether t has a method of that name that [Adapt] would take.
func Stops(t reflect.Type, name string) bool {
	m, ok := t.MethodByName(name)
	if t.Kind() == reflect.Interface {
		return ok && stops(m.Type, 0) // an interface's methods are listed without their receiver
	}
	return ok && stops(m.Type, 1)
}

// stops reports whether fn takes a context at most, from parameter first on, and has a result that
// Adapt understands. Variadic options are left empty.
func stops(fn reflect.Type, first int) bool {
	rest := fixedParams(fn) - first
	if rest < 0 || rest > 1 || rest == 1 && fn.In(first) != contextType {
		return false
	}
	if fn.NumOut() != 1 {
		return fn.NumOut() == 0
	}
	out := fn.Out(0)
	return out == errorType || out == contextType || out.Kind() == reflect.Bool
}

func fixedParams(fn reflect.Type) int {
	if fn.IsVariadic() {
		return fn.NumIn() - 1
	}
	return fn.NumIn()
}

// Adapt turns a function that takes a value, and perhaps then a context, into a Func. The function
// may return nothing, an error, a bool that is ignored, or a context whose end is awaited. Adapt also
// returns the type of value that the function takes. Both are nil if fn has another form.
func Adapt(fn any) (Func, reflect.Type) {
	f := reflect.ValueOf(fn)
	if f.Kind() != reflect.Func || f.IsNil() || !stops(f.Type(), 1) {
		return nil, nil
	}
	params := fixedParams(f.Type())
	return func(ctx context.Context, value any) error {
		out := f.Call([]reflect.Value{reflect.ValueOf(value), reflect.ValueOf(ctx)}[:params])
		if len(out) == 0 {
			return nil
		}
		switch result := out[0].Interface().(type) {
		case error:
			return result
		case context.Context:
			select {
			case <-result.Done():
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return nil
	}, f.Type().In(0)
}
