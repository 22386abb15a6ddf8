package behaviour

import (
	"context"
	"io"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

// Label is the config of the constructors below.
type Label struct{ ID string }

// resource is closed through whichever method the type around it has.
type resource struct{ life *life }

func openResource(l Label) (resource, error) {
	if err := current.record(l.ID+".New", call{}); err != nil {
		return resource{}, err
	}
	return resource{current.open(l.ID)}, nil
}

func (r *resource) release(ctx context.Context) error { return current.close(r.life, call{ctx: ctx}) }

type (
	Socket   struct{ resource }
	ConnPool struct{ resource }
	Cron     struct{ resource }
	Listener struct{ resource }
	// Traced is the usual decorator, whose Close is promoted.
	Traced struct{ io.Closer }
)

func (s *Socket) Close() error                 { return s.release(context.Background()) }
func (p *ConnPool) Close()                     { _ = p.release(context.Background()) }
func (c *Cron) Stop(ctx context.Context) error { return c.release(ctx) }
func (l *Listener) Close() error               { return l.release(context.Background()) }
func (l *Listener) Shutdown(context.Context) error {
	return current.record(l.life.name+".Shutdown", call{})
}

func newSocket(l Label) (*Socket, error) {
	r, err := openResource(l)
	return &Socket{r}, err
}

// newCleaned returns a value whose Close would count as a second one.
func newCleaned(l Label) (*Socket, func(), error) {
	s, err := newSocket(l)
	if l.ID == "nil" {
		return nil, func() { _ = s.Close() }, nil
	}
	return s, func() { current.note(l.ID + ".Cleanup"); _ = s.Close() }, err
}

// shared is what a constructor returns every time, as one behind a sync.Once does.
var shared *Socket

// Embedder is a node whose Close is that of its need.
type Embedder struct {
	io.Closer `diwire:"need,optional"`
}

// Ticking is a node that is closed by another method.
type Ticking struct{}

func (*Ticking) Halt() { current.note("ticking.Halt") }

func registerClosing(reg *registry.Registry) {
	registry.Contract[io.Closer](reg, "Closer")
	registry.Provide(reg, newSocket)
	registry.Provide(reg, func(l Label) *ConnPool { return &ConnPool{resource{current.open(l.ID)}} })
	registry.Provide(reg, func(l Label) *Listener { return &Listener{resource{current.open(l.ID)}} })
	registry.Provide(reg, func(l Label) *Cron { return &Cron{resource{current.open(l.ID)}} }, registry.CloseWith((*Cron).Stop))
	registry.Service(reg, "Cleaned", newCleaned)
	registry.Service(reg, "Flushed", func(l Label) (string, func() error) {
		r := resource{current.open(l.ID)}
		return l.ID, func() error { return r.release(context.Background()) }
	})
	registry.Service(reg, "Shared", func(l Label) (*Socket, error) { return shared, current.record(l.ID+".New", call{}) })
	registry.Service(reg, "Borrowed", func() *Socket { return shared }, registry.NeverClose())
	registry.Service(reg, "Traced", func(inner io.Closer) io.Closer { return Traced{inner} })
	registry.Service(reg, "TracedLookUp", func(s *diwire.Scope) (io.Closer, error) {
		inner, err := diwire.Get[*Socket](s)
		return &Traced{inner}, err
	})
	registry.Service(reg, "Leased", func(s *diwire.Scope, _ Label) (*Socket, error) {
		return diwire.Lease(s, "key", func() (*Socket, error) { return newSocket(Label{"leased"}) })
	})
	registry.Node[Embedder](reg, "Embedder")
	registry.Node[Ticking](reg, "Ticking", registry.CloseWith((*Ticking).Halt))
}
