package diwire

import (
	"context"
	"reflect"

	"github.com/diwire/diwire/internal/live"
)

// Scope is a view of the services: that of a node, that of a service whose constructor takes a
// *Scope, or a fork.
type Scope live.Instance

func (s *Scope) instance() *live.Instance { return (*live.Instance)(s) }

// Asker is a *Node or a *Scope.
type Asker interface{ instance() *live.Instance }

// Get returns the service whose contract is T, building it if need be. Once that is done, it takes
// no lock and no allocation. It waits for an async provider, and returns [ErrNotReady] for one that
// waits for a node.
//
// A look-up is not a need: validation does not know of it, and a reload that replaces the service
// closes the old one without rebuilding the asker. To keep a service, use a slot or a fork.
func Get[T any](from Asker) (T, error) {
	if n, ok := from.(*Node); ok {
		return live.Get[T](n.instance())
	}
	return live.Get[T](from.instance())
}

// Lookup is Get by service key, such as "Logger@audit".
func Lookup[T any](from Asker, key string) (T, error) { return live.Lookup[T](from.instance(), key) }

// Fork returns a child scope, for a request or a player. It has its own instances of scoped
// services, and each key of overrides gives that value there. Singletons are shared, and do not see
// the overrides.
//
// A fork keeps the wiring that it began with: until it is closed, no reload closes a service that
// it can reach.
func (s *Scope) Fork(overrides map[string]any) (*Scope, error) {
	fork, err := s.instance().Fork(overrides)
	return (*Scope)(fork), err
}

// Can reports whether key, and all that it needs, has a provider here. It builds nothing.
func (s *Scope) Can(key string) bool { return s.instance().Can(key) }

// Go is [Node.Go] for the scope's owner. A service's worker starts once its constructor has returned
// and the load or reload is certain, and follows its provider's on_failure key. A fork's ends with the fork.
func (s *Scope) Go(fn func(ctx context.Context) error) { s.instance().Go(fn) }

// Close closes a fork, the forks made from it, and what they built, but not the overrides.
// For any other scope it returns an error.
func (s *Scope) Close(ctx context.Context) error { return s.instance().CloseFork(ctx) }

// Lease shares something that cannot exist twice, such as a port, among all that ask for a T under
// an equal key. The first call opens it. It is closed, if it has a Close method, when the last
// holder has been. A rebuilt holder takes its share before the old one lets go, so the thing stays
// open; put every setting in the key, so that it is opened anew when one changes.
func Lease[T any, K comparable](holder Asker, key K, open func() (T, error)) (T, error) {
	leased, err := holder.instance().Lease(reflect.TypeFor[T](), key, func() (any, error) { return open() })
	value, _ := leased.(T)
	return value, err
}
