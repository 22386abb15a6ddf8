package parse

import (
	"strings"

	"github.com/diwire/diwire/diag"
)

// yaml.v3 builds a whole document, at some 200 bytes a value, before any of it can be measured.
// So a large file is first counted from its text, with no memory to speak of.

// prescanFrom is the size under which a file is cheap to parse whatever it holds.
const prescanFrom = 1 << 20

// withinLimits reports a large file whose text shows it to be beyond a limit.
func (d *document) withinLimits() bool {
	if len(d.source.Text) < prescanFrom {
		return true
	}
	const split = "split it into several files, and instance them with scene"
	t := prescan{text: d.source.Text}
	for t.next() {
		switch {
		case t.nodes > MaxNodes:
			d.report(diag.Limit, d.posAt(t.start), "make the nodes that are not always needed with a factory",
				"the file has more than 2,000,000 nodes, which is the limit for a whole tree")
		case t.values > maxValues:
			d.report(diag.Limit, d.posAt(t.start), split, "the file has more than 8,000,000 keys and values")
		case len(t.open) > maxValueDepth || t.top().level > maxNodeDepth:
			d.tooNested(d.posAt(t.start))
		default:
			continue
		}
		return false
	}
	return true
}

// prescan counts what is written in YAML text. It knows just enough of the syntax to tell structure
// from comments and scalars, and where a file is valid it never counts too much.
type prescan struct {
	text string
	// start and at are the offsets of the last token and of its end, and line that of its line's start.
	start, at, line int
	// marked is the column of an anchor or tag that stands before the next token on its line, plus one.
	marked int
	open   []collection

	values, nodes int
}

// collection is a list or a mapping that has not ended.
type collection struct {
	column     int // in block style
	list, flow bool
	// level is that of the node which this mapping is, or whose children this list holds, or else 0.
	level int
	// atChildren is set while a mapping's last key is children, and fresh before an entry in flow style.
	atChildren, fresh bool
}

func (t *prescan) top() collection {
	if len(t.open) == 0 {
		return collection{column: -1}
	}
	return t.open[len(t.open)-1]
}

func (t *prescan) push(c collection) {
	switch outer := t.top(); {
	case len(t.open) == 0 && !c.list:
		c.level = 1
	case c.list && outer.atChildren:
		c.level = outer.level
	case !c.list && outer.list && outer.level > 0:
		c.level = outer.level + 1
	}
	if c.level > 0 && !c.list {
		t.nodes++
	}
	t.open = append(t.open, c)
}

// next takes one token, and reports false at the end of the text.
func (t *prescan) next() bool {
	if t.skipBlanks(); t.at >= len(t.text) {
		return false
	}
	t.start = t.at
	c, flow, column := t.text[t.at], t.top().flow, t.at-t.line
	if t.marked > 0 {
		column, t.marked = t.marked-1, 0
	}
	if top := t.top(); top.fresh && c != ']' && c != '}' {
		t.count(top.list)
		t.open[len(t.open)-1].fresh = false
	}
	t.at++
	switch {
	case c == '[' || c == '{':
		t.push(collection{list: c == '[', flow: true, fresh: true})
	case flow && (c == ']' || c == '}'):
		t.open = t.open[:len(t.open)-1]
	case flow && c == ',':
		t.open[len(t.open)-1].fresh, t.open[len(t.open)-1].atChildren = true, false
	case (c == ':' || c == '?') && t.startsText():
		t.scalar(column, flow)
	case flow && c == ':' && t.top().list: // [a: 1] holds a mapping of one key
		t.count(false)
	case flow && (c == ':' || c == '?'):
	case c == '&' || c == '!' || c == '*':
		t.skipName()
		t.marked = column + 1
	case !flow && c == ':' && t.blankAt(t.at) && column > t.top().column && t.start-t.line > column:
		t.entry(column, false) // of a key that is an alias
	case !flow && c == ':' && t.blankAt(t.at):
	case !flow && (c == '-' || c == '?') && t.blankAt(t.at):
		t.entry(column, c == '-')
	case t.start == t.line && (c == '%' || strings.HasPrefix(t.text[t.start:], "---") && t.blankAt(t.start+3)):
		if t.skipName(); c == '%' {
			t.at = t.lineEnd()
		}
	case !flow && (c == '|' || c == '>'):
		t.skipIndented()
	default:
		t.scalar(column, flow)
	}
	return true
}

