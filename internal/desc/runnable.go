package desc

import "github.com/diwire/diwire/internal/runnable"

// RunnerType is the stock node that starts and stops the service that it needs.
const RunnerType = "run.Service"

// IsRunner reports whether this is the stock RunnerType, and not a program's own type of that name. t may be nil.
func (t *Type) IsRunner() bool {
	return t != nil && t.Name == RunnerType && t.Result.Name == "*std.runner"
}

// Runnable reports whether a node of RunnerType can run a value of this type. One of type any may have the methods.
func (t *GoType) Runnable() bool {
	if t.Reflect == nil {
		return t.runnable
	}
	_, ok := runnable.Of(t.Reflect)
	return ok || t.Interface && t.Reflect.NumMethod() == 0
}
