package live

import (
	"sync"
	"time"

	"github.com/diwire/diwire/internal/plan"
)

// PendingStart is a node's start that goes on in a worker. Its methods may be called from any goroutine,
// and do nothing on a nil one, which is that of a node that came after the load.
type PendingStart struct {
	node  *Instance
	began time.Time
	once  sync.Once
}

// BeginStart says, in OnStart, that the node's start goes on in a worker. A load is not ready until it is done.
func (in *Instance) BeginStart() *PendingStart {
	ts := &in.tree().tasks
	if ts.ready {
		return nil
	}
	ts.starting++
	return &PendingStart{node: in, began: time.Now()}
}

// failure is nil if the worker is to be restarted.
func (s *PendingStart) failure(err error) error {
	if s.node.policy().OnFailure == plan.Restart {
		return nil
	}
	return s.node.diagnose("a worker", err)
}

// Done ends the start. The load fails with err unless the worker is restarted. Only the first call counts.
func (s *PendingStart) Done(err error) {
	if s == nil {
		return
	}
	s.once.Do(func() {
		in, err := s.node, s.failure(err)
		ts := &in.tree().tasks
		ts.t.turn.Post(func() {
			ts.starting--
			if ts.progressed = true; err != nil && !in.retired {
				ts.failed[in] = err
			}
		})
	})
}

// FailLate is for a start that was taken to be done, and then failed. It counts for as long as
// a load may take. After that the failure is the worker's alone.
func (s *PendingStart) FailLate(err error) {
	if s == nil {
		return
	}
	t := s.node.tree()
	if err = s.failure(err); err != nil && time.Since(s.began) < t.cfg.Timeout {
		select {
		case t.tasks.failedLate <- err:
		default:
		}
	}
}

// LateStartFailure gives the first error of [PendingStart.FailLate]. The tree may have been ready by then.
func (t *Tree) LateStartFailure() <-chan error { return t.tasks.failedLate }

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
