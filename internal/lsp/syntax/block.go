package syntax

import "strings"

// maxDepth is the loader's limit on levels of lists and mappings. What lies deeper is passed over.
const maxDepth = 500

// parser reads a text from left to right.
type parser struct {
	text string
	cursor
	anchors map[string]*Node
	depth   int
}

// cursor is a place in the text. It is copied to look ahead.
type cursor struct {
	at, lineStart int
}

// Parse returns the root of the first document in text.
func Parse(text string) *Node {
	p := &parser{text: text, anchors: map[string]*Node{}}
	p.at = len(text) - len(strings.TrimLeft(text, "\ufeff"))
	p.lineStart = p.at
	for p.skipBlank(); p.column() == 0 && p.peek() == '%'; p.skipBlank() {
		p.skipLine()
	}
	if p.marker("---") {
		p.at += len("---")
	}
	return p.value(-1, false)
}

// peek returns the byte at the cursor. The end of the text reads as a line end.
func (p *parser) peek() byte { return p.byteAt(p.at) }

func (p *parser) byteAt(i int) byte {
	if i >= len(p.text) {
		return '\n'
	}
	return p.text[i]
}

func isBreak(c byte) bool { return c == '\n' || c == '\r' }
func isSpace(c byte) bool { return c == ' ' || c == '\t' }
func isBlank(c byte) bool { return isSpace(c) || isBreak(c) }

func (p *parser) column() int { return p.at - p.lineStart }

// startsLine reports whether only spaces come before the cursor on its line.
func (p *parser) startsLine() bool {
	i := p.at
	for i > p.lineStart && isSpace(p.text[i-1]) {
		i--
	}
	return i == p.lineStart
}

// indicator reports whether c is at the cursor, with a blank after it.
func (p *parser) indicator(c byte) bool { return p.peek() == c && isBlank(p.byteAt(p.at+1)) }

func (p *parser) marker(mark string) bool {
	return p.column() == 0 && strings.HasPrefix(p.text[p.at:], mark) && isBlank(p.byteAt(p.at+len(mark)))
}

// ended reports whether the document ends at the cursor.
func (p *parser) ended() bool { return p.at >= len(p.text) || p.marker("---") || p.marker("...") }

func (p *parser) skipSpaces() {
	for isSpace(p.peek()) {
		p.at++
	}
}

// skipLine moves to the end of the line.
func (p *parser) skipLine() {
	for !isBreak(p.peek()) {
		p.at++
	}
}

// skipBlank moves over spaces, comments and line ends.
func (p *parser) skipBlank() {
	for p.at < len(p.text) {
		switch c := p.peek(); {
		case isSpace(c):
			p.at++
		case isBreak(c):
			p.at++
			p.lineStart = p.at
		case c == '#':
			p.skipLine()
		default:
			return
		}
	}
}

// nextLine moves to the first token of a line, passing over what is left of this one.
func (p *parser) nextLine() {
	if !p.startsLine() {
		p.skipLine()
	}
	p.skipBlank()
}

func (p *parser) empty() *Node { return &Node{At: p.at, Start: p.at, End: p.at} }

// properties reads an anchor and a tag, and returns the anchor's name.
func (p *parser) properties() (anchor string) {
	for c := p.peek(); c == '&' || c == '!'; c = p.peek() {
		if name := p.word(); c == '&' {
			anchor = name
		}
		p.skipSpaces()
	}
	return anchor
}

// word reads the name after &, * or !.
func (p *parser) word() string {
	p.at++
	start := p.at
	for c := p.peek(); !isBlank(c) && !strings.ContainsRune(",[]{}", rune(c)) && !p.indicator(':'); c = p.peek() {
		p.at++
	}
	return p.text[start:p.at]
}

// anchored notes an anchor once its node is whole, so that no node contains itself.
func (p *parser) anchored(n *Node, at int, anchor string) *Node {
	if n.At = min(at, n.At); anchor != "" {
		p.anchors[anchor] = n
	}
	return n
}

