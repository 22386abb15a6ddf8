package live

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// Live is a slot that follows reloads. Its owner depends on an instance that never changes, and a
// change replaces only the binding behind it.
type Live struct {
	slot  *Instance
	asker asker
	// need is as it is now written, and next the binding that the open change has staged.
	// graph.mu guards both.
	need *plan.Need
	next *Instance
	// hold keeps the service that is shown open while its successor is not there yet.
	// It belongs to the tree's goroutine.
	hold *instanceHold

	binding atomic.Pointer[Instance]
	// current is nil until the slot is first filled.
	current atomic.Pointer[liveValue]

	// mu orders the writes to binding and current, and guards the rest.
	mu       sync.Mutex
	watchers []*watcher
	checks   []func() error
}

type liveValue struct {
	value   any
	binding *Instance
}

// Form implements handle.Core.
func (*Live) Form() handle.Form { return handle.LiveForm }

// Get returns the present service, or nil.
func (l *Live) Get() any {
	if current := l.current.Load(); current != nil {
		return current.value
	}
	return nil
}

func (b *binder) liveSlot(need *plan.Need, s *searcher) *Instance {
	l := &Live{slot: b.instance(kindLiveSlot, s.site), asker: s.asker, need: need}
	l.slot.ensureExtra().live = l
	l.binding.Store(b.liveBinding(l, need, s))
	return l.slot
}

func (b *binder) liveBinding(l *Live, need *plan.Need, s *searcher) *Instance {
	f := b.instance(kindLiveBinding, s.site)
	f.ensureExtra().live, f.ensureExtra().need = l, need
	b.bindSlot(f, 0, need, s)
	b.linkEdges(f)
	return f
}

// open fills the slot for the first time.
func (l *Live) open(r *builder, liveSlot *Instance) (any, error) {
	for {
		f := l.binding.Load()
		staged := r.staged && l.next != nil
		if staged {
			f = l.next
		}
		err := r.obtain(f, liveSlot)
		if isPending(err) {
			return nil, err
		}
		current := &liveValue{binding: f}
		if err == nil {
			current.value = f.value
		}
		l.mu.Lock()
		upToDate := staged || l.binding.Load() == f
		if upToDate {
			l.current.Store(current)
		}
		l.mu.Unlock()
		if upToDate {
			return l, err
		}
	}
}

// verifyLive marks stale a slot's binding if the need would now be bound otherwise.
func (c *change) verifyLive(l *Live, need *plan.Need, s *searcher) {
	c.liveNeeds = withEntry(c.liveNeeds, l, need)
	c.updates = append(c.updates, func() { l.need = need })
	if f := l.binding.Load(); !f.stale && c.routeChange(f.edges, f.readExtra().need, need, s).isSet() {
		c.markStale(f, cause{})
	}
}

func (c *change) rebind(b *binder, l *Live) {
	if l.slot.stale {
		return
	}
	need := l.need
	if written := c.liveNeeds[l]; written != nil {
		need = written
	}
	s := b.searcherFor(l.asker)
	if l.next = c.suspension.binding(l); l.next == nil || c.routeChange(l.next.edges, l.next.readExtra().need, need, &s).isSet() {
		l.next = b.liveBinding(l, need, &s)
	}
	c.rebound = append(c.rebound, l)
	if l.current.Load() != nil {
		c.unprepared = append(c.unprepared, l.next)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, check := range l.checks {
		c.liveChecks = append(c.liveChecks, func() error { return l.slot.diagnose("", guard(check)) })
	}
}

// Next returns the service that the change being prepared would switch to, or else the present one.
func (l *Live) Next() any {
	if t := l.slot.tree(); t.turn.Held() && t.changes.current != nil && t.changes.current.isStaged() && l.next != nil {
		if l.next.state.Load() == built {
			return l.next.value
		}
		return nil
	}
	return l.Get()
}

// Check has each change that would switch the service call fn before it commits.
func (l *Live) Check(fn func() error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.checks = append(l.checks, fn)
}

func (l *Live) switchOver() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.binding.Store(l.next)
	l.next = nil
}

func (in *Instance) stepBinding(r *builder) error {
	err := r.obtain(in, nil)
	if err != nil && (isPending(err) || in.readExtra().need.OnError != schema.Continue) {
		return err
	}
	if l := in.readExtra().live; in.change == nil && l.binding.Load() == in {
		l.switchValue()
	}
	return nil
}

// catchUp brings a slot into line with its binding: now if that is built, and otherwise when it is.
func (l *Live) catchUp() {
	t := l.slot.tree()
	current, f := l.current.Load(), l.binding.Load()
	if current == nil || current.binding == f || l.slot.retired || f.readExtra().held.Load() {
		return
	}
	if state := f.state.Load(); state == built || state == failed && f.readExtra().need.OnError == schema.Continue {
		l.switchValue()
		return
	}
	if l.hold == nil {
		l.hold = &instanceHold{Roots: []*Instance{current.binding}}
		t.closer.holds.Add(l.hold)
	}
	t.tasks.enqueue(f)
}

func (l *Live) takeHold() *instanceHold {
	h := l.hold
	l.hold = nil
	return h
}

func (l *Live) switchValue() {
	f := l.binding.Load()
	current := &liveValue{binding: f}
	if f.state.Load() == built {
		current.value = f.value
	}
	l.mu.Lock()
	l.current.Store(current)
	watchers := slices.Clone(l.watchers)
	for _, w := range watchers {
		w.backlog = append(w.backlog, current.value)
	}
	l.mu.Unlock()
	l.updateOutcome(current)
	for _, w := range watchers {
		l.slot.runAndReport("a Live callback", func() { l.deliver(w) })
	}
	cl := &l.slot.tree().closer
	cl.await(cl.release(l.takeHold()))
}

// updateOutcome keeps Node.Ready true to what the slot holds.
func (l *Live) updateOutcome(current *liveValue) {
	now := slotReady
	if current.binding.state.Load() != built {
		now = slotFailed
	} else if current.value == nil {
		now = slotAbsent
	}
	g := &l.slot.tree().graph
	g.mu.RLock()
	defer g.mu.RUnlock()
	if e := l.slot.users.First(); e != nil && e.outcome.Load() != slotWaiting {
		e.outcome.Store(now)
	}
}

// watcher is a callback and the values that it has yet to get. Live.mu guards it.
type watcher struct {
	fn      func(any)
	backlog []any
	busy    bool
}

// Watch calls fn with the present service and then with each later one, in order, until stop is called.
func (l *Live) Watch(fn func(any)) (stop func()) {
	l.mu.Lock()
	w := &watcher{fn: fn, backlog: []any{l.Get()}}
	l.watchers = append(l.watchers, w)
	l.mu.Unlock()
	l.deliver(w)
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		w.backlog = nil
		l.watchers = slices.DeleteFunc(l.watchers, func(other *watcher) bool { return other == w })
	}
}

// deliver works off a watcher's backlog, unless another goroutine is doing so.
func (l *Live) deliver(w *watcher) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if w.busy {
		return
	}
	w.busy = true
	defer func() { w.busy = false }()
	for len(w.backlog) > 0 {
		value := w.backlog[0]
		w.backlog = w.backlog[1:]
		func() {
			l.mu.Unlock()
			defer l.mu.Lock()
			w.fn(value)
		}()
	}
}

// reset forgets the service that the slot was filled for, which is being closed.
func (l *Live) reset() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.current.Store(nil)
	l.watchers, l.checks = nil, nil
}
