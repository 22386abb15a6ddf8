package live

import (
	"sync"

	"github.com/diwire/diwire/internal/plan"
)

// BeginStart says, in OnStart, that the node's start goes on in a worker. A load is not ready until
// done is called, from any goroutine, and fails with its error unless the worker is restarted.
// Only the first call of done counts.
func (in *Instance) BeginStart() (done func(error)) {
	t := in.tree()
	ts := &t.tasks
	if ts.ready {
		return func(error) {}
	}
	ts.starting++
	var once sync.Once
	return func(err error) {
		once.Do(func() {
			if err = in.diagnose("a worker", err); in.policy().OnFailure == plan.Restart {
				err = nil
			}
			t.turn.Post(func() {
				ts.starting--
				if ts.progressed = true; err != nil && !in.retired {
					ts.failed[in] = err
				}
			})
		})
	}
}

// noteReport remembers the first error that a node reports from its OnStart while the tree loads.
// It needs the turn.
func (ts *tasks) noteReport(n *Instance, err error) {
	if !ts.ready && ts.t.changes.startingUp == n && n.phase.Load() == started {
		ts.reportedAtStart.CompareAndSwap(nil, &err)
	}
}

// StartReport returns the first error that a node of the load gave to Report in OnStart, or nil.
// The tree is ready all the same.
func (t *Tree) StartReport() error {
	if err := t.tasks.reportedAtStart.Load(); err != nil {
		return *err
	}
	return nil
}
