package turn

import (
	"runtime"
	"strings"
	"time"
)

// A coroutine from iter.Pull has a goroutine of its own, which runs only while the one that resumed
// it waits. If that one is the holder, the coroutine can safely act for it. The runtime does not say
// who resumed whom, but a dump of all stacks is proof enough: a holder that is waiting in a
// coroutine switch waits for one that runs, and so for the caller if no other does.

// loan says from whom a coroutine has the turn, and at what depth it gives it back.
type loan struct {
	lender int64
	depth  int
}

// borrow takes over the turn if its holder is waiting for the calling coroutine.
func (t *Turn) borrow(me int64) bool {
	if !t.holderAwaitsCaller() {
		return false
	}
	t.loans = append(t.loans, loan{t.holder.Swap(me), t.depth})
	t.depth++
	return true
}

func (t *Turn) giveBack() {
	if last := len(t.loans) - 1; last >= 0 && t.loans[last].depth == t.depth {
		t.holder.Store(t.loans[last].lender)
		t.loans = t.loans[:last]
	}
}

func (t *Turn) holderAwaitsCaller() bool {
	if t.holder.Load() == 0 || !inCoroutine() {
		return false
	}
	// Another program's coroutine may be running at this moment, and leave it open whom the holder waits for.
	for pause := 50 * time.Microsecond; pause < time.Second; pause *= 2 {
		turn, holder := t.ended.Load(), t.holder.Load()
		holderWaits, running := false, 0
		for g := range goroutines() {
			waits := strings.HasPrefix(g.status, "coroutine")
			if g.id == holder {
				holderWaits = waits
			} else if !waits && strings.Contains(g.stack, "\ncreated by iter.Pull") {
				running++
			}
		}
		if !holderWaits || turn != t.ended.Load() {
			return false
		}
		if running == 1 {
			return true
		}
		time.Sleep(pause)
	}
	return false
}

// inCoroutine reports whether iter.Pull made the calling goroutine.
func inCoroutine() bool {
	pcs := make([]uintptr, 64)
	n := runtime.Callers(0, pcs)
	for ; n == len(pcs); n = runtime.Callers(0, pcs) {
		pcs = make([]uintptr, 2*n)
	}
	// Its stack begins with runtime.goexit, runtime.corostart and a function in iter.Pull.
	for frames, more := runtime.CallersFrames(pcs[max(n-3, 0):n]), true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); strings.HasPrefix(frame.Function, "iter.Pull") || frame.Function == "runtime.corostart" {
			return true
		}
	}
	return false
}
