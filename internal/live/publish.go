package live

import (
	"context"
	"slices"

	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// host returns the node that a self, member or node source takes its value from.
func (in *Instance) host() *Instance { return in.edges[0].target }

// publish returns the value of a self, member or node source, once its node is far enough along.
func (r *run) publish(in *Instance) (any, error) {
	host := in.host()
	if host.state.Load() == failed {
		_, err := host.failure()
		return nil, err
	}
	// A provider's member is read on the tree's goroutine, where no tick can be writing it.
	if in.prov != nil && r.t.turn.Holder() != r.me || !in.mayPublish() {
		return nil, r.gate(host)
	}
	switch {
	case in.src.Kind == schema.FromMember && in.isAsync():
		r.t.launch(r.ctx, in, in.readMember)
		return nil, errLaunched
	case in.src.Kind == schema.FromMember && in.src.Member.WantsContext:
		ctx, _ := in.lifetime(r.ctx)
		return in.readMember(ctx)
	case in.src.Kind == schema.FromMember:
		return in.readMember(r.ctx)
	case host.value == nil || r.t.wantsHandle(in):
		return r.t.cfg.Hooks.Node(host), nil
	}
	return host.value, nil
}

func (in *Instance) readMember(ctx context.Context) (value any, err error) {
	err = guard(func() (err error) {
		if value, err = in.src.Member.Get(ctx, in.host().value); err == nil && isNil(value) {
			err = errNil
		}
		return err
	})
	if err != nil {
		return nil, in.tree().blame(in, "providing member "+in.src.MemberName, err)
	}
	return value, nil
}

// makesMember reports whether the instance's value is made for it by a node's async method, and so
// is diwire's to close. Any other member is the node's own.
func (in *Instance) makesMember() bool {
	return in.from(schema.FromMember) && in.prov != nil && in.prov.Async && in.src.Member.Method != ""
}

// wantsHandle reports whether a node is provided as a *diwire.Node and not as its value.
func (t *Tree) wantsHandle(in *Instance) bool {
	if in.prov == nil {
		return in.src.ValueType != nil && in.src.ValueType.Handle
	}
	contract := t.catalog.Contracts[in.prov.Keys[0].Contract()]
	return contract != nil && contract.Type.Handle
}

func (in *Instance) mayPublish() bool {
	host := in.host()
	phase := host.phase.Load()
	if in.peek().immediate || phase >= resolved {
		return true
	}
	if in.prov == nil || in.prov.WaitFor == nil || phase < readied {
		return false
	}
	return !slices.ContainsFunc(in.prov.WaitFor, func(slot schema.Text) bool { return host.outcome(slot.Text) == slotWaiting })
}

// outcome says what became of a node's slot. A slot that does not exist is absent.
func (in *Instance) outcome(name string) uint32 {
	for slot, edges := range in.slots() {
		if in.spec.Needs[slot].Name == name {
			return edges[0].outcome.Load()
		}
	}
	return slotAbsent
}

// announce publishes a resolved node's own providers and calls OnProvided, unless they wait for Provide.
func (t *Tree) announce(n *Instance, r *run) error {
	h := t.viewOf(n).shape(n.site)
	if n.announced || len(h.spec.Provides) == 0 {
		return nil
	}
	complete := n.provided || !slices.ContainsFunc(h.spec.Provides, func(p *plan.Provider) bool { return p.Manual })
	for _, cell := range h.table.cells {
		// A failure here is the cell's own, and its task reports it.
		if cell.from(schema.FromSelf, schema.FromMember) && r.obtain(cell, nil) != nil {
			complete = false
		}
	}
	if !complete {
		return nil
	}
	n.announced = true
	return t.call(Call{Hook: OnProvided, Node: n})
}

// Provide releases a node's manual providers.
func (in *Instance) Provide() {
	t := in.tree()
	t.turn.Do(func() {
		n := in.present()
		if n.retired || n.provided {
			return
		}
		if n.provided = true; n.phase.Load() >= resolved {
			t.enqueue(n)
		}
		t.openManual(t.viewOf(n).shape(n.site).table)
		if next := n.site.next; next != nil && next.node == n {
			t.openManual(next.table) // the open change keeps the node, and may rebuild what it provides
		}
	})
}

func (t *Tree) openManual(tb *table) {
	if tb == nil {
		return
	}
	for _, cell := range tb.cells {
		if cell.prov.Manual {
			cell.extra().opened.Store(true)
			t.wake(cell)
		}
	}
}
