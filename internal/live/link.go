package live

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/live/list"
	"github.com/diwire/diwire/internal/plan"
)

// link is a node path that an instance holds: a node slot, a node source, or a factory's under.
// The links to one site form its list of watchers.
type link struct {
	list.Links[link]
	owner *Instance
	path  *plan.Path
	from  *site
	// target is nil when the path is optional and leads nowhere, or is faked.
	target *site
	// sibling is the owner's next link.
	sibling  *link
	slot     int16
	optional bool
}

// retarget is a link as a change would leave it.
type retarget struct {
	path     *plan.Path
	target   *site
	optional bool
}

// bindLink adds a link to an instance, and returns its target.
func (b *binder) bindLink(in *Instance, slot int, from *site, path *plan.Path, optional bool) *site {
	l := &link{owner: in, path: path, from: from, slot: int16(slot), optional: optional, sibling: in.links}
	in.links = l
	l.target = b.aim(l, path, optional)
	if b.fork == nil {
		l.attach()
	}
	return l.target
}

// aim returns the site that a link with this path would point to.
func (b *binder) aim(l *link, path *plan.Path, optional bool) *site {
	if _, faked := b.t.cfg.FakeNodes[path.Text]; faked && l.owner.kind == kindNode {
		return nil
	}
	target := b.follow(l.from, path)
	if target == nil {
		if !optional {
			b.fault(diag.MissingNode, path.Pos, l.from, ErrNotFound, "no node at %q", path.Text)
		}
		return nil
	}
	if l.owner.kind == kindNode {
		slot, typ := l.owner.spec.Links[l.slot].Slot, b.shape(target).spec.Type
		if !slot.Type.Handle && (typ == nil || !typ.Result.Fits(slot.Type)) {
			b.fault(diag.TypeMismatch, path.Pos, l.from, nil, "slot %s takes a %s, which %s is not", slot.Name, slot.Type.Name, b.path(target))
			return nil
		}
	}
	return target
}

// isLoose reports whether a change to a node other than the target, the owner and those above
// them could alter where the link leads.
func (l *link) isLoose() bool {
	if l.target == nil {
		return true
	}
	named := l.path.Absolute
	for i, step := range l.path.Steps {
		if named && step == ".." || step[0] == '%' && (i > 0 || named) {
			return true
		}
		named = named || step != ".." && step != "."
	}
	return false
}

func (l *link) attach() {
	if t := l.from.tree; l.isLoose() {
		for _, step := range l.path.Steps {
			name := strings.TrimPrefix(step, "%")
			if t.loose[name] == nil {
				t.loose[name] = map[*link]struct{}{}
			}
			t.loose[name][l] = struct{}{}
		}
	}
	if l.target != nil {
		l.target.watchers.PushFront(l)
	}
}

func (l *link) detach() {
	if t := l.from.tree; l.isLoose() {
		for _, step := range l.path.Steps {
			name := strings.TrimPrefix(step, "%")
			if delete(t.loose[name], l); len(t.loose[name]) == 0 {
				delete(t.loose, name)
			}
		}
	}
	if l.target != nil {
		l.target.watchers.Remove(l)
	}
}

func (l *link) moveTo(r retarget) {
	l.detach()
	l.path, l.target, l.optional = r.path, r.target, r.optional
	l.attach()
}

// point stores a link's target in its node's slot.
func (v view) point(l *link) error {
	n := l.owner
	if n.kind != kindNode || n.value == nil {
		return nil
	}
	slot := n.spec.Links[l.slot].Slot
	value, faked := v.t.cfg.FakeNodes[l.path.Text]
	switch {
	case faked && value != nil && !reflect.TypeOf(value).AssignableTo(slot.Type.Reflect):
		return fmt.Errorf("slot %s takes a %s, but the fake for %q is a %T", slot.Name, slot.Type.Name, l.path.Text, value)
	case l.target != nil && slot.Type.Handle:
		value = v.t.cfg.Hooks.Node(v.shape(l.target).node)
	case l.target != nil:
		value = v.shape(l.target).node.value
	}
	return guard(func() error { slot.Set(n.value, value); return nil })
}

// reaim re-points the loose links that a node of this name, just come or gone, may affect.
// It runs on the tree's goroutine, outside any change.
func (t *Tree) reaim(name string) {
	t.mu.RLock()
	affected := len(t.loose[name]) > 0
	t.mu.RUnlock()
	if !affected {
		return
	}
	var moved []*link
	t.mu.Lock()
	b := binder{router: router{view: t.committed()}}
	for l := range t.loose[name] {
		if l.owner.kind == kindNode && l.owner.change == nil {
			moved = append(moved, l)
		}
	}
	moved = slices.DeleteFunc(moved, func(l *link) bool {
		target := b.aim(l, l.path, true)
		if target == l.target || target == nil && !l.optional {
			return true
		}
		l.moveTo(retarget{l.path, target, l.optional})
		return false
	})
	t.mu.Unlock()
	for _, l := range moved {
		t.pointSure(l)
	}
}

func (t *Tree) pointSure(l *link) {
	if err := t.committed().point(l); err != nil {
		t.reportFailure(t.blame(l.owner, "binding its node slots", err))
	}
}
