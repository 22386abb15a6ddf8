package parse

import (
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

// markBareTags gives the tag "!" to each scalar that was written with it. yaml.v3 leaves no trace
// of that tag, so "when: ! ${debug}" would pass for "when: ${debug}".
func markBareTags(root *yaml.Node, text string) {
	if strings.Contains(text, "! ") || strings.Contains(text, "!\n") || strings.Contains(text, "!\t") || strings.HasSuffix(text, "!") {
		(&tagFinder{rest: text, line: 2, column: 1}).visit(root) // lineReader adds a line
	}
}

// tagFinder walks the text beside its nodes, which come in the same order.
type tagFinder struct {
	rest         string
	line, column int
}

func (f *tagFinder) visit(n *yaml.Node) {
	for _, child := range n.Content {
		f.visit(child)
	}
	if n.Kind != yaml.ScalarNode || n.Style&yaml.TaggedStyle != 0 || !f.seek(n.Line, n.Column) {
		return
	}
	written := f.rest
	if after, ok := strings.CutPrefix(written, "&"+n.Anchor); ok {
		written = strings.TrimLeft(after, " \t")
	}
	// A value that is left out can have the position of the next key, which may have a longer tag.
	if after, ok := strings.CutPrefix(written, "!"); ok && (after == "" || strings.IndexByte(" \t\n", after[0]) >= 0) {
		n.Tag, n.Style = "!", n.Style|yaml.TaggedStyle
	}
}

// seek moves on to a position, and reports whether it is there.
func (f *tagFinder) seek(line, column int) bool {
	for f.rest != "" && (f.line < line || f.line == line && f.column < column) {
		r, size := utf8.DecodeRuneInString(f.rest)
		if f.rest, f.column = f.rest[size:], f.column+1; r == '\n' {
			f.line, f.column = f.line+1, 1
		}
	}
	return f.line == line && f.column == column
}
