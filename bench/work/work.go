// Package work holds what the benchmarks build: one set of types and constructors for every container.
//
// Go containers tell services apart by type, so the graph is generated, with a plain named type for
// each service. The committed graph is small, for the tests. The bench command lays one of 1,000
// services over it when it compiles the suite.
package work

//go:generate go run ./internal/graphgen -services 7 -o graph_gen.go
//go:generate go run -tags diwire_gen ./internal/wiregen -o diwire_gen.go -stub diwire_nogen.go

import (
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

// Vertex is a service's place in the graph: which it is, and what its constructor was given.
type Vertex struct {
	ID          int
	Left, Right *Vertex
}

// Config is shared by every service that has no other needs.
type Config struct{ Vertex }

// Clock is the second need of those services.
type Clock struct{ Vertex }

// The IDs of the services that are not generated.
const (
	ConfigID = -1 - iota
	ClockID
	RequestID
)

// NewConfig needs nothing.
func NewConfig() *Config { return &Config{Vertex{ID: ConfigID}} }

// NewClock needs nothing.
func NewClock() *Clock { return &Clock{Vertex{ID: ClockID}} }

// Request is built once in each fork.
type Request struct{ Vertex }

// NewRequest needs the two shared services.
func NewRequest(a *Config, b *Clock) *Request {
	return &Request{Vertex{RequestID, &a.Vertex, &b.Vertex}}
}

// Session is a Request that must be closed.
type Session struct {
	Vertex
	Closed int
}

// NewSession needs the two shared services.
func NewSession(a *Config, b *Clock) *Session {
	return &Session{Vertex: Vertex{RequestID, &a.Vertex, &b.Vertex}}
}

// Close is what diwire calls.
func (s *Session) Close() error {
	s.Closed++
	return nil
}

// Shutdown is what samber/do calls.
func (s *Session) Shutdown() error { return s.Close() }

// Program needs the top of the graph, and so all of it.
type Program struct {
	Top *S0 `diwire:"need"`
}

// Unit is the node that large trees are made of. It has no hooks.
type Unit struct {
	Speed  int     `diwire:"prop"`
	Config *Config `diwire:"need"`
}

// Mover is a node that is ticked. Its hook does next to nothing, so that the cost of calling it shows.
type Mover struct{ Age time.Duration }

// OnProcess implements diwire.Processor.
func (m *Mover) OnProcess(_ *diwire.Node, dt time.Duration) { m.Age += dt }

// Shot holds a bullet's arguments.
type Shot struct{ Angle int }

// Bullet is a pooled node.
type Bullet struct {
	Angle int `diwire:"prop"`
	Takes int
}

// OnTake implements diwire.Taker.
func (b *Bullet) OnTake(*diwire.Node) { b.Takes++ }

// Gun has a pool of bullets.
type Gun struct {
	Bullets diwire.Factory[Shot, *diwire.Node] `diwire:"need"`
}

// Path is a way for diwire to register, build and inject.
type Path string

// The paths, by their names in the results.
const (
	Reflection Path = "diwire"
	Generated  Path = "diwire-gen"
	// Provided is Reflection with one registry.Provide for each service of the graph, in place of a
	// Contract and a Service.
	Provided Path = "diwire-provide"
)

// Registry registers all of this package.
func (p Path) Registry() *registry.Registry {
	reg := registry.New()
	registry.Contract[*Config](reg, "Config")
	registry.Contract[*Clock](reg, "Clock")
	registry.Contract[*Request](reg, "Request")
	registry.Contract[*Session](reg, "Session")
	registry.Service(reg, "Config", NewConfig)
	registry.Service(reg, "Clock", NewClock)
	registry.Service(reg, "Request", NewRequest)
	registry.Service(reg, "Session", NewSession)
	registry.Node[Program](reg, "Program")
	registry.Node[Unit](reg, "Unit")
	registry.Node[Mover](reg, "Mover")
	registry.Node[Bullet](reg, "Bullet")
	registry.Node[Gun](reg, "Gun")
	if p == Provided {
		provideGraph(reg)
	} else {
		registerGraph(reg)
	}
	if p == Generated {
		useGenerated(reg)
	}
	return reg
}
