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

// nodeRef is a node path that an instance holds: a node slot, a node source, or a factory's under.
// The refs to one site form its list of referrers.
type nodeRef struct {
	list.Links[nodeRef]
	owner *Instance
	path  *plan.Path
	from  *site
	// target is nil when the path is optional and leads nowhere, or is faked.
	target *site
	// nextOfOwner is the owner's next ref.
	nextOfOwner *nodeRef
	slot        int16
	optional    bool
}

// refUpdate is a ref as a change would leave it.
type refUpdate struct {
	path     *plan.Path
	target   *site
	optional bool
}

// bindRef adds a ref to an instance, and returns its target.
func (b *binder) bindRef(in *Instance, slot int, from *site, path *plan.Path, optional bool) *site {
	l := &nodeRef{owner: in, path: path, from: from, slot: int16(slot), optional: optional, nextOfOwner: in.refs}
	in.refs = l
	l.target = b.resolveRef(l, path, optional)
	if b.fork == nil {
		l.attach()
	}
	return l.target
}

// resolveRef returns the site that a ref with this path would point to.
func (b *binder) resolveRef(l *nodeRef, path *plan.Path, optional bool) *site {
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

// isIndirect reports whether a change to a node other than the target, the owner and those above
// them could alter where the ref leads.
func (l *nodeRef) isIndirect() bool {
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

func (l *nodeRef) attach() {
	if t := l.from.tree; l.isIndirect() {
		for _, step := range l.path.Steps {
			name := strings.TrimPrefix(step, "%")
			if t.graph.indirectRefs[name] == nil {
				t.graph.indirectRefs[name] = map[*nodeRef]struct{}{}
			}
			t.graph.indirectRefs[name][l] = struct{}{}
		}
	}
	if l.target != nil {
		l.target.referrers.PushFront(l)
	}
}

func (l *nodeRef) detach() {
	if t := l.from.tree; l.isIndirect() {
		for _, step := range l.path.Steps {
			name := strings.TrimPrefix(step, "%")
			if delete(t.graph.indirectRefs[name], l); len(t.graph.indirectRefs[name]) == 0 {
				delete(t.graph.indirectRefs, name)
			}
		}
	}
	if l.target != nil {
		l.target.referrers.Remove(l)
	}
}

func (l *nodeRef) moveTo(r refUpdate) {
	l.detach()
	l.path, l.target, l.optional = r.path, r.target, r.optional
	l.attach()
}

// storeRef stores a ref's target in its node's slot.
func (v view) storeRef(l *nodeRef) error {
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
		value = v.shape(l.target).node.shownValue()
	}
	return guard(func() error { slot.Set(n.value, value); return nil })
}

// refreshRefs re-points the indirect refs that a node of this name, just come or gone, may affect.
// It runs on the tree's goroutine, outside any change.
func (g *graph) refreshRefs(name string) {
	g.mu.RLock()
	affected := len(g.indirectRefs[name]) > 0
	g.mu.RUnlock()
	if !affected {
		return
	}
	var moved []*nodeRef
	g.mu.Lock()
	b := binder{router: router{view: g.t.committed()}}
	for l := range g.indirectRefs[name] {
		if l.owner.kind == kindNode && l.owner.change == nil {
			moved = append(moved, l)
		}
	}
	moved = slices.DeleteFunc(moved, func(l *nodeRef) bool {
		target := b.resolveRef(l, l.path, true)
		if target == l.target || target == nil && !l.optional {
			return true
		}
		l.moveTo(refUpdate{l.path, target, l.optional})
		return false
	})
	g.mu.Unlock()
	for _, l := range moved {
		l.storeAndReport()
	}
}

func (l *nodeRef) storeAndReport() {
	t := l.owner.tree()
	if err := t.committed().storeRef(l); err != nil {
		t.events.report(l.owner.diagnose("binding its node slots", err))
	}
}
