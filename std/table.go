package std

import (
	"fmt"
	"net/http"
	"regexp"
	"strconv"

	"github.com/diwire/diwire/internal/secret"
)

// patternSet is a ServeMux that says which of its owners a new pattern conflicts with.
type patternSet[T any] struct {
	mux    http.ServeMux
	owners map[string]T
}

// conflictWith finds the other pattern in the panic of ServeMux.Handle, which is the only way to
// learn it without trying each in turn.
var conflictWith = regexp.MustCompile(`conflicts with pattern ("(?:[^"\\]|\\.)*")`)

// add reports false, with the owner of an earlier pattern, if the two conflict.
func (s *patternSet[T]) add(pattern string, handler http.Handler, owner T) (rival T, ok bool) {
	if rival, taken := s.owners[pattern]; taken {
		return rival, false
	}
	if err := handle(&s.mux, pattern, handler); err != nil {
		if match := conflictWith.FindStringSubmatch(err.Error()); match != nil {
			other, _ := strconv.Unquote(match[1])
			rival = s.owners[other]
		}
		return rival, false
	}
	if s.owners == nil {
		s.owners = map[string]T{}
	}
	s.owners[pattern] = owner
	return rival, true
}

// handle is mux.Handle with an error in place of the panic, which is all that ServeMux offers.
func handle(mux *http.ServeMux, pattern string, handler http.Handler) (err error) {
	defer func() {
		if refusal := recover(); refusal != nil {
			err = fmt.Errorf("%v", refusal)
		}
	}()
	mux.Handle(pattern, handler)
	return nil
}

// pathConflict describes a route whose path conflicts with that of the route at the node path rival.
func pathConflict(path, rivalPath, rival string) error {
	if path == rivalPath {
		return secret.Errorf("path %q is already served by %s on the same server; change one of the two paths", path, rival)
	}
	return secret.Errorf("path %q conflicts with that of %s on the same server: a request could match both, "+
		"and neither is more specific; change one of the two paths", path, rival)
}

// table is the routes of one server at one moment. It never changes.
type table struct {
	routes []*routeEntry
	patternSet[*routeEntry]
}

// newTable leaves out, and passes to refuse, each route that conflicts with an earlier one.
func newTable(routes []*routeEntry, refuse func(*routeEntry, error)) *table {
	t := &table{routes: routes}
	for _, e := range routes {
		for _, pattern := range e.patterns {
			rival, ok := t.add(pattern, e, e)
			if ok {
				continue
			}
			if rival == nil {
				refuse(e, pathConflict(e.path, "", "another route"))
			} else {
				refuse(e, pathConflict(e.path, rival.path, rival.node.Path()))
			}
			break
		}
	}
	return t
}
