package live

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/diwire/diwire/internal/expand"
)

// The functions here fill, trim and resize pools. Those for scenes need the turn.

// fillPools fills the pools of a new factory. It waits for the first Create if the scene has params
// that only arguments can fill, or if the factory is itself in a pool, where it could be its own product.
func (f *factory) fillPools() error {
	if f.instance.retired || f.instance.site.idle {
		return nil
	}
	for _, m := range f.makers {
		h := &Factory{factory: f, maker: m}
		var err error
		if m.group == nil {
			err = f.addIdleServices(m, f.pool.Initial)
		} else if h.needsNoArguments() {
			err = h.fillPool(nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// recipe returns the plan and the blueprint that the factory's scenes are now made from.
func (h *Factory) recipe() (*expand.Plan, blueprint) {
	t := h.factory.instance.tree()
	if c := t.changes.enclosing(h.factory.instance); c != nil {
		b, _ := c.blueprintOf(h.maker.group)
		return c.plan, b
	}
	return t.graph.plan, h.maker.group.blueprint
}

func (h *Factory) needsNoArguments() bool {
	p, b := h.recipe()
	spec, _ := p.Scene(b.file, b.with)
	return spec != nil
}

func (l *spawnGroup) overfull() bool {
	return len(l.idle) > 0 && (l.pool == nil || l.pool.MaxIdle >= 0 && len(l.idle) > max(l.pool.MaxIdle, 0) ||
		l.pool.Limit >= 0 && len(l.idle)+l.inUse > l.pool.Limit)
}

// trim frees the idle scenes that the pool has no room for.
func (ss *spawns) trim(l *spawnGroup) {
	for l.overfull() {
		ss.discardIdle(l.idle[len(l.idle)-1])
	}
}

func (ss *spawns) trimLater(l *spawnGroup) {
	if l.overfull() {
		ss.t.changes.deferred = append(ss.t.changes.deferred, func() { ss.trim(l) })
	}
}

// fillPoolOnce is the fallback of fillPools, with the first arguments.
func (h *Factory) fillPoolOnce(args any) {
	if h.factory.pool != nil && !h.maker.group.filled && !h.factory.instance.site.idle {
		h.factory.instance.tree().events.report(h.fillPool(args))
	}
}

func (h *Factory) fillPool(args any) error {
	l := h.maker.group
	l.filled = true
	for n := len(l.idle) + l.inUse; n < h.factory.pool.Initial; n++ {
		if _, err := h.spawn(copyArgs(args), true); err != nil {
			return err
		}
	}
	return nil
}

// copyArgs gives a scene arguments of its own, since taking it from the pool overwrites them.
func copyArgs(args any) any {
	if args == nil {
		return nil
	}
	box := reflect.New(reflect.TypeOf(args).Elem())
	box.Elem().Set(reflect.ValueOf(args).Elem())
	return box.Interface()
}

// PoolSize returns how many products wait in the pool, and how many are in use.
func (h *Factory) PoolSize() (idle, inUse int) {
	if h.checkPooled() != nil {
		return 0, 0
	}
	m := h.maker
	if m.group == nil {
		m.pool.mu.Lock()
		defer m.pool.mu.Unlock()
		return len(m.idle), m.pool.taken
	}
	t := h.factory.instance.tree()
	t.events.reportLater(t.try(func() error {
		idle, inUse = len(m.group.idle), m.group.inUse
		return nil
	}))
	return idle, inUse
}

func (h *Factory) checkPooled() error {
	if h.fake != nil || h.err == nil && h.factory.pool == nil {
		return errors.New("the factory has no pool")
	}
	return h.checkChosen()
}

// Resize makes or ends idle products until the pool has that many.
func (h *Factory) Resize(idle int) error {
	if err := h.checkPooled(); err != nil {
		return err
	}
	resize := func() error {
		have, inUse := h.PoolSize()
		switch pool := h.factory.pool; {
		case idle < 0:
			return fmt.Errorf("a pool cannot hold %d products", idle)
		case pool.MaxIdle >= 0 && idle > pool.MaxIdle:
			return fmt.Errorf("%d idle products are more than the pool's max_idle of %d", idle, pool.MaxIdle)
		case pool.Limit >= 0 && idle+inUse > pool.Limit && idle > have:
			return fmt.Errorf("%d idle products and the %d in use are more than %d: %w", idle, inUse, pool.Limit, ErrExhausted)
		case h.maker.group != nil:
			return h.resizeScenes(idle)
		}
		h.factory.dropIdleServices(h.maker, have-idle)
		return h.factory.addIdleServices(h.maker, idle-have)
	}
	if h.maker.group == nil {
		return resize()
	}
	return h.factory.instance.tree().try(resize)
}

func (h *Factory) resizeScenes(idle int) error {
	if err := h.checkOpen(); err != nil {
		return err
	}
	l := h.maker.group
	l.filled = true
	for len(l.idle) > idle {
		h.factory.instance.tree().spawns.discardIdle(l.idle[len(l.idle)-1])
	}
	var args any
	if !h.needsNoArguments() && len(l.members) > 0 && l.members[0].takes(h.shape) {
		args = l.members[0].args
	}
	for range idle - len(l.idle) {
		if _, err := h.spawn(copyArgs(args), true); err != nil {
			return err
		}
	}
	return nil
}

// addIdleServices adds to a pool of services, whose arguments come when they are taken.
func (f *factory) addIdleServices(m *maker, n int) error {
	for range n {
		in, err := f.newService(m, nil)
		if err != nil {
			return err
		}
		m.pool.mu.Lock()
		m.idle = append(m.idle, in)
		m.pool.mu.Unlock()
	}
	return nil
}

func (f *factory) dropIdleServices(m *maker, n int) {
	m.pool.mu.Lock()
	keep := len(m.idle) - min(max(n, 0), len(m.idle))
	dropped := slices.Clone(m.idle[keep:])
	m.idle = slices.Delete(m.idle, keep, len(m.idle))
	m.pool.mu.Unlock()
	for _, in := range dropped {
		in.tree().closer.discard(in)
	}
}
