package live

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/schema"
)

// createService makes a product that is a service. It needs no turn, so that servers can use it freely.
func createService[A any](h *Factory, args A) (any, error) {
	f, m := h.factory, h.maker
	t := f.instance.tree()
	in, err := m.take(f.pool)
	switch {
	case err != nil:
		return nil, err
	case in != nil && m.handOut(f, in):
		if err = resetService(h, in, args); err != nil {
			if l := m.pool.giveBack(in.value); l != nil {
				t.closer.release(l.hold)
			}
		}
	default:
		box := args
		fill := func(slots any) { fillProps(m.sample.src.Type, slots, h.shape, &box, nil) }
		if in, err = f.newCheckout(m, fill); err == errFactoryClosed { //nolint:errorlint // not a constructor's, which is wrapped
			in, err = f.newCheckout(m, fill) // a commit came between, and a fork may still keep the factory
		}
	}
	if err != nil {
		m.pool.unreserve(f.pool)
		if in != nil {
			t.closer.discard(in)
		}
		return nil, err
	}
	if f.pool != nil {
		f.serviceHook(in, OnTake)
	}
	return in.value, nil
}

// resetService gives a pooled service its new arguments.
func resetService[A any](h *Factory, in *Instance, args A) error {
	if h.maker.validates && h.shape != nil && len(h.shape.Args) > 0 {
		box := args
		if _, err := in.newSlots(func(slots any) { fillProps(in.src.Type, slots, h.shape, &box, nil) }); err != nil {
			return in.diagnose("building "+in.label(), err)
		}
	}
	return in.diagnose("resetting "+in.label(), guard(func() error {
		if r, ok := in.value.(interface{ Reset(A) }); ok {
			r.Reset(args)
		} else if typ := in.src.Type; h.shape != nil && len(h.shape.Args) > 0 {
			if reflect.TypeOf(typ.New()) != reflect.TypeOf(in.value) {
				return fmt.Errorf("a pooled %T needs a method Reset(%T) to take new arguments", in.value, args)
			}
			box := args
			fillProps(typ, in.value, h.shape, &box, nil)
		}
		return nil
	}))
}

// fillProps copies each argument that is not one of the params to the prop of its name.
func fillProps(typ *desc.Type, owner any, shape *desc.Factory, args any, params []schema.Entry) {
	if shape == nil || args == nil {
		return
	}
	for _, arg := range shape.Args {
		i := slices.IndexFunc(typ.Props, func(p *desc.Prop) bool { return p.Name == arg.Name })
		switch {
		case i < 0 || declares(params, arg.Name):
		case typ.Props[i].Type == arg.Type:
			arg.Copy(typ.Props[i].Addr(owner), args)
		default:
			typ.Props[i].Set(owner, arg.Get(args))
		}
	}
}

func declares(params []schema.Entry, name string) bool {
	return slices.ContainsFunc(params, func(e schema.Entry) bool { return e.Key == name })
}

// newCheckout makes a product and hands it out.
func (f *factory) newCheckout(m *maker, fill func(slots any)) (*Instance, error) {
	in, err := f.newService(m, fill)
	switch {
	case err != nil:
	case f.pool == nil && !in.mustBeKept():
		f.forgot.Store(true)
	case !m.handOut(f, in):
		return nil, errFactoryClosed
	}
	return in, err
}

func (f *factory) newService(m *maker, fill func(slots any)) (*Instance, error) {
	var q request
	if err := q.open(f.instance, f.asker); err != nil {
		return nil, err
	}
	use := m.sample.src
	if q.fork == nil {
		use = m.use
	}
	in := q.private(use, &q.searcher)
	in.ensureExtra().fill = fill
	if err := q.close(in); err != nil {
		return nil, err
	}
	var value any
	var err error
	if f.pool == nil {
		_, err = q.buildOwned(in)
	} else if value, err = q.t.builds.buildNow(in, f.instance); err == nil && reflect.TypeOf(value).Kind() != reflect.Pointer {
		err = fmt.Errorf("a pooled product must be a pointer, and %s gives a %T", in.label(), value)
	}
	return in, err
}

// serviceHook calls OnTake or OnReturn on a pooled service, with the providing node.
func (f *factory) serviceHook(in *Instance, hook Hook) {
	t := in.tree()
	t.graph.mu.RLock()
	n := f.instance.view().shape(f.asker.home).node
	t.graph.mu.RUnlock()
	if err := t.invoke(in.value, Call{Hook: hook, Node: n}); err != nil {
		in.crashed = true
		t.events.reportLater(in.diagnose(hook.String(), err))
	}
}

// discard closes a product ahead of its factory.
func (cl *closer) discard(in *Instance) {
	t := cl.t
	if in.fork != nil {
		ctx, cancel := cl.deadline()
		defer cancel()
		parts := in.appendParts(nil)
		for _, part := range closingOrder(parts) {
			t.events.reportLater(cl.closeInstance(ctx, part))
		}
		in.fork.forget(parts)
		return
	}
	t.graph.mu.Lock()
	b := t.graph.retire(in.view(), []*Instance{in})
	t.graph.mu.Unlock()
	cl.await(cl.dispose(b.instances))
}

// appendParts adds an instance that a fork made, and all that is private to it.
func (in *Instance) appendParts(parts []*Instance) []*Instance {
	parts = append(parts, in)
	in.eachOwned(func(part *Instance) { parts = part.appendParts(parts) })
	return parts
}

// forget takes closed instances off the fork's list.
func (f *fork) forget(closed []*Instance) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.made = slices.DeleteFunc(f.made, func(in *Instance) bool { return slices.Contains(closed, in) })
}
