package loader

import (
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/parse"
	"github.com/diwire/diwire/schema"
)

// A tree can pass the limit on nodes with files that are each within it, and parsing them all to
// find that out takes over a gigabyte. So much text is counted before more of it is parsed.

// countFrom is the least text that can spell MaxNodes nodes, at {name: a} each.
const countFrom = 9 * parse.MaxNodes

// minNodeCount is the least that a file adds to any tree that it is in.
type minNodeCount struct {
	// nodes leaves out the root, which the instancing file has counted.
	nodes int
	// instances holds the scene keys that nothing in the file can drop or change.
	instances []*schema.Value
}

// minNodeCount counts a file from its scene if it is parsed, and otherwise from its text.
func (c *content) minNodeCount() minNodeCount {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.counted == nil {
		c.counted = &minNodeCount{}
		if c.scene != nil {
			c.counted.add(c.scene.Root)
		} else {
			c.counted.nodes = parse.WrittenNodes(c.data)
		}
		c.counted.nodes = max(c.counted.nodes-1, 0)
	}
	return *c.counted
}

func (h *minNodeCount) add(n *schema.Node) {
	if n.When != nil || len(n.Overrides) > 0 {
		return
	}
	if n.Scene != nil && !strings.Contains(n.Scene.Text, "${") {
		h.instances = append(h.instances, n.Scene)
	}
	h.nodes++
	for _, child := range n.Children {
		h.add(child)
	}
}

// checkNodeCount reports a file that, with those that it is sure to instance, has more nodes than a
// tree may. It parses nothing, and counts each file once.
func (s *Snapshot) checkNodeCount(name string) diag.List {
	type instance struct {
		name string
		at   diag.Pos
	}
	nodes, seen := 1, map[string]bool{name: true}
	for queue := []instance{{name: name}}; len(queue) > 0; queue = queue[1:] {
		file := queue[0]
		r := s.known(file.name)
		if r == nil || r.content == nil {
			continue
		}
		h := r.content.minNodeCount()
		if nodes += h.nodes; nodes > parse.MaxNodes && file.name != name {
			return diag.List{diag.Errorf(diag.Limit, file.at, "the tree has more than 2,000,000 nodes once its instances are expanded")}
		}
		for _, ref := range h.instances {
			if next := s.Join(file.name, ref.Text); !seen[next] {
				seen[next], queue = true, append(queue, instance{next, ref.Pos})
			}
		}
	}
	return nil
}
