// Package syntax finds the structure and the byte ranges in YAML that is being typed.
//
// It accepts any text and reports no errors: judging a scene is the loader's job. On a sound scene it
// finds the structure that the loader finds. Elsewhere it guesses as a reader would: a word in a
// row of keys is a key that lacks its colon, an open quote ends with its line, and an open bracket
// ends where the indentation does.
package syntax

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Kind is the shape of a Node.
type Kind uint8

// The kinds of node.
const (
	Scalar Kind = iota
	Map
	List
	Alias
)

// Style is how a node is written.
type Style uint8

// Block is for a scalar after | or >, and for a mapping or list that is laid out by indentation.
const (
	Plain Style = iota
	SingleQuoted
	DoubleQuoted
	Block
	Flow
)

// Node is a value or a key. A value that is left out is a plain scalar of no length.
type Node struct {
	Kind  Kind
	Style Style
	// Open is set if the closing quote or bracket is missing.
	Open bool
	// InFlow is set on a node between brackets.
	InFlow bool
	// Start and End bound the node's text, quotes and brackets included. At is where its anchor or
	// tag starts, or else Start; the loader gives that as the node's position.
	At, Start, End int
	// Value is a scalar's text. That of a block scalar keeps its indentation.
	Value   string
	Entries []Entry
	Items   []*Node
	// Target is what an alias stands for, or nil.
	Target *Node
}

// Entry is one key of a mapping.
type Entry struct {
	Key, Value *Node
	// Colon is false for a key that lacks one.
	Colon bool
}

// Empty reports whether nothing is written for the node.
func (n *Node) Empty() bool { return n.Kind == Scalar && n.Start == n.End }

// Quoted reports whether the node is a scalar in quotes.
func (n *Node) Quoted() bool { return n.Style == SingleQuoted || n.Style == DoubleQuoted }

// Resolved returns the node that n stands for.
func (n *Node) Resolved() *Node {
	if n.Target != nil {
		return n.Target
	}
	return n
}

// Merged returns a mapping's entries with its << keys applied.
func (n *Node) Merged() []Entry {
	if !slices.ContainsFunc(n.Entries, isMerge) {
		return n.Entries
	}
	var all []Entry
	keys, seen := map[string]bool{}, map[*Node]bool{}
	var add func(from *Node)
	add = func(from *Node) {
		if from = from.Resolved(); seen[from] {
			return
		}
		seen[from] = true
		for _, item := range from.Items {
			add(item)
		}
		for _, e := range from.Entries {
			if !isMerge(e) && (from == n || !keys[e.Key.Value]) {
				all, keys[e.Key.Value] = append(all, e), true
			}
		}
		if i := slices.IndexFunc(from.Entries, isMerge); i >= 0 {
			add(from.Entries[i].Value)
		}
	}
	add(n)
	return all
}

func isMerge(e Entry) bool { return e.Key.Style == Plain && e.Key.Value == "<<" }

// Body returns the bounds of a scalar within its quotes.
func (n *Node) Body() (start, end int) {
	switch {
	case !n.Quoted():
		return n.Start, n.End
	case n.Open:
		return n.Start + 1, n.End
	}
	return n.Start + 1, n.End - 1
}

// Span returns where Value[from:to] is written in text. If escapes or folded lines hide that, it
// returns the bounds of the whole scalar and false.
func (n *Node) Span(text string, from, to int) (start, end int, exact bool) {
	start, end = n.Body()
	written, part := text[start:end], n.Value[from:to]
	if written == n.Value {
		return start + from, start + to, true
	}
	if part == "" || strings.Count(written, part) != strings.Count(n.Value, part) {
		return n.Start, n.End, false
	}
	at := 0
	for range strings.Count(n.Value[:from], part) + 1 {
		at += strings.Index(written[at:], part) + len(part)
	}
	return start + at - len(part), start + at, true
}

// CanBePlain reports whether text reads as itself without quotes.
func CanBePlain(text string, inFlow bool) bool {
	switch {
	case slices.Contains([]string{"", "-", "~", "null", "Null", "NULL", "<<"}, text),
		strings.IndexAny(text, " ?:,[]{}#&*!|>'\"%@`") == 0,
		strings.HasPrefix(text, "- "), strings.HasPrefix(text, "---"), strings.HasPrefix(text, "..."),
		strings.HasSuffix(text, " "), strings.HasSuffix(text, ":"),
		strings.Contains(text, ": "), strings.Contains(text, " #"),
		inFlow && strings.ContainsAny(text, ",[]{}?"):
		return false
	}
	return !strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) || r == utf8.RuneError })
}

// Spell returns text as a scalar that reads the same as a key or a value, between brackets or not.
func Spell(text string) string {
	if CanBePlain(text, true) {
		return text
	}
	return strconv.Quote(text) // YAML has all of Go's escapes
}

// Escape returns text as it is written within a scalar of n's style.
func (n *Node) Escape(text string) string {
	switch n.Style {
	case SingleQuoted:
		return strings.ReplaceAll(text, "'", "''")
	case DoubleQuoted:
		quoted := strconv.Quote(text)
		return quoted[1 : len(quoted)-1]
	default:
		return text
	}
}
