package loader

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/parse"
	"github.com/diwire/diwire/internal/watch"
	"github.com/diwire/diwire/schema"
)

// Snapshot is a fixed view of the files. It is safe for concurrent use.
type Snapshot struct {
	previewHandle
	loader *Loader
	view   view

	mu sync.RWMutex
	// later holds what was read after the snapshot was made. It lies over view.
	later map[string]*reading
	// parsedAhead is the cost of the files that were parsed without being asked for.
	parsedAhead int
}

// Scene returns the scene in a file, and the problems within that file. The error is set only
// when the file cannot be read. The scene is nil when nothing could be made of the file; otherwise
// it holds all that made sense, and is the same pointer for as long as the content is the same.
//
// A file that the snapshot does not know yet is read now and then stays fixed, except that one
// that is unreadable or has errors is looked at again on each call. The files that a newly parsed
// scene names are parsed too, on all cores, before Scene returns, up to about 2 MB for each snapshot.
// The rest wait to be asked for, since the resolver may find that they make too large a tree.
func (s *Snapshot) Scene(name string) (*schema.Scene, diag.List, error) {
	name = s.loader.clean(name)
	r, known := s.reading(name)
	refs, parsedNow := r.parse(name)
	if known && !parsedNow && r.failed() {
		r = s.retry(name, r)
		refs, _ = r.parse(name)
	}
	if r.err != nil {
		return nil, nil, r.err
	}
	if len(refs) > 0 {
		previewer{s}.ParseAhead(s.appendJoined(nil, name, refs)...)
	}
	return r.content.scene, slices.Clone(r.content.problems), nil
}

// Changed returns, in order, the files known to both snapshots whose content or readability differs.
// Between recent snapshots of one loader, its cost follows the edits and not the number of files.
func (s *Snapshot) Changed(since *Snapshot) []string {
	if since == nil || since == s {
		return nil
	}
	var names []string
	for _, side := range []*Snapshot{s, since} {
		side.mu.RLock()
		names = slices.AppendSeq(slices.AppendSeq(names, maps.Keys(side.later)), maps.Keys(side.view.newer))
		side.mu.RUnlock()
	}
	if s.loader != since.loader || s.view.generation != since.view.generation {
		names = slices.AppendSeq(names, maps.Keys(s.view.base))
	}
	names = slices.DeleteFunc(names, func(name string) bool {
		now, old := s.known(name), since.known(name)
		return now == nil || old == nil || now.fingerprint == old.fingerprint
	})
	for i, name := range names {
		names[i], _ = watch.SplitName(name)
	}
	slices.Sort(names)
	return append([]string(nil), slices.Compact(names)...)
}

// known returns this snapshot's view of a file, or nil if it has none yet.
func (s *Snapshot) known(name string) *reading {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return cmp.Or(s.later[name], s.view.get(name))
}

// reading returns this snapshot's view of a file, and whether it had one before the call.
func (s *Snapshot) reading(name string) (r *reading, known bool) {
	if r = s.known(name); r != nil {
		return r, true
	}
	return s.retry(name, nil), false
}

// retry replaces old with what the file holds now, unless another goroutine got there first.
func (s *Snapshot) retry(name string, old *reading) *reading {
	now := s.loader.current(name)
	s.mu.Lock()
	defer s.mu.Unlock()
	if raced := cmp.Or(s.later[name], s.view.get(name)); raced != old {
		return raced
	}
	s.later[name] = now
	return now
}

// parse makes sure that the content is parsed. The one call that does so gets the scene's
// literal references to other files.
func (r *reading) parse(name string) (refs []string, parsedNow bool) {
	c := r.content
	if c == nil {
		return nil, false
	}
	c.once.Do(func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		parsedNow = true
		if c.oversize {
			c.problems = diag.List{parse.Oversize(name)}
			return
		}
		c.scene, refs, c.problems = parse.Scene(name, c.data)
		c.data = nil
	})
	return refs, parsedNow
}

// failed must follow parse.
func (r *reading) failed() bool {
	return r.err != nil || r.content.problems.HasErrors()
}
