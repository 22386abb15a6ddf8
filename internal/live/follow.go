package live

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// Live is a slot that follows reloads. Its owner depends on an anchor that never changes, and a
// change replaces only the follower behind it.
type Live struct {
	anchor *Instance
	asker  asker
	// need is as it is now written, and next the follower that the open change has staged.
	// Tree.mu guards both.
	need *plan.Need
	next *Instance
	// hold keeps the service that is shown open while its successor is not there yet.
	// It belongs to the tree's goroutine.
	hold *instanceHold

	follower atomic.Pointer[Instance]
	// shown is nil until the slot is first filled.
	shown atomic.Pointer[showing]

	// mu orders the writes to follower and shown, and guards the rest.
	mu       sync.Mutex
	watchers []*watcher
	checks   []func() error
}

type showing struct {
	value    any
	follower *Instance
}

// Form implements handle.Core.
func (*Live) Form() handle.Form { return handle.LiveForm }

// Get returns the present service, or nil.
func (l *Live) Get() any {
	if shown := l.shown.Load(); shown != nil {
		return shown.value
	}
	return nil
}

func (b *binder) anchor(need *plan.Need, s *seeker) *Instance {
	l := &Live{anchor: b.instance(kindAnchor, s.site), asker: s.asker, need: need}
	l.anchor.extra().live = l
	l.follower.Store(b.follower(l, need, s))
	return l.anchor
}

func (b *binder) follower(l *Live, need *plan.Need, s *seeker) *Instance {
	f := b.instance(kindFollower, s.site)
	f.extra().live, f.extra().need = l, need
	b.bindSlot(f, 0, need, s)
	b.register(f)
	return f
}

// open fills the slot for the first time.
func (l *Live) open(r *run, anchor *Instance) (any, error) {
	for {
		f := l.follower.Load()
		staged := r.staged && l.next != nil
		if staged {
			f = l.next
		}
		err := r.obtain(f, anchor)
		if isPending(err) {
			return nil, err
		}
		shown := &showing{follower: f}
		if err == nil {
			shown.value = f.value
		}
		l.mu.Lock()
		current := staged || l.follower.Load() == f
		if current {
			l.shown.Store(shown)
		}
		l.mu.Unlock()
		if current {
			return l, err
		}
	}
}

// verifyLive condemns a slot's follower if the need would now be bound otherwise.
func (c *change) verifyLive(l *Live, need *plan.Need, s *seeker) {
	if c.liveNeeds == nil {
		c.liveNeeds = map[*Live]*plan.Need{}
	}
	c.liveNeeds[l] = need
	c.updates = append(c.updates, func() { l.need = need })
	if f := l.follower.Load(); !f.stale && !c.sameRoute(f.edges, f.peek().need, need, s) {
		c.condemn(f, "")
	}
}

func (c *change) refollow(b *binder, l *Live) {
	if l.anchor.stale {
		return
	}
	need := l.need
	if written := c.liveNeeds[l]; written != nil {
		need = written
	}
	s := b.seek(l.asker)
	l.next = b.follower(l, need, &s)
	c.refollowed = append(c.refollowed, l)
	if l.shown.Load() != nil {
		c.unprepared = append(c.unprepared, l.next)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, check := range l.checks {
		c.checks = append(c.checks, func() error { return c.t.blame(l.anchor, "", guard(check)) })
	}
}

// Next returns the service that the change being prepared would switch to, or else the present one.
func (l *Live) Next() any {
	if t := l.anchor.tree(); t.turn.Held() && t.current != nil && t.current.shadows() && l.next != nil {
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
	l.follower.Store(l.next)
	l.next = nil
}

func (t *Tree) stepFollower(f *Instance, r *run) error {
	err := r.obtain(f, nil)
	if err != nil && (isPending(err) || f.peek().need.OnError != schema.Continue) {
		return err
	}
	if l := f.peek().live; f.change == nil && l.follower.Load() == f {
		t.show(l)
	}
	return nil
}

// follow brings a slot into line with its follower: now if that is built, and otherwise when it is.
func (t *Tree) follow(l *Live) {
	shown, f := l.shown.Load(), l.follower.Load()
	if shown == nil || shown.follower == f || l.anchor.retired {
		return
	}
	if state := f.state.Load(); state == built || state == failed && f.peek().need.OnError == schema.Continue {
		t.show(l)
		return
	}
	if l.hold == nil {
		l.hold = &instanceHold{Roots: []*Instance{shown.follower}}
		t.holds.Add(l.hold)
	}
	t.enqueue(f)
}

func (l *Live) takeHold() *instanceHold {
	h := l.hold
	l.hold = nil
	return h
}

func (t *Tree) show(l *Live) {
	f := l.follower.Load()
	shown := &showing{follower: f}
	if f.state.Load() == built {
		shown.value = f.value
	}
	l.mu.Lock()
	l.shown.Store(shown)
	watchers := slices.Clone(l.watchers)
	for _, w := range watchers {
		w.backlog = append(w.backlog, shown.value)
	}
	l.mu.Unlock()
	for _, w := range watchers {
		t.runSure(l.anchor, "a Live callback", func() { l.deliver(w) })
	}
	awaitBriefly(t.release(l.takeHold()))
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
