package model

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

// service is the one contract. Labels make keys of it.
type service interface{ object() *object }

// object is what the ledger knows of a node or a service.
type object struct {
	ledger *ledger
	serial int
	kind   string
	n      int
	// slots returns what it holds. force builds what is lazy.
	slots  func(force bool) []slot
	closes int
	// ctx is what its constructor was given.
	ctx context.Context
	// started is set once a node has had OnStart, and working counts its running workers.
	started bool
	// moving is set between a moved node's OnExitTree and its OnEnterTree.
	moving  bool
	working int
	// sole is set if its provider stops first. builtBefore is how many objects had been built when it closed.
	sole        bool
	builtBefore int
	// former is what a node needed before it was moved, which may have been part of a loop.
	former []*object
}

type slot struct {
	name  string
	holds []service
	err   error
}

func (o *object) object() *object { return o }

func (o *object) String() string { return fmt.Sprintf("%s(%d)#%d", o.kind, o.n, o.serial) }

func (o *object) Close() error {
	o.ledger.close(o)
	return nil
}

func (o *object) needs() []*object {
	var all []*object
	for _, s := range o.slots(false) {
		for _, held := range s.holds {
			if held != nil {
				all = append(all, held.object())
			}
		}
	}
	return all
}

func (o *object) reaches(target *object, seen map[*object]bool) bool {
	if o == target || seen[o] {
		return o == target
	}
	seen[o] = true
	return slices.ContainsFunc(append(o.needs(), o.former...), func(next *object) bool { return next.reaches(target, seen) })
}

type faultKind int

const (
	faultError faultKind = iota
	faultPanic
	faultTimeout
)

type editKey struct{}

var (
	errInjected = errors.New("injected fault")
	errDown     = errors.New("it is down")
	errTag      = errors.New("the tag is negative")
)

// ledger records all that one app builds and closes, and injects faults.
type ledger struct {
	mu     sync.Mutex
	open   map[*object]bool
	built  int
	wrongs []string
	ticked []*diwire.Node
	// soles holds the objects whose providers stop first, and stopping is set while the files have that key.
	soles    []*object
	stopping bool
	// down makes the flaky constructors fail, and slowCalls counts the calls of the one that editWhileBusy adds.
	down      bool
	slowCalls int
	// nextTag is given to the next node that enters the tree. Spawn has no other way to set what a factory would.
	nextTag int
	careful bool // check, at each Close, that nothing open needs it

	// The fault strikes at the countdown'th point that is passed.
	countdown int
	fault     faultKind
	hooksOnly bool
	fired     bool
	expire    func()
	// edit is in the context of the constructors that the fault is for. An async one from an
	// earlier step may still be running, and its failure is not this step's.
	edit any

	// gate, if set, holds up slow constructors, each of which first signals arrived.
	gate    chan struct{}
	arrived chan struct{}
}

func (l *ledger) wrong(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.wrongs = append(l.wrongs, fmt.Sprintf(format, args...))
}

func (l *ledger) make(kind string, n int, slots func(bool) []slot) *object {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.built++
	o := &object{ledger: l, serial: l.built, kind: kind, n: n, slots: slots}
	l.open[o] = true
	return o
}

func (l *ledger) close(o *object) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if o.closes++; o.closes > 1 {
		l.wrongs = append(l.wrongs, fmt.Sprintf("%v was closed twice", o))
	}
	delete(l.open, o)
	l.checkClosing(o)
	if !l.careful {
		return
	}
	for other := range l.open {
		if slices.Contains(other.needs(), o) && !l.excuses(other, o) && !o.reaches(other, map[*object]bool{}) {
			l.wrongs = append(l.wrongs, fmt.Sprintf("%v was closed while %v, which needs it, was open", o, other))
		}
	}
}

func (l *ledger) isOpen(o *object) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.open[o]
}

func (l *ledger) disarm() (fired bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.countdown = 0
	return l.fired
}

// point is a place where a fault can strike. One that cannot return an error panics instead.
func (l *ledger) point(ctx context.Context, canFail bool) error {
	l.mu.Lock()
	strikes := l.countdown == 1 && (ctx == nil || !l.hooksOnly && ctx.Value(editKey{}) == l.edit)
	if l.countdown > 1 || strikes {
		l.countdown--
	}
	l.fired = l.fired || strikes
	fault, expire := l.fault, l.expire
	l.mu.Unlock()
	switch {
	case !strikes:
		return nil
	case fault == faultTimeout && ctx != nil && expire != nil:
		expire()
		<-ctx.Done()
		return context.DeadlineExceeded
	case fault == faultPanic || !canFail:
		panic(errInjected)
	}
	return errInjected
}

