package turn

import "context"

// Post leaves fn for whoever calls Drain next.
func (t *Turn) Post(fn func()) {
	t.mu.Lock()
	t.inbox = append(t.inbox, fn)
	t.hasMail.Store(true)
	t.mu.Unlock()
	t.Signal()
}

// Signal wakes the goroutines that wait on NextSignal.
func (t *Turn) Signal() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.signal != nil {
		close(t.signal)
		t.signal = nil
	}
}

// NextSignal returns a channel that the next Post or Signal closes.
func (t *Turn) NextSignal() <-chan struct{} {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.signal == nil {
		t.signal = make(chan struct{})
	}
	return t.signal
}

// CanDrain reports whether there is posted work and no runner to do it.
func (t *Turn) CanDrain() bool { return t.hasMail.Load() && t.runner.Load() == 0 }

// Drain runs what was posted so far, each in a turn of its own, unless another goroutine is the runner.
func (t *Turn) Drain() {
	if !t.hasMail.Load() {
		return
	}
	t.mu.Lock()
	n := len(t.inbox)
	t.mu.Unlock()
	for ; n > 0 && t.Enter(); n-- {
		t.runPosted()
	}
}

func (t *Turn) runPosted() {
	defer t.Leave()
	t.mu.Lock()
	if len(t.inbox) == 0 {
		t.mu.Unlock()
		return
	}
	fn := t.inbox[0]
	t.inbox[0], t.inbox = nil, t.inbox[1:]
	t.hasMail.Store(len(t.inbox) > 0)
	t.mu.Unlock()
	fn()
}

// Await receives from ready. Meanwhile it drains the inbox, which may hold what it waits for.
func (t *Turn) Await(ctx context.Context, ready <-chan struct{}) error {
	for {
		signal := t.NextSignal()
		t.Drain()
		if isClosed(ready) {
			return nil
		}
		select {
		case <-ready:
			return nil
		case <-signal:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
