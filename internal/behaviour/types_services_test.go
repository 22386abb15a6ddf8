package behaviour

import (
	"context"
	"strings"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

// Store is the contract that most tests wire. Its name says where it came from.
type Store interface{ Name() string }

// Reader is a second contract that a Thing has.
type Reader interface{ Read() string }

type fake string

func (f fake) Name() string { return string(f) }

func nameOf(s Store) string {
	if s == nil {
		return "nil"
	}
	return s.Name()
}

func namesOf(stores []Store) string {
	var names []string
	for _, s := range stores {
		names = append(names, nameOf(s))
	}
	return strings.Join(names, " ")
}

// Thing is a service that records "name.New" and "name.Close".
type Thing struct {
	ThingSlots
	inner Store
	later diwire.Lazy[Store]
	scope *diwire.Scope
	life  *life
}

// ThingSlots holds a Thing's props.
type ThingSlots struct {
	ID     string `diwire:"prop,default=thing"`
	Hp     int    `diwire:"prop"`
	Target Store  `diwire:"prop"`
}

func (s *ThingSlots) OnValidate() error { return (&Probe{Hp: s.Hp}).OnValidate() }

func newThing(ctx context.Context, scope *diwire.Scope, slots ThingSlots) (*Thing, error) {
	if err := current.record(slots.ID+".New", call{ctx: ctx, scope: scope}); err != nil {
		return nil, err
	}
	return &Thing{ThingSlots: slots, scope: scope, life: current.open(slots.ID)}, nil
}

// newWrap makes a Thing that needs another Store, and is named "id(inner)".
func newWrap(ctx context.Context, scope *diwire.Scope, slots ThingSlots, inner Store) (*Thing, error) {
	t, err := newThing(ctx, scope, slots)
	if err == nil {
		t.inner = inner
	}
	return t, err
}

// newLate makes a Thing that needs another Store, but not yet.
func newLate(ctx context.Context, scope *diwire.Scope, slots ThingSlots, later diwire.Lazy[Store]) (*Thing, error) {
	t, err := newThing(ctx, scope, slots)
	if err == nil {
		t.later = later
	}
	return t, err
}

func (t *Thing) Name() string {
	if t.inner != nil {
		return t.ID + "(" + t.inner.Name() + ")"
	}
	return t.ID
}

func (t *Thing) Read() string { return t.Name() }

func (t *Thing) Reset(shot Shot) { t.Hp = shot.Hp }

func (t *Thing) Close(ctx context.Context) error {
	return current.close(t.life, call{ctx: ctx, scope: t.scope})
}

// port has the other form of Close.
type port struct{ life *life }

func openPort(name string) (*port, error) {
	if err := current.record(name+".Open", call{}); err != nil {
		return nil, err
	}
	return &port{current.open(name)}, nil
}

func (p *port) Name() string { return p.life.name }
func (p *port) Close() error { return current.close(p.life, call{}) }

func newRegistry(generated bool) *registry.Registry {
	reg := registry.New()
	registry.Contract[Store](reg, "Store")
	registry.Contract[Reader](reg, "Reader")

	registry.Service(reg, "Thing", newThing)
	registry.Service(reg, "Wrap", newWrap)
	registry.Service(reg, "Late", newLate)
	registry.Service(reg, "Port", func() (*port, error) { return openPort("port") })
	registry.Service(reg, "Nothing", func() Store { return nil })
	registry.Service(reg, "Same", func(s Store) Store { return s })
	registry.Service(reg, "Join", func(s Store, r Reader) Store { return fake(s.Name() + "+" + r.Read()) })
	registry.Service(reg, "Sum", func(all []Store) Store { return fake("[" + namesOf(all) + "]") })

	registry.Node[Probe](reg, "Probe")
	registry.Node[User](reg, "User")
	registry.Node[Pair](reg, "Pair")
	registry.Node[Modest](reg, "Modest")
	registry.Node[Collector](reg, "Collector")
	registry.Node[Tuned](reg, "Tuned")
	registry.Node[Idler](reg, "Idler")
	registry.Node[Follower](reg, "Follower")
	registry.Node[Host](reg, "Host")
	registry.Node[Beacon](reg, "Beacon")
	registry.Node[BeaconHeir](reg, "BeaconHeir")
	registry.Node[Well](reg, "Well")
	registry.Node[WellHeir](reg, "WellHeir")
	registry.Node[Lamp](reg, "Lamp", registry.ProvidesSelf("Store"))
	registry.Node[Spring](reg, "Spring", registry.ProvidesMember("Store", "Method"))
	registry.Node[Rig](reg, "Rig")
	registry.Node[Pointer](reg, "Pointer")
	registry.Node[Heirloom](reg, "Heirloom")
	registry.Node[Mute](reg, "Mute")

	registerFactories(reg)
	registerPlain(reg)
	registerClosing(reg)
	if generated {
		useGenerated(reg)
	}
	return reg
}
