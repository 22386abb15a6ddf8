// Package greet holds the types that the scenes are made of.
package greet

import (
	"errors"
	"log/slog"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

// Register gives the types the names that scenes use.
func Register(reg *registry.Registry) {
	registry.Contract[Phrases](reg, "Phrases", registry.Doc("Knows what to say."))
	registry.Service(reg, "SimplePhrases", NewSimplePhrases, registry.Doc("Greets everyone with the same word."))
	registry.Node[Greeter](reg, "Greeter", registry.Doc("Greets someone, again and again."))
}

// Phrases knows what to say.
type Phrases interface {
	Greeting(who string) string
}

// SimplePhrases greets everyone with the same word.
type SimplePhrases struct {
	Word string `diwire:"prop,default=Hello" doc:"The word to greet with."`
}

// NewSimplePhrases gets its props from the scene.
func NewSimplePhrases(props SimplePhrases) Phrases { return props }

// Greeting implements Phrases.
func (p SimplePhrases) Greeting(who string) string { return p.Word + ", " + who + "!" }

// Greeter greets someone, again and again.
type Greeter struct {
	Who   string        `diwire:"prop,required" doc:"Whom to greet."`
	Every time.Duration `diwire:"prop,default=5s" doc:"The time between two greetings."`

	// The nearest node above that provides Phrases fills this.
	Phrases Phrases `diwire:"need"`

	// Count is carried over when an edit rebuilds the node.
	Count int `diwire:"keep"`

	waited time.Duration
}

// OnValidate refuses a load or an edit whose props make no sense.
func (g *Greeter) OnValidate() error {
	if g.Every <= 0 {
		return errors.New("every must be above zero")
	}
	return nil
}

// OnStart is called once the load or the edit is certain.
func (g *Greeter) OnStart(*diwire.Node) { g.greet() }

// OnProcess is called each tick.
func (g *Greeter) OnProcess(_ *diwire.Node, dt time.Duration) {
	if g.waited += dt; g.waited >= g.Every {
		g.greet()
	}
}

func (g *Greeter) greet() {
	g.Count++
	g.waited = 0
	slog.Info(g.Phrases.Greeting(g.Who), "count", g.Count)
}