// construct is the body of every constructor.
func (l *ledger) construct(ctx context.Context, kind string, s settings, slots func(bool) []slot) (service, error) {
	if err := l.point(ctx, true); err != nil {
		return nil, err
	}
	if s.Bad {
		return nil, errors.New("bad")
	}
	l.mu.Lock()
	down := l.down
	l.mu.Unlock()
	if s.Flaky && down {
		return nil, errDown
	}
	o := l.make(kind, s.N, slots)
	l.mu.Lock()
	defer l.mu.Unlock()
	if o.ctx, o.sole = ctx, s.Sole; o.sole {
		l.soles = append(l.soles, o)
	}
	return o, nil
}

type settings struct {
	N     int  `diwire:"prop"`
	Bad   bool `diwire:"prop"`
	Flaky bool `diwire:"prop"`
	Sole  bool `diwire:"prop"`
}

// lazySlot remembers what a Lazy gave, so that it can be read without building anything.
type lazySlot struct {
	mu  sync.Mutex
	got service
}

func (z *lazySlot) read(from diwire.Lazy[service], force bool) slot {
	var got service
	var err error
	if force {
		got, err = from.Get()
	}
	z.mu.Lock()
	defer z.mu.Unlock()
	if got != nil {
		z.got = got
	}
	return slot{"lazy", []service{z.got}, err}
}

func one(name string, s service) slot { return slot{name: name, holds: []service{s}} }

type args struct {
	K   int
	Tag int
}

// node has a slot of every kind. Its hooks are all points where a fault can strike.
type node struct {
	N     int                                `diwire:"prop"`
	Tag   int                                `diwire:"prop"`
	A     service                            `diwire:"need,optional,label=none"`
	B     service                            `diwire:"need,optional,label=none"`
	Lazy  diwire.Lazy[service]               `diwire:"need,optional,label=none"`
	Live  diwire.Live[service]               `diwire:"need,optional,label=none"`
	Many  []service                          `diwire:"need,optional,key=Nothing"`
	Make  diwire.Factory[args, *diwire.Node] `diwire:"need,optional"`
	Peer  *diwire.Node                       `diwire:"node,optional"`
	Ticks int                                `diwire:"keep"`
	Note  int                                `diwire:"keep"`
	Part  service
	// Stamp is a member that depends on a factory's argument.
	Stamp service

	ledger *ledger
	self   *object
	lazy   lazySlot
	mu     sync.Mutex
	held   []slot
	// hooks is how far it has got in its life, and crashes makes its next tick panic.
	hooks   life
	crashes bool
}

// other is a second node type, so that an edit can change a type.
type other struct{ node }

func (n *node) object() *object { return n.self }

func (n *node) Close() error { return n.self.Close() }

func (n *node) OnEnterTree(at *diwire.Node) {
	if n.self == nil {
		n.ledger = ledgerOf(at)
		n.self = n.ledger.make(fmt.Sprintf("%T", at.Value()), n.N, n.slots)
		n.Part = part{n.self}
		if n.ledger.nextTag != 0 {
			n.Tag, n.ledger.nextTag = n.ledger.nextTag, 0
		}
	}
	n.Stamp = stamp{part{n.self}, n.Tag}
	n.reach(entered)
	n.ledger.mu.Lock()
	n.self.former, n.self.moving = append(n.self.former, n.self.needs()...), false
	n.ledger.mu.Unlock()
	n.hold(nil)
	_ = n.ledger.point(nil, false) //nolint:staticcheck // a nil context marks a hook
}

func (n *node) hold(slots []slot) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.held = slots
}

func (n *node) slots(force bool) []slot {
	n.mu.Lock()
	held := slices.Clone(n.held)
	n.mu.Unlock()
	if held == nil {
		return nil
	}
	return append(held, n.lazy.read(n.Lazy, force), one("live", n.Live.Get()))
}

// life is the order of a node's hooks.
type life int

const (
	outside life = iota
	entered
	initialized
	readied
	injected
	setUp
	adopted
	resolved
	started
)

// reach holds that each hook comes once and in order. Only OnInjected and Adopt may be left out.
func (n *node) reach(next life) {
	last := n.hooks
	if skipped := next - last - 1; skipped != 0 && (skipped != 1 || last+1 != injected && last+1 != adopted) && (next != injected || last != injected) {
		n.ledger.wrong("%v had hook %d after hook %d", n.self, next, last)
	}
	n.hooks = next
}

