package syntax

import (
	"regexp"
	"strconv"
	"strings"
)

// token reads an alias, a quoted scalar, or one line of a plain one.
func (p *parser) token(inFlow bool) *Node {
	n := &Node{At: p.at, Start: p.at, InFlow: inFlow}
	switch p.peek() {
	case '*':
		n.Kind, n.Target = Alias, p.anchors[p.word()]
		n.End = p.at
	case '"', '\'':
		p.quoted(n)
	default:
		p.plain(inFlow)
		n.End, n.Value = p.at, p.text[n.Start:p.at]
	}
	return n
}

// plain moves to the end of a plain scalar on this line. Between brackets YAML ends it at the
// brace of a ${…} reference, but whoever typed that meant one value.
func (p *parser) plain(inFlow bool) {
	end, inReference := p.at, false
	for ; !isBreak(p.peek()) && !p.indicator(':'); p.at++ {
		c := p.peek()
		if c == '#' && p.at > 0 && isSpace(p.text[p.at-1]) {
			break
		}
		opens, closes := c == '{' && p.at > 0 && p.text[p.at-1] == '$', c == '}' && inReference
		if inFlow && !opens && !closes && strings.IndexByte(",[]{}", c) >= 0 {
			break
		}
		if inReference = opens || inReference && !closes; !isSpace(c) {
			end = p.at + 1
		}
	}
	p.at = end
}

// continuePlain adds to a plain scalar the lines below that belong to it.
func (p *parser) continuePlain(n *Node, belongs func() bool) {
	var lines []string
	for {
		before := p.cursor
		if p.skipSpaces(); isBreak(p.peek()) {
			p.skipBlank()
			if start := p.at; !p.ended() && belongs() {
				if p.plain(n.InFlow); p.at > start {
					lines, n.End = append(lines, p.text[start:p.at]), p.at
					continue
				}
			}
		}
		if p.cursor = before; lines != nil {
			n.Value += " " + strings.Join(lines, " ")
		}
		return
	}
}

func (p *parser) quoted(n *Node) {
	if n.Style = DoubleQuoted; p.peek() == '\'' {
		n.Style = SingleQuoted
	}
	if end := p.closingQuote(); end >= 0 {
		if i := strings.LastIndexAny(p.text[p.at:end], "\r\n"); i >= 0 {
			p.lineStart = p.at + i + 1
		}
		p.at = end + 1
	} else {
		n.Open = true
		p.at++
		p.plain(n.InFlow)
	}
	n.End = p.at
	start, end := n.Body()
	n.Value = unquote(p.text[start:end], n.Style)
}

// closingQuote returns the offset of the quote that closes the one at the cursor, or -1. A quote
// with more text after it is taken to open the next scalar.
func (p *parser) closingQuote() int {
	quote := p.peek()
	for i := p.at + 1; i < len(p.text); i++ {
		switch c := p.text[i]; {
		case c == '\\' && quote == '"', c == quote && quote == '\'' && p.byteAt(i+1) == quote:
			i++
		case c == quote:
			after := i + 1
			for isSpace(p.byteAt(after)) {
				after++
			}
			if strings.IndexByte("\r\n#,:]}", p.byteAt(after)) < 0 {
				return -1
			}
			return i
		}
	}
	return -1
}

var (
	folded  = regexp.MustCompile(`[ \t]*[\r\n]\s*`)
	escaped = regexp.MustCompile(`\\(x[[:xdigit:]]{2}|u[[:xdigit:]]{4}|U[[:xdigit:]]{8}|[\r\n]\s*|.)|[ \t]*[\r\n]\s*`)
	escapes = map[byte]string{
		'0': "\x00", 'a': "\a", 'b': "\b", 't': "\t", 'n': "\n", 'v': "\v", 'f': "\f", 'r': "\r", 'e': "\x1b",
		'N': "\u0085", '_': "\u00a0", 'L': "\u2028", 'P': "\u2029", '\n': "", '\r': "",
	}
)

func unquote(body string, style Style) string {
	switch {
	case !strings.ContainsAny(body, "\\'\r\n"):
		return body
	case style == SingleQuoted:
		return strings.ReplaceAll(folded.ReplaceAllString(body, " "), "''", "'")
	}
	return escaped.ReplaceAllStringFunc(body, func(match string) string {
		if match[0] != '\\' {
			return " "
		}
		if text, ok := escapes[match[1]]; ok {
			return text
		}
		if code, err := strconv.ParseInt(match[2:], 16, 32); err == nil {
			return string(rune(code))
		}
		return match[1:]
	})
}