// value reads what follows a key's colon, a dash or the start of the document. parent is the
// indentation of the key or dash.
func (p *parser) value(parent int, afterKey bool) *Node {
	if !p.reachValue(parent, afterKey) {
		return p.empty()
	}
	at, anchor := p.at, ""
	if c := p.peek(); (c == '&' || c == '!') && (afterKey && !p.startsLine() || !p.keyAhead()) {
		if anchor = p.properties(); !p.reachValue(parent, afterKey) {
			return p.anchored(p.empty(), at, anchor)
		}
	}
	if p.depth >= maxDepth {
		p.skipLine()
		return p.empty()
	}
	p.depth++
	defer func() { p.depth-- }()
	switch block := !afterKey || p.startsLine(); {
	case block && p.indicator('-'):
		return p.anchored(p.list(), at, anchor)
	case block && (p.keyAhead() || p.keyBelow()):
		return p.anchored(p.mapping(), at, anchor)
	}
	return p.anchored(p.inline(parent), at, anchor)
}

// reachValue moves to the next token, if that is on this line or indented as a value of parent.
func (p *parser) reachValue(parent int, afterKey bool) bool {
	before := p.cursor
	p.skipBlank()
	if !p.ended() && (!p.startsLine() || p.column() > parent || afterKey && p.column() == parent && p.indicator('-')) {
		return true
	}
	p.cursor = before
	return false
}

// keyAhead reports whether a key and its colon are at the cursor.
func (p *parser) keyAhead() bool {
	if p.indicator('?') {
		return true
	}
	before := p.cursor
	defer func() { p.cursor = before }()
	p.properties()
	if c := p.peek(); c == '{' || c == '[' {
		return false
	}
	p.token(false)
	p.skipSpaces()
	return p.lineStart == before.lineStart && p.indicator(':')
}

// keyBelow reports whether the next line has a key in the cursor's column, which makes the word at
// the cursor a key without its colon.
func (p *parser) keyBelow() bool {
	if strings.IndexByte("{[|>", p.peek()) >= 0 {
		return false
	}
	before, column := p.cursor, p.column()
	defer func() { p.cursor = before }()
	p.skipLine()
	p.skipBlank()
	return !p.ended() && p.column() == column && !p.indicator('-') && p.keyAhead()
}

func (p *parser) mapping() *Node {
	n := &Node{Kind: Map, Style: Block, At: p.at, Start: p.at, End: p.at}
	for indent := p.column(); !p.ended() && p.column() >= indent; p.nextLine() {
		start := p.at
		if p.indicator('-') {
			p.value(p.column()-1, false) // a list with no key
		} else {
			e := p.entry()
			n.Entries, n.End = append(n.Entries, e), max(n.End, e.Value.End)
		}
		if p.at == start {
			p.skipLine()
		}
	}
	return n
}

func (p *parser) entry() (e Entry) {
	column := p.column()
	if p.indicator('?') {
		p.at++
		e.Key = p.value(column, false)
		before := p.cursor
		if p.nextLine(); !p.indicator(':') {
			p.cursor = before
		}
	} else {
		at := p.at
		anchor := p.properties()
		e.Key = p.anchored(p.token(false), at, anchor)
		if p.skipSpaces(); !p.indicator(':') {
			p.at = e.Key.End
		}
	}
	if e.Colon = p.indicator(':'); e.Colon {
		p.at++
	}
	e.Value = p.value(column, true)
	return e
}

func (p *parser) list() *Node {
	n := &Node{Kind: List, Style: Block, At: p.at, Start: p.at}
	for indent := p.column(); !p.ended() && p.column() >= indent; p.nextLine() {
		column := p.column()
		if !p.indicator('-') {
			if column == indent {
				break // a list may be as far in as its own key, and then this is the next key
			}
			p.skipLine()
			continue
		}
		p.at++
		item := p.value(column, false)
		n.Items, n.End = append(n.Items, item), item.End
	}
	return n
}

// inline reads a value that is not a block mapping or list.
func (p *parser) inline(parent int) *Node {
	switch p.peek() {
	case '{', '[':
		return p.flow(parent)
	case '|', '>':
		return p.blockScalar(parent)
	}
	n := p.token(false)
	if n.Kind == Scalar && n.Style == Plain {
		p.continuePlain(n, func() bool { return p.column() > parent && !p.keyAhead() })
	}
	return n
}

func (p *parser) blockScalar(parent int) *Node {
	n := &Node{Style: Block, At: p.at}
	p.skipLine()
	n.Start, n.End = p.at, p.at
	for last := p.cursor; ; {
		for p.at < len(p.text) && isBlank(p.peek()) {
			if p.at++; isBreak(p.text[p.at-1]) {
				p.lineStart = p.at
			}
		}
		if p.ended() || p.column() <= parent {
			p.cursor, n.Value = last, p.text[n.Start:n.End]
			return n
		}
		p.skipLine()
		last, n.End = p.cursor, p.at
	}
}
