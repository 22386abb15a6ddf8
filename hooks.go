package diwire

import "time"

// Validator checks a value whose props are set, before any hook of the load or reload runs. It is
// also called on a constructor's struct of slots, and at load on a throwaway value for each node of
// a factory's scene whose required props are all known.
type Validator interface{ OnValidate() error }

// TreeEnterer is told that it is in the tree. Its node slots are bound, and its needs are not yet.
type TreeEnterer interface{ OnEnterTree(n *Node) }

// Initializer makes what the node needs no service for. Testing mode skips it.
type Initializer interface{ Initialize(n *Node) error }

// Readier is told that its children are ready.
type Readier interface{ OnReady(n *Node) }

// InjectObserver is told of each slot that gets its service.
type InjectObserver interface{ OnInjected(n *Node, slot string) }

// InjectFailureObserver is told of each slot whose provider failed. Unless the need says
// on_error: continue, the node then fails too.
type InjectFailureObserver interface {
	OnInjectFailed(n *Node, slot string, err error)
}

// Preparer makes what the node needs its services for. Testing mode skips it.
type Preparer interface{ Setup(n *Node) error }

// Adopter takes state from the value that it replaces, after the keep fields are copied. That value
// may be of another type; a method Adopt(old *T) is called only if it is not. The old value goes on
// running if the reload is rolled back, so leave it as it is.
type Adopter interface{ Adopt(old any) }

// Resolver is told, once, that all its needs have settled. An error rolls back the load, reload or spawn.
type Resolver interface{ OnResolved(n *Node) error }

// ProvideObserver is told that the node's providers are published.
type ProvideObserver interface{ OnProvided(n *Node) }

// Starter begins what the outside can see. A pooled node starts when it is first taken.
type Starter interface{ OnStart(n *Node) }

// Processor is called each tick, in tree order.
type Processor interface {
	OnProcess(n *Node, dt time.Duration)
}

// PhysicsProcessor is called at a fixed step, in tree order, ahead of OnProcess.
type PhysicsProcessor interface {
	OnPhysicsProcess(n *Node, dt time.Duration)
}

// Listener gets each [Notification], and the program's own broadcasts.
type Listener interface{ OnNotification(n *Node, what any) }

// Taker is told that it was taken from a pool and has its new arguments. It is not told again when
// a reload rebuilds it in use.
type Taker interface{ OnTake(n *Node) }

// Returner is told that it goes back to its pool.
type Returner interface{ OnReturn(n *Node) }

// TreeExiter is told that it leaves the tree. It is called for every node that entered, also one
// that was rolled back before its needs came.
type TreeExiter interface{ OnExitTree(n *Node) }

// Notification is something that the tree tells its started nodes.
type Notification string

// The notifications. Later releases may add others.
const (
	Paused          Notification = "paused"
	Unpaused        Notification = "unpaused"
	ChildrenChanged Notification = "children changed" // one was added, removed or reordered
	Moved           Notification = "moved"            // the node has another parent or name

	// These say that the node's process mode no longer lets it be ticked, or does again: because of a
	// pause, or of an edit to its process key or one above it. They follow Paused and Unpaused.
	ProcessingStopped Notification = "processing stopped"
	ProcessingResumed Notification = "processing resumed"
)
