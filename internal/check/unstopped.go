package check

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// stoppers is what a Checker has seen of services whose Stop or Shutdown closing will not call.
type stoppers struct {
	// unstopped holds the first site of each such source.
	unstopped map[*plan.Source]plan.Site
	// run holds the sources that a runner node takes.
	run map[*plan.Source]bool
}

func (c *Checker) recordUnstopped(host plan.Site, s *plan.Source) {
	if s.Kind != schema.FromUse || s.Type == nil || s.Type.Unstopped == "" || c.unstopped[s] != nil {
		return
	}
	if c.unstopped == nil {
		c.unstopped = map[*plan.Source]plan.Site{}
	}
	c.unstopped[s] = host
}

// recordRun checks a runner's need, and notes which sources it can lead to.
func (c *Checker) recordRun(o owner, n *plan.Need, b Binding) {
	if !o.isNode || !o.site.Node().Type.IsRunner() {
		return
	}
	c.runnable(o.site, n)
	if c.run == nil {
		c.run = map[*plan.Source]bool{}
	}
	c.run[n.Inline], c.run[n.Fallback] = true, true
	offer := b.Offer
	if n.Inline != nil && n.Inline.Kind == schema.FromAlias {
		offer = c.Bind(n.Inline.Needs[0], o.view).Offer
	}
	if p := c.final(offer).Provider; p != nil {
		c.run[&p.Source] = true
	}
}

// NoteUnstopped gives a note for each service that was checked whose Stop or Shutdown nothing will call.
// Its runner can be anywhere, so after a check of only some nodes, root must be the whole tree.
func (c *Checker) NoteUnstopped(root plan.Site, opts Options) {
	run := c.run
	if root != nil && len(c.unstopped) > 0 {
		whole := New(c.plan, opts)
		whole.Tree(root)
		run = whole.run
	}
	for _, s := range slices.SortedFunc(maps.Keys(c.unstopped), func(a, b *plan.Source) int { return c.fileOrder(a.At, b.At) }) {
		if run[s] {
			continue
		}
		t := s.Type
		receiver := strings.Replace(t.Result.Name, "*main.", "*", 1)
		if receiver = strings.TrimPrefix(receiver, "main."); receiver[0] == '*' {
			receiver = "(" + receiver + ")"
		}
		hint := fmt.Sprintf("add registry.CloseWith(%s.%s) to its registration, or registry.NeverClose() if your own code stops it", receiver, t.Unstopped)
		c.notef(diag.Unstopped, c.unstopped[s], s.At, t.Name, hint, "nothing will call the %s method of %s", t.Unstopped, t.Name)
	}
}
