package live

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/diwire/diwire/diag"
)

// sleepers lets a goroutine wait for an instance that another is building, and refuses a wait
// that could never end.
type sleepers struct {
	sleepMu  sync.Mutex
	awake    sync.Cond
	sleeping atomic.Int32
	// asleep maps each waiting goroutine to what it waits for, and who asked for that.
	asleep map[int64]wait
}

// stalemate returns the instance, among those that the tree's goroutine would wait for with in,
// whose constructor waits for the tree's goroutine. It needs sleepMu.
func (t *Tree) stalemate(in *Instance) *Instance {
	for range len(t.asleep) + 1 {
		builder := in.builder.Load()
		if t.turn.IsWaiting(builder) {
			return in
		}
		next, ok := t.asleep[builder]
		if !ok {
			break
		}
		in = next.on
	}
	return nil
}

type wait struct{ on, by *Instance }

func (in *Instance) busy() bool {
	state := in.state.Load()
	return state == building || state == flying
}

// sleep waits until in has left a busy state, or returns the cycle that waiting would close.
func (t *Tree) sleep(in *Instance, state uint32, by *Instance, me int64) error {
	t.sleepMu.Lock()
	t.sleeping.Add(1)
	var loop []*Instance
	var stuck *Instance
	for first := true; in.state.Load() == state; first = false {
		if loop = t.loopThrough(wait{in, by}, me); loop != nil {
			break
		}
		if t.turn.Holder() == me {
			if stuck = t.stalemate(in); stuck != nil {
				break
			}
		} else if first && t.turn.HasWaiters() {
			t.awake.Broadcast() // this wait may be the last link of a stalemate
		}
		t.asleep[me] = wait{in, by}
		t.awake.Wait()
		delete(t.asleep, me)
	}
	t.sleeping.Add(-1)
	t.sleepMu.Unlock()
	if loop != nil {
		return t.cycle(loop)
	}
	if stuck != nil {
		d := t.describe(stuck, diag.Cycle, nil, "the constructor of "+stuck.label()+" waits for the tree's goroutine, which waits for it")
		d.Hint = "change the tree from a hook, or take the service in a need slot"
		return diag.List{d}
	}
	return nil
}

func (t *Tree) rouse() {
	if t.sleeping.Load() > 0 {
		t.sleepMu.Lock()
		t.awake.Broadcast()
		t.sleepMu.Unlock()
	}
}

// loopThrough returns the instances that would wait for each other if goroutine me began w.
func (t *Tree) loopThrough(w wait, me int64) []*Instance {
	var loop []*Instance
	for at, hops := w.on, 0; hops <= len(t.asleep); hops++ {
		builder := at.builder.Load()
		if builder == me {
			return append(append(loop, between(at, w.by)...), w.on)
		}
		next, ok := t.asleep[builder]
		if !ok {
			break
		}
		loop = append(loop, between(at, next.by)...)
		at = next.on
	}
	return nil
}

// between returns the instances that one goroutine is building, from outer to inner.
func between(outer, inner *Instance) []*Instance {
	var chain []*Instance
	for ; inner != nil && inner != outer && inner.busy() && !slices.Contains(chain, inner); inner = inner.by.Load() {
		chain = append(chain, inner)
	}
	chain = append(chain, outer)
	slices.Reverse(chain)
	return chain
}

func (t *Tree) cycle(loop []*Instance) error {
	return diag.List{t.describe(loop[0], diag.Cycle, nil, "dependency cycle: "+loopText(loop))}
}

func loopText(loop []*Instance) string {
	var names []string
	for _, in := range loop {
		if in.kind == kindService || in.kind == kindTemplate {
			names = append(names, in.label())
		}
	}
	return strings.Join(names, " → ")
}

// outwait returns err, unless that says that the run waits for an async provider. Then it waits,
// and returns nil for the caller to try again. by is who asks.
func (r *run) outwait(err error, by *Instance) error {
	switch {
	case !isPending(err):
		return err
	case r.gated != nil:
		return fmt.Errorf("%w: waiting for %s", ErrNotReady, r.t.nameOf(r.gated))
	}
	blocker := r.blockers[0]
	r.blockers, r.waiting = r.blockers[:0], nil
	return r.t.sleep(blocker, flying, by, r.me)
}
