package live

import (
	"time"

	"github.com/diwire/diwire/internal/live/ticklist"
)

// Hook names a method that a node's value may have.
type Hook uint8

// The hooks, but for those of ticks, in the order of a node's life.
const (
	OnValidate Hook = iota
	OnEnterTree
	Initialize
	OnReady
	OnInjected
	OnInjectFailed
	Setup
	OnResolved
	OnProvided
	OnStart
	OnTake
	OnNotification
	OnReturn
	OnExitTree
)

func (h Hook) String() string {
	return [...]string{
		"OnValidate", "OnEnterTree", "Initialize", "OnReady", "OnInjected", "OnInjectFailed", "Setup",
		"OnResolved", "OnProvided", "OnStart", "OnTake", "OnNotification", "OnReturn", "OnExitTree",
	}[h]
}

// Call is one call of a hook.
type Call struct {
	Hook Hook
	Node *Instance
	Slot string
	Err  error
	What any
}

// Hooks is what only the root package can do, because it takes naming that package's types.
type Hooks struct {
	// Call calls a hook if value has it.
	Call func(value any, c Call) error
	// Node and Scope return an instance as a *diwire.Node and a *diwire.Scope.
	Node, Scope func(*Instance) any
	// Instance is the inverse of Node. It returns nil for any other value.
	Instance func(any) *Instance
	// Process and Physics make the lists for OnProcess and OnPhysicsProcess.
	Process, Physics func() Ticker
	// The notifications that the tree sends.
	Paused, Unpaused, ChildrenChanged, Moved, ProcessingStopped, ProcessingResumed any
}

func (t *Tree) invoke(value any, c Call) (err error) {
	defer catch(&err)
	return t.cfg.Hooks.Call(value, c)
}

// call runs a hook of the node, and describes its failure.
func (in *Instance) call(c Call) error {
	if in.value == nil {
		return nil
	}
	if c.Hook == OnValidate {
		if err := in.checkOwnArguments(); err != nil {
			return in.diagnose("", err)
		}
	}
	c.Node = in
	cs := &in.tree().changes
	outer := cs.startingUp
	if cs.startingUp = nil; c.Hook <= OnStart {
		cs.startingUp = in
	}
	err := cs.t.invoke(in.value, c)
	cs.startingUp = outer
	if err != nil && in.change == nil && !in.retired {
		in.site.spoil()
	}
	if err == nil || c.Hook == OnValidate {
		return in.diagnose("", err) // a check's error says it all
	}
	return in.diagnose(c.Hook.String(), err)
}

// callAndReport runs a hook that cannot fail. A panic in it is reported, and the tree goes on.
func (in *Instance) callAndReport(c Call) {
	if err := in.call(c); err != nil {
		in.tree().events.report(err)
	}
}

// runAndReport is callAndReport for a function that a node registered.
func (in *Instance) runAndReport(what string, fn func()) {
	if err := guard(func() error { fn(); return nil }); err != nil {
		in.tree().events.report(in.diagnose(what, err))
	}
}

// Tick is one entry of a tick list. H is the hook's interface.
type Tick[H any] = ticklist.Entry[H, Instance]

// Ticker is the nodes that have one tick hook, in tree order.
type Ticker = ticklist.List[Instance]

// NewTicker returns an empty list, as ticklist.New does.
func NewTicker[H any](off H, batch func(ticks []Tick[H], at *int, dt time.Duration)) Ticker {
	return ticklist.New(off, batch, catch)
}