// startsText reports whether the token's first character gets a placeholder, and so is no indicator.
func (t *prescan) startsText() bool {
	_, hidden := misreadAt(t.text, t.start)
	return hidden
}

// count counts a list's item, or a mapping's key and value.
func (t *prescan) count(list bool) {
	if t.values++; !list {
		t.values++
	}
}

// entry begins an item or a key in block style.
func (t *prescan) entry(column int, list bool) {
	for top := t.top(); top.column > column || top.column == column && top.list && !list; top = t.top() {
		t.open = t.open[:len(t.open)-1]
	}
	if top := t.top(); top.column != column || top.list != list {
		t.push(collection{column: column, list: list})
	}
	t.open[len(t.open)-1].atChildren = false
	t.count(list)
}

func (t *prescan) scalar(column int, flow bool) {
	quoted := t.text[t.start] == '"' || t.text[t.start] == '\''
	if quoted {
		t.skipQuoted()
	} else {
		t.skipPlain(flow)
	}
	text := t.text[t.start:t.at]
	t.at = len(t.text) - len(strings.TrimLeft(t.text[t.at:], " \t"))
	switch isKey := strings.HasPrefix(t.text[t.at:], ":"); {
	case isKey:
		if !flow {
			t.at++
			t.entry(column, false)
		}
		top := &t.open[len(t.open)-1]
		top.atChildren = !top.list && (text == "children" || quoted && text[1:] == "children"+text[:1])
	case !flow && !quoted:
		t.skipIndented()
	}
}

func (t *prescan) blankAt(i int) bool {
	return i >= len(t.text) || t.text[i] == ' ' || t.text[i] == '\n' || t.text[i] == '\t'
}

func (t *prescan) lineEnd() int {
	if i := strings.IndexByte(t.text[t.at:], '\n'); i >= 0 {
		return t.at + i
	}
	return len(t.text)
}

func (t *prescan) skipBlanks() {
	for t.at < len(t.text) {
		switch t.text[t.at] {
		case ' ', '\t':
			t.at++
		case '\n':
			t.at++
			t.line, t.marked = t.at, 0
		case '#':
			t.at = t.lineEnd()
		default:
			return
		}
	}
}

// skipName passes the rest of an anchor, an alias or a tag. Only a tag may hold punctuation.
func (t *prescan) skipName() {
	for tag := t.text[t.start] == '!'; !t.blankAt(t.at) && (tag || !strings.ContainsRune(",:]}", rune(t.text[t.at]))); {
		t.at++
	}
}

func (t *prescan) skipQuoted() {
	quote := t.text[t.start]
	for ; t.at < len(t.text); t.at++ {
		switch rest := t.text[t.at:]; {
		case quote == '"' && rest[0] == '\\', quote == '\'' && strings.HasPrefix(rest, "''"):
			t.at++
		case rest[0] == quote:
			t.at++
			return
		}
	}
	t.at = len(t.text)
}

func (t *prescan) skipPlain(flow bool) {
	for ; t.at < len(t.text); t.at++ {
		switch t.text[t.at] {
		case ':':
			if t.blankAt(t.at + 1) {
				return
			}
		case '#':
			if t.blankAt(t.at - 1) {
				return
			}
		case '\n':
			if !flow {
				return
			}
		case ',', '[', ']', '{', '}':
			if flow {
				return
			}
		}
	}
}

// skipIndented passes the rest of the line, and the lines that go on with a scalar which began there.
func (t *prescan) skipIndented() {
	column := t.top().column
	for t.at = t.lineEnd(); t.at < len(t.text); t.at = t.lineEnd() {
		next := t.text[t.at+1:]
		rest := strings.TrimLeft(next, " ")
		if len(next)-len(rest) <= column && !strings.HasPrefix(rest, "\n") {
			return
		}
		t.at++
	}
}

// WrittenNodes counts the nodes in a text, or returns 0 if a when may drop some.
func WrittenNodes(data []byte) int {
	d := &document{source: &diag.Source{}}
	if !d.decodeText(data) || strings.Contains(d.source.Text, "when") {
		return 0
	}
	t := prescan{text: d.source.Text}
	for len(t.open) <= maxValueDepth && t.next() {
	}
	return t.nodes
}
