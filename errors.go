package diwire

import (
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/live"
)

// Test for these with errors.Is. A fault in a scene, or in code that a scene runs, is a diag.List.
var (
	// ErrNotFound says that there is no such provider, node or choice.
	ErrNotFound = live.ErrNotFound
	// ErrNotReady says that a service waits for a node to be resolved or to call Provide.
	ErrNotReady = live.ErrNotReady
	// ErrClosed says that the app, scope, node or service is gone.
	ErrClosed = live.ErrClosed
	// ErrExhausted says that a pool has as many products in use as its limit allows.
	ErrExhausted = live.ErrExhausted
)

// PropError says which prop an error from a hook, a check or a constructor is about, so that its
// diagnostic points at the line that sets it. It returns nil for a nil err.
func PropError(prop string, err error) error {
	if err == nil {
		return nil
	}
	return &desc.PropError{Prop: prop, Err: err}
}
