package plan

import (
	"strings"

	"github.com/diwire/diwire/schema"
)

// Mentions is a Bloom filter of what wiring depends on. Two that do not overlap have nothing in
// common; two that do may have.
type Mentions struct {
	// contracts that are needed or expected.
	contracts [2]uint64
	// names of nodes that paths go through. Its lowest bit stands for the scenes that factories make.
	names uint64
	// names of nodes that are provided by a node source. Its lowest bit is groupedBit.
	sources uint64
}

const (
	productsBit = 1
	// anyAncestor is the name under which a path mentions a node that it reaches without naming.
	anyAncestor = ".."
)

var everything = Mentions{[2]uint64{^uint64(0), ^uint64(0)}, ^uint64(0), ^uint64(0)}

// hash is FNV-1a with its high bits folded in. It is unseeded so that timings repeat.
func hash(s string) uint32 {
	h := uint32(2166136261)
	for i := range len(s) {
		h = (h ^ uint32(s[i])) * 16777619
	}
	return h ^ h>>16
}

// With returns m joined with what the subtree of n mentions.
func (m Mentions) With(n *Node) Mentions {
	m.add(n.mentions)
	return m
}

// Union returns all that m and other mention.
func (m Mentions) Union(other Mentions) Mentions {
	m.add(other)
	return m
}

func (m *Mentions) add(o Mentions) {
	m.contracts[0] |= o.contracts[0]
	m.contracts[1] |= o.contracts[1]
	m.names |= o.names
	m.sources |= o.sources
}

func (m *Mentions) overlaps(o Mentions) bool {
	return m.contracts[0]&o.contracts[0]|m.contracts[1]&o.contracts[1]|m.names&o.names|m.sources&o.sources != 0
}

func (m *Mentions) key(k Key) {
	h := hash(k.Contract()) % 128
	m.contracts[h/64] |= 1 << (h % 64)
}

func (m *Mentions) keys(p *Provider) {
	for _, k := range p.Keys {
		m.key(k)
	}
}

func nameBit(name string) uint64 { return 2 << (hash(name) % 63) }

// stepName returns the name that a path's step mentions.
func stepName(step string) string {
	if step == "." {
		return anyAncestor
	}
	return strings.TrimPrefix(step, "%")
}

func (m *Mentions) path(p *Path) {
	if p == nil {
		return
	}
	for i, step := range p.Steps {
		// A dot matters only where the node that it reaches does: at the end, and before a %Name.
		if name := stepName(step); name != anyAncestor || i == len(p.Steps)-1 || p.Steps[i+1][0] == '%' {
			m.names |= nameBit(name)
		}
	}
}

// target mentions a path whose node's instance matters, and not only its place and type.
func (m *Mentions) target(p *Path) {
	if p != nil {
		m.path(p)
		m.sources |= nameBit(stepName(p.Steps[len(p.Steps)-1]))
	}
}

func (m *Mentions) needs(needs []*Need) {
	for _, n := range needs {
		if n.Key != "" {
			m.key(n.Key)
		}
		m.source(n.Inline)
		m.source(n.Fallback)
	}
}

func (m *Mentions) source(s *Source) {
	if s == nil {
		return
	}
	m.needs(s.Needs)
	m.target(s.Path)
	if s.Kind != schema.FromFactory {
		return
	}
	for _, p := range s.Factory.Products {
		m.source(p.Use)
		m.path(p.Under)
		if p.Scene != "" {
			m.names |= productsBit
		}
	}
}

// ownMentions returns what the node mentions, leaving out its children.
func (n *Node) ownMentions() Mentions {
	var m Mentions
	if n.Type != nil && n.Type.Checks.Groups() != nil {
		m.sources |= groupedBit
	}
	m.needs(n.Needs)
	for _, l := range n.Links {
		m.path(l.Path)
	}
	for _, p := range n.Provides {
		m.source(&p.Source)
	}
	for _, scene := range n.Scenes {
		for _, key := range scene.Expects {
			m.key(Key(key.Text))
		}
	}
	return m
}
