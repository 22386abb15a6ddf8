package expand

import (
	"slices"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/schema"
)

// Shared instances cost next to nothing to count as they are met, but instances that all differ
// would have to be built. So once a run has spent countAt, it counts the whole tree before it goes on.
const (
	countAt        = 250_000
	instanceEffort = 10
)

// chargeEffort notes that a node is built, and halts the run if the tree turns out to be beyond a limit.
func (x *run) chargeEffort(instance bool) {
	before := x.effort
	if x.effort++; instance {
		x.effort += instanceEffort
	}
	if before >= countAt || x.effort < countAt {
		return
	}
	c := &nodeCounter{x.newRun(x.request), map[instanceKey]int{}, 0}
	if o := c.entry(); o != nil {
		c.count(o)
	}
	if i := slices.IndexFunc(c.problems, func(d diag.Diagnostic) bool { return d.Code == diag.Limit }); c.halted {
		x.add(c.problems[i])
		x.halted = true
	}
}

// nodeCounter walks a tree as a run does, but builds nothing.
type nodeCounter struct {
	*run
	// sizes holds those of instances that nothing lies over.
	sizes map[instanceKey]int
	// paramDependent counts the times that a reference decided which nodes there are.
	paramDependent int
}

// maxSizes bounds what a nodeCounter remembers. Its work is bounded by MaxNodes all the same.
const maxSizes = 100_000

// anyParams is the digest under which a size holds for all of a scene's instances.
var anyParams = digest{0: 1}

func (c *nodeCounter) count(o *origin) {
	paramDependent, layers := c.paramDependent, selfOverrides(o.layers)
	c.noteReferences(layers)
	present, _, said := c.when(layers)
	if !present || c.halted {
		return
	}
	roots, whole := c.open(layers, o.depth)
	c.noteReferences(roots)
	if !said {
		if present, _, _ = c.when(roots); !present {
			return
		}
	}
	pos := subtreePos(o.layers[0].Node)
	if len(roots) == 0 || !whole || len(o.patches) > 0 || !isBareInstance(layers) {
		c.countAll(o, slices.Concat(roots, layers), pos)
		return
	}

	key := roots[len(roots)-1].frame.instanceKey
	size, known := c.sizes[instanceKey{key.scene, anyParams}]
	if !known {
		if size, known = c.sizes[key]; known {
			c.paramDependent++
		}
	}
	if known {
		c.countNodes(size, 0, pos)
		return
	}
	before := c.nodes
	c.countAll(o, roots, pos)
	if c.paramDependent == paramDependent {
		key.digest = anyParams
	}
	if c.paramDependent == paramDependent || len(c.sizes) < maxSizes {
		c.sizes[key] = c.nodes - before
	}
}

func (c *nodeCounter) countAll(o *origin, layers []layer, pos diag.Pos) {
	c.countNodes(1, o.depth+1, pos)
	patches := c.patchesOf(layers, o.patches, false)
	for _, l := range layers {
		for _, child := range c.children(l) {
			c.count(childOrigin(layer{child, l.frame}, patches, o.depth+1))
		}
	}
}

func (c *nodeCounter) noteReferences(layers []layer) {
	refers := func(v *schema.Value) bool { return v != nil && strings.Contains(v.Text, "${") }
	if slices.ContainsFunc(layers, func(l layer) bool {
		return refers(l.When) || refers(l.Scene) || slices.ContainsFunc(l.Children, isGlob)
	}) {
		c.paramDependent++
	}
}
