package live

import (
	"errors"
	"fmt"
	"path"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/diwire/diwire/internal/live/turn"
)

// panicError is a panic in the program's own code.
type panicError struct {
	value any
	// callers is the stack at the place where the panic was recovered, which lies above the panic's own.
	callers []uintptr
}

// Error gives the panic's value, and the program's own frames as the runtime would print them.
func (p *panicError) Error() string { return fmt.Sprintf("panic: %v%s", p.value, p.trace()) }

// ConstantText implements secret.Constant.
func (p *panicError) ConstantText() []string { return []string{"panic: ", p.trace()} }

func (p *panicError) trace() string {
	var b strings.Builder
	for i, frame := range programFrames(p.callers) {
		if i == maxFrames {
			b.WriteString("\n…")
			break
		}
		fmt.Fprintf(&b, "\n%s\n\t%s:%d", frame.Function, frame.File, frame.Line)
	}
	return b.String()
}

func (p *panicError) Unwrap() error {
	err, _ := p.value.(error)
	return err
}

// catch, when deferred, turns a panic into an error that has the panic's own stack.
func catch(err *error) {
	if v := recover(); v != nil {
		callers := make([]uintptr, 4*maxFrames)
		*err = &panicError{v, callers[:runtime.Callers(2, callers)]}
	}
}

// guard runs the program's own code.
func guard(fn func() error) (err error) {
	defer catch(&err)
	return fn()
}

const maxFrames = 24

var (
	treeFunction  = regexp.MustCompile(`^github\.com/diwire/diwire/internal/live[./]`)
	relayFunction = regexp.MustCompile(`^(runtime|reflect|github\.com/diwire/diwire(/(registry|registry/generated|internal/(desc|handle|teardown|runnable)))?)\.`)
)

// programFrames returns the frames from the panic up to the tree's call of the program, without
// those that only pass that call on. If none is the program's, the fault is diwire's, and it returns all.
func programFrames(callers []uintptr) []runtime.Frame {
	var own, all []runtime.Frame
	for frames, more := runtime.CallersFrames(callers), true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		all = append(all, frame)
		switch inTree := treeFunction.MatchString(frame.Function); {
		case inTree && own != nil:
			return own
		case !inTree && !relayFunction.MatchString(frame.Function) && path.Base(frame.File) != "diwire_gen.go":
			own = append(own, frame)
		}
	}
	if own == nil {
		return all
	}
	return own
}

// UnfinishedCalls names the constructors, hooks and workers that any tree has called and that have not
// returned, each with the line that it has reached.
func UnfinishedCalls() (places []string) {
	for _, stack := range turn.Stacks() {
		var outermost string
		for _, call := range stack {
			inTree := treeFunction.MatchString(call.Function)
			if inTree && outermost != "" {
				places = append(places, outermost)
				break
			}
			if !inTree && !relayFunction.MatchString(call.Function) {
				outermost = call.String()
			}
		}
	}
	slices.Sort(places)
	return slices.Compact(places)
}

// untaggedHint asks about a node's nil fields that could be needs, if err is a nil dereference.
func (in *Instance) untaggedHint(err error) string {
	fault, ok := errors.AsType[runtime.Error](err)
	if !ok || !strings.Contains(fault.Error(), "nil pointer dereference") || in.kind != kindNode || in.value == nil {
		return ""
	}
	node := reflect.Indirect(reflect.ValueOf(in.value))
	if node.Kind() != reflect.Struct {
		return ""
	}
	var hints []string
	for _, field := range reflect.VisibleFields(node.Type()) {
		contract := in.tree().catalog.ByType[field.Type]
		if _, tagged := field.Tag.Lookup("diwire"); tagged || contract == nil {
			continue
		}
		value, unreachable := node.FieldByIndexErr(field.Index)
		if kind := field.Type.Kind(); unreachable != nil || kind != reflect.Interface && kind != reflect.Pointer && kind != reflect.Func || !value.IsNil() {
			continue
		}
		hint := fmt.Sprintf("the field %s is nil, and its type is the contract %s: is `diwire:\"need\"` missing?", field.Name, contract.Name)
		if !field.IsExported() {
			hint += " The field must be exported too."
		}
		hints = append(hints, hint)
	}
	return strings.Join(hints, "\n")
}
