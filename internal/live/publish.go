package live

import (
	"context"
	"slices"

	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/internal/teardown"
	"github.com/diwire/diwire/schema"
)

// host returns the node that a self, member or node source takes its value from.
func (in *Instance) host() *Instance { return in.edges[0].target }

// publish returns the value of a self, member or node source, once its node is far enough along.
func (r *builder) publish(in *Instance) (any, error) {
	host := in.host()
	if host.state.Load() == failed {
		_, err := host.failure()
		return nil, err
	}
	// A provider's member is read on the tree's goroutine, where no tick can be writing it.
	if in.prov != nil && r.t.turn.Holder() != r.me || !in.mayPublish() {
		return nil, r.blockOnTree(host)
	}
	switch {
	case in.src.Kind == schema.FromMember && in.isAsync():
		r.t.builds.startAsync(r.ctx, in, in.makeMember)
		return nil, errStartedAsync
	case in.src.Kind == schema.FromMember && in.src.Member.WantsContext:
		return r.withContext(in, in.readMember)
	case in.src.Kind == schema.FromMember:
		return in.readMember(r.ctx)
	case host.value == nil || in.wantsHandle():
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
		return nil, in.diagnose("providing member "+in.src.MemberName, err)
	}
	return value, nil
}

// makeMember is readMember for an async provider. What a method makes for it is diwire's to close. Any
// other member is the node's own.
func (in *Instance) makeMember(ctx context.Context) (any, error) {
	value, err := in.readMember(ctx)
	if err != nil || in.src.Member.Method == "" {
		return value, err
	}
	return in.tree().closer.own(teardown.Rule{}, value, []any{in.host().value}), nil
}

// wantsHandle reports whether a node is provided as a *diwire.Node and not as its value.
func (in *Instance) wantsHandle() bool {
	if in.prov == nil {
		return in.src.ValueType != nil && in.src.ValueType.Handle
	}
	contract := in.tree().catalog.Contracts[in.prov.Keys[0].Contract()]
	return contract != nil && contract.Type.Handle
}

func (in *Instance) mayPublish() bool {
	host := in.host()
	phase := host.phase.Load()
	if in.readExtra().immediate && phase >= readied || phase >= resolved {
		return true
	}
	if in.prov == nil || in.prov.WaitFor == nil || phase < readied {
		return false
	}
	return !slices.ContainsFunc(in.prov.WaitFor, func(slot schema.Text) bool { return host.outcome(slot.Text) == slotWaiting })
}

// outcome says what became of a node's slot. A slot that does not exist is absent.
func (in *Instance) outcome(name string) outcome {
	for slot, edges := range in.slots() {
		if in.spec.Needs[slot].Name == name {
			return edges[0].outcome.Load()
		}
	}
	return slotAbsent
}

// announce publishes a resolved node's own providers and calls OnProvided, unless they wait for Provide.
func (in *Instance) announce(r *builder) error {
	h := in.view().shape(in.site)
	if in.announced || len(h.spec.Provides) == 0 {
		return nil
	}
	complete := in.provided || !slices.ContainsFunc(h.spec.Provides, func(p *plan.Provider) bool { return p.Manual })
	for _, entry := range h.table.entries {
		// A failure here is the entry's own, and its task reports it.
		if entry.from(schema.FromSelf, schema.FromMember) && r.obtain(entry, nil) != nil {
			complete = false
		}
	}
	if !complete {
		return nil
	}
	in.announced = true
	return in.call(Call{Hook: OnProvided})
}

// Provide releases a node's manual providers.
func (in *Instance) Provide() {
	t := in.tree()
	t.do(func() {
		n := in.current()
		if n.retired || n.provided {
			return
		}
		if t.changes.startingUp == nil && n.change == nil {
			n.site.spoil() // a fresh one would wait for this call again
		}
		if n.provided = true; n.phase.Load() >= resolved {
			t.tasks.enqueue(n)
		}
		if c := t.changes.reload; c != nil && c.suspension != nil {
			if c.woken = true; n.change != nil && n.change.c == c {
				return // its providers are opened when the reload resumes
			}
		}
		t.tasks.openManual(n.view().shape(n.site).table)
		if next := n.site.next; next != nil && next.node == n {
			t.tasks.openManual(next.table) // the open change keeps the node, and may rebuild what it provides
		}
	})
}

func (ts *tasks) openManual(tb *table) {
	if tb == nil {
		return
	}
	for _, entry := range tb.entries {
		if entry.prov.Manual {
			entry.ensureExtra().opened.Store(true)
			ts.wake(entry)
		}
	}
}
