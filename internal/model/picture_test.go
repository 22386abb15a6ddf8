package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/diwire/diwire"
)

// picture draws an app's wiring as text. Objects are numbered as they are met, so two apps give
// the same text only if they share instances in the same way.
type picture struct {
	strings.Builder
	numbers map[*object]int
	// exact shows which object each one is, so that the text is the same only for the same pointers.
	exact bool
	// labels names the spawned nodes, whose own names depend on history.
	labels map[*diwire.Node]string
	closed []string
}

func draw(app *diwire.App, spawned []*diwire.Node, exact bool) *picture {
	p := &picture{numbers: map[*object]int{}, exact: exact, labels: map[*diwire.Node]string{}}
	for i, n := range spawned {
		p.labels[present(n)] = fmt.Sprint("spawn", i)
	}
	p.node(app.Root())
	return p
}

// present returns the handle that a node has now.
func present(n *diwire.Node) *diwire.Node {
	now, _ := n.Find(".")
	return now
}

func (p *picture) path(n *diwire.Node) string {
	if n == nil {
		return ""
	}
	name := p.labels[n]
	if name == "" {
		name = n.Name()
	}
	return p.path(n.Parent()) + "/" + name
}

func valueOf(n *diwire.Node) *node {
	switch v := n.Value().(type) {
	case *node:
		return v
	case *other:
		return &v.node
	}
	return nil
}

func (p *picture) node(n *diwire.Node) {
	fmt.Fprintf(p, "%s", p.path(n))
	if v := valueOf(n); v != nil {
		fmt.Fprintf(p, " n=%d tag=%d ", v.N, v.Tag)
		p.object(v.self)
		fmt.Fprintf(p, " peer=%s", p.path(v.Peer))
		if v.Peer != nil && present(v.Peer) != v.Peer {
			p.closed = append(p.closed, "the node that "+n.Path()+" points to")
		}
	}
	for _, key := range []string{"S", "S@a"} {
		if !p.exact && n.Scope().Can(key) {
			found, err := diwire.Lookup[service](n, key)
			p.slot(slot{"get " + key, []service{found}, err})
		}
	}
	p.WriteString("\n")
	children := n.Children()
	slices.SortStableFunc(children, func(a, b *diwire.Node) int { return strings.Compare(p.labels[a], p.labels[b]) })
	for _, child := range children {
		p.node(child)
	}
}

func (p *picture) object(o *object) {
	if number, met := p.numbers[o]; met {
		fmt.Fprintf(p, "@%d", number)
		return
	}
	p.numbers[o] = len(p.numbers)
	if !o.ledger.isOpen(o) {
		p.closed = append(p.closed, o.String())
	} else if o.ctx != nil && o.ctx.Err() != nil {
		p.closed = append(p.closed, "the context of "+o.String())
	}
	if fmt.Fprintf(p, "@%d=%s", p.numbers[o], o.kind); !strings.HasPrefix(o.kind, "*") {
		fmt.Fprintf(p, "(%d)", o.n)
	}
	if p.exact {
		fmt.Fprintf(p, "#%d", o.serial)
	}
	// Transients that need each other lazily never end.
	if len(p.numbers) < 400 {
		p.WriteString("{")
		for _, s := range o.slots(true) {
			p.slot(s)
		}
		p.WriteString("}")
	}
}

func (p *picture) slot(s slot) {
	if s.err != nil {
		fmt.Fprintf(p, " %s=error", s.name)
	}
	for _, held := range s.holds {
		if held != nil {
			fmt.Fprintf(p, " %s=", s.name)
			p.object(held.object())
		}
		if stamped, ok := held.(stamp); ok {
			fmt.Fprintf(p, " stamp=%d", stamped.tag)
		}
	}
}

func everyNode(n *diwire.Node) []*diwire.Node {
	all := []*diwire.Node{n}
	for _, child := range n.Children() {
		all = append(all, everyNode(child)...)
	}
	return all
}
