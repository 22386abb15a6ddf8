package parse

import (
	"gopkg.in/yaml.v3"

	"github.com/diwire/diwire/diag"
)

const (
	// MaxFileSize is the size of the largest scene file, in bytes.
	MaxFileSize = 32 << 20
	// MaxNodes is the limit for a whole tree, which a file may not pass even with nodes that when drops.
	MaxNodes = 2_000_000
	// maxValues bounds the keys and values written in one file. It leaves room for MaxNodes with a name each.
	maxValues = 8_000_000
	// maxNodeDepth bounds the levels of nodes in one file.
	maxNodeDepth = 100
	// maxValueDepth bounds the nesting of YAML collections. A level of nodes takes two.
	maxValueDepth = 500
	// Aliases may add baseAliased values to a file, and aliasedPerValue more for each value that is
	// written out, up to maxAliased.
	baseAliased     = 500_000
	aliasedPerValue = 20
	maxAliased      = 4_000_000
	// bytesPerValue is how much aliased text counts as one more value.
	bytesPerValue = 64
	// maxKeySize is above what YAML allows a key on one line. The validator copies a key once for
	// each value beneath it.
	maxKeySize = 4096
	// maxProblems bounds the report on one file.
	maxProblems = 10_000
)

// Oversize is the problem with a file of more than MaxFileSize bytes.
func Oversize(name string) diag.Diagnostic {
	d := diag.Errorf(diag.Limit, diag.Pos{Source: &diag.Source{Name: name}, Line: 1, Column: 1},
		"the file is larger than %d MiB", MaxFileSize>>20)
	d.Hint = "split it into several files, and instance them with scene"
	return d
}

// expandedSize is the size of a value with its aliases expanded.
type expandedSize struct{ values, depth int }

// sizeMeter measures a document without expanding it, in one pass.
type sizeMeter struct {
	*document
	anchors          map[*yaml.Node]expandedSize // the zero extent while an anchor is being measured
	written, aliased int
}

// measure reports whether a document is within the limits. Later steps rely on that to end.
func (d *document) measure(root *yaml.Node) bool {
	g := sizeMeter{document: d, anchors: map[*yaml.Node]expandedSize{}}
	_, ok := g.value(root, 1)
	return ok
}

func (g *sizeMeter) value(n *yaml.Node, level int) (e expandedSize, ok bool) {
	g.written++
	if n.Kind == yaml.AliasNode {
		return g.alias(n, level)
	}
	if level > maxValueDepth {
		g.tooNested(g.at(n))
		return e, false
	}
	if n.Anchor != "" {
		g.anchors[n] = expandedSize{}
	}
	e = expandedSize{values: 1 + len(n.Value)/bytesPerValue, depth: 1}
	for i, child := range n.Content {
		if n.Kind == yaml.MappingNode && i%2 == 0 && len(target(child).Value) > maxKeySize {
			g.report(diag.Limit, g.at(child), "", "this key is longer than %d bytes", maxKeySize)
			return e, false
		}
		inner, ok := g.value(child, level+1)
		if !ok {
			return e, false
		}
		e = expandedSize{values: e.values + inner.values, depth: max(e.depth, inner.depth+1)}
	}
	if n.Anchor != "" {
		g.anchors[n] = e
	}
	return e, true
}

func (g *sizeMeter) alias(n *yaml.Node, level int) (e expandedSize, ok bool) {
	e, measured := g.anchors[n.Alias]
	if !measured { // anchored in an empty document before this one
		return g.value(n.Alias, level)
	}
	g.aliased += e.values
	switch allowed := min(baseAliased+aliasedPerValue*g.written, maxAliased); {
	case e.values == 0:
		g.report(diag.Limit, g.at(n), "move the alias out of the value that it names",
			"the alias %s is inside its own anchor, so it expands without end", quote("*"+n.Value))
	case g.aliased > allowed:
		g.report(diag.Limit, g.at(n), "put what is repeated in a file of its own, and instance it with scene",
			"aliases expand this file by more than %d values", allowed)
	case level+e.depth-1 > maxValueDepth:
		g.tooNested(g.at(n))
	default:
		return e, true
	}
	return e, false
}

func (d *document) tooNested(pos diag.Pos) {
	d.report(diag.Limit, pos, "move the deeper part to a file of its own, and instance it with scene",
		"the file is nested too deeply: the limit is %d levels of nodes, and %d of lists and mappings",
		maxNodeDepth, maxValueDepth)
}