func (n *node) hook(which life, canFail bool) error {
	n.reach(which)
	return n.ledger.point(nil, canFail) //nolint:staticcheck // a nil context marks a hook
}

func (n *node) OnValidate() error {
	if n.Tag < 0 {
		return errTag
	}
	return nil
}

func (n *node) Initialize(*diwire.Node) error   { return n.hook(initialized, true) }
func (n *node) OnReady(*diwire.Node)            { _ = n.hook(readied, false) }
func (n *node) OnInjected(*diwire.Node, string) { _ = n.hook(injected, false) }
func (n *node) Adopt(any)                       { _ = n.hook(adopted, false) }

func (n *node) OnExitTree(at *diwire.Node) {
	n.hooks = outside
	now := present(at)
	moving := now != nil && now != at && valueOf(now) == n
	n.ledger.mu.Lock()
	defer n.ledger.mu.Unlock()
	n.self.moving = moving
}

func (n *node) Setup(at *diwire.Node) error {
	n.addWorker(at)
	return n.hook(setUp, true)
}

func (n *node) OnResolved(at *diwire.Node) error {
	n.lazy.got = nil
	n.hold([]slot{one("a", n.A), one("b", n.B), {name: "many", holds: n.Many}})
	at.Provide()
	return n.hook(resolved, true)
}

func (n *node) OnStart(*diwire.Node) {
	n.ledger.disarm()
	n.reach(started)
	n.ledger.mu.Lock()
	defer n.ledger.mu.Unlock()
	n.self.started = true
}

func (n *node) OnTake(*diwire.Node) { n.Stamp = stamp{part{n.self}, n.Tag} }

func (n *node) OnProcess(at *diwire.Node, _ time.Duration) {
	if n.crashes {
		n.crashes = false
		panic(errInjected)
	}
	n.Ticks++
	n.ledger.ticked = append(n.ledger.ticked, at)
}

// stamp is a part that remembers the node's tag.
type stamp struct {
	part
	tag int
}

// part is a member of a node. It stands for the node in the ledger.
type part struct{ of *object }

func (p part) object() *object { return p.of }

func ledgerOf(n *diwire.Node) *ledger {
	l, err := diwire.Get[*ledger](n)
	if err != nil {
		panic(err)
	}
	return l
}

type nothing interface {
	service
	never()
}

var types = func() *registry.Registry {
	reg := registry.New()
	registry.Contract[service](reg, "S")
	registry.Contract[nothing](reg, "Nothing")
	registry.Contract[*ledger](reg, "Ledger")
	registry.Node[node](reg, "Node")
	registry.Node[other](reg, "Other")
	registry.Service(reg, "Leaf", func(ctx context.Context, l *ledger, s settings) (service, error) {
		return l.construct(ctx, "Leaf", s, func(bool) []slot { return nil })
	})
	registry.Service(reg, "Slow", func(ctx context.Context, l *ledger, s wrapSlots) (service, error) {
		l.mu.Lock()
		gate, arrived := l.gate, l.arrived
		if s.N >= slowMark {
			l.slowCalls++
		}
		l.mu.Unlock()
		if gate != nil {
			select {
			case arrived <- struct{}{}:
			default:
			}
			select {
			case <-gate:
			case <-ctx.Done():
			}
		}
		return l.construct(ctx, "Slow", s.settings, s.slots)
	})
	registry.Service(reg, "Wrap", func(ctx context.Context, l *ledger, s wrapSlots) (service, error) {
		return l.construct(ctx, "Wrap", s.settings, s.slots)
	})
	registry.Service(reg, "Handles", func(ctx context.Context, l *ledger, s handleSlots) (service, error) {
		var lazy lazySlot
		return l.construct(ctx, "Handles", s.settings, func(force bool) []slot {
			return []slot{lazy.read(s.Lazy, force), one("live", s.Live.Get()), {name: "many", holds: s.Many}}
		})
	})
	registerBusy(reg)
	return reg
}()

// slowMark is the prop by which the ledger knows the provider that editWhileBusy adds.
const slowMark = 100

type wrapSlots struct {
	settings
	A service `diwire:"need,optional,label=none"`
	B service `diwire:"need,optional,label=none"`
}

func (s wrapSlots) slots(bool) []slot { return []slot{one("a", s.A), one("b", s.B)} }

type handleSlots struct {
	settings
	Lazy diwire.Lazy[service] `diwire:"need,optional,label=none"`
	Live diwire.Live[service] `diwire:"need,optional,label=none"`
	Many []service            `diwire:"need,optional,key=Nothing"`
}
