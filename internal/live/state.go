package live

import "sync/atomic"

// state says how far an instance's value is.
type state uint32

const (
	unbuilt       state = iota
	building            // one goroutine has claimed it
	buildingAsync       // an async constructor is running
	provisional         // built for a change that is still open; see provisional.go
	built
	failed
	closing
	closed
)

// nextStates has the legal transitions. A node has no constructor, so it skips building.
// A build that must wait for something else goes back to unbuilt, as does a failure that is tried again,
// and a provisional instance goes there by way of building.
var nextStates = [...]set[state]{
	unbuilt:       setOf(building, built, failed, closing, closed),
	building:      setOf(unbuilt, buildingAsync, provisional, built, failed),
	buildingAsync: setOf(unbuilt, provisional, built, failed),
	provisional:   setOf(building, built, closing, closed),
	built:         setOf(failed, closing, closed),
	failed:        setOf(unbuilt, closing, closed),
	closing:       setOf(closed),
	closed:        0,
}

// atomicState is a state that any goroutine may read and move.
type atomicState struct{ v atomic.Uint32 }

func (s *atomicState) Load() state { return state(s.v.Load()) }

// move reports false, and does nothing, if the state is not from or may not go on to to.
func (s *atomicState) move(from, to state) bool {
	return nextStates[from].has(to) && s.v.CompareAndSwap(uint32(from), uint32(to))
}

// moveTo is move for whoever has claimed the instance, so that nobody else moves it meanwhile.
func (s *atomicState) moveTo(to state) { s.move(s.Load(), to) }

// reopen takes back a move to closed that turned out to be too early.
func (s *atomicState) reopen(was state) { s.v.Store(uint32(was)) }

// phase says which hooks a node has had. Only the tree's goroutine advances it.
type phase uint32

const (
	made     phase = iota
	entered        // from OnEnterTree
	readied        // after OnReady
	resolved       // after OnResolved
	started        // from OnStart
	exited         // after OnExitTree and the cleanups
)

// atomicPhase is a phase that any goroutine may read.
type atomicPhase struct{ v atomic.Uint32 }

func (p *atomicPhase) Load() phase { return phase(p.v.Load()) }

// advance reports whether the move is legal, and then makes it. A node goes through each phase in
// order, and may exit from any.
func (p *atomicPhase) advance(to phase) bool {
	from := p.Load()
	return (to == from+1 || to == exited) && p.v.CompareAndSwap(uint32(from), uint32(to))
}

// outcome says what became of a need slot.
type outcome uint32

const (
	slotWaiting outcome = iota
	slotReady
	slotAbsent
	slotFailed
)

type atomicOutcome struct{ v atomic.Uint32 }

func (o *atomicOutcome) Load() outcome    { return outcome(o.v.Load()) }
func (o *atomicOutcome) Store(to outcome) { o.v.Store(uint32(to)) }

// set is a set of small constants.
type set[T ~uint32] uint16

func setOf[T ~uint32](members ...T) (s set[T]) {
	for _, m := range members {
		s |= 1 << m
	}
	return s
}

func (s set[T]) has(m T) bool { return s&(1<<m) != 0 }
