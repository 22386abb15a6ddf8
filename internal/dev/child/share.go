package child

import (
	"slices"
	"syscall"

	"github.com/diwire/diwire/internal/dev/control"
	"github.com/diwire/diwire/internal/live"
)

// Sockets is something whose sockets pass from process to process: an app's stock servers, or the
// inspector. Its methods are called one at a time. A handover calls Settle, Park and Pack, and then Resume or Leave.
type Sockets interface {
	// Listeners returns those that Pack would pass on. Any other makes the process stop first.
	Listeners() []syscall.Conn
	// Settle waits, still serving, for the requests that would make the pause long.
	Settle()
	// Park stops taking requests, and waits for those in flight. The trees still run.
	Park()
	// Pack is called with the trees frozen. It returns copies of the sockets, and says what it has left out.
	Pack() (parcel control.Parcel, notes []string)
	// Resume undoes Park, once the trees run again.
	Resume()
	// Leave lets go of the sockets without disturbing their next owner. The trees are still frozen.
	Leave()
}

// SocketsLease is the key of the lease that holds an app's Sockets. Any other lease makes the process stop first.
type SocketsLease struct{}

// RunnerLease is the key of the leases of run.Service, so that they are not taken for the program's own.
type RunnerLease struct{ Service any }

type share struct {
	key string
	Sockets
}

// socketsKey names the sockets of a tree, or the inspector's for nil. It reports false for a tree
// that has no part in handovers.
func socketsKey(t *live.Tree) (string, bool) {
	if self == nil || t == nil {
		return "inspector", self != nil
	}
	self.mu.Lock()
	defer self.mu.Unlock()
	for _, a := range self.apps {
		if a.tree == t {
			return "sockets " + a.key, true
		}
	}
	return "", false
}

// Share has the sockets of a tree, or with nil the inspector's, passed on until stop is called.
// It returns nil if they never will be.
func Share(t *live.Tree, sockets Sockets) (stop func()) {
	key, ok := socketsKey(t)
	if !ok {
		return nil
	}
	s := &share{key, sockets}
	self.mu.Lock()
	defer self.mu.Unlock()
	self.shares = append(self.shares, s)
	return func() {
		self.mu.Lock()
		defer self.mu.Unlock()
		self.shares = slices.DeleteFunc(self.shares, func(other *share) bool { return other == s })
	}
}

// Inherit returns, once, what the last process has packed in the same place. The caller closes its
// files, and must neither accept nor read on them before Committed.
func Inherit(t *live.Tree) control.Parcel {
	if key, ok := socketsKey(t); ok {
		return self.take(key)
	}
	return control.Parcel{}
}

// Committed returns a channel that is closed once this process is the one that serves. There must be a supervisor.
func Committed() <-chan struct{} { return self.committed }

// CountListener adds an inherited listener that has found a server to the report of the handover.
func CountListener(connections int) {
	self.mu.Lock()
	defer self.mu.Unlock()
	self.takeover.carried.Listeners++
	self.takeover.carried.Connections += connections
}

func (p *process) allShares() []*share {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.shares)
}
