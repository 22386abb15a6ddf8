package parse

import (
	"hash/maphash"
	"slices"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/schema"
)

// smallMap is the size up to which searching a mapping's keys beats indexing them.
const smallMap = 16

// converter turns yaml.v3's nodes into values. It follows aliases, applies merge keys and drops
// duplicate keys. The document must have been measured first. Its messages repeat no value,
// since any might be a secret prop's.
type converter struct {
	*document
	done map[*yaml.Node]*schema.Value // anchored nodes only
	// recent holds some texts met before, so that the keys and names which a file repeats are stored once.
	recent [256]string
}

func (d *document) convert(root *yaml.Node) *schema.Value {
	c := converter{document: d, done: map[*yaml.Node]*schema.Value{}}
	return c.value(root)
}

func (c *converter) value(n *yaml.Node) *schema.Value {
	n = target(n)
	if n.Anchor != "" && c.done[n] != nil {
		return c.done[n]
	}
	v := &schema.Value{Pos: c.at(n)}
	switch {
	case n.Kind == yaml.MappingNode:
		v.Kind, v.Entries = schema.Map, c.entries(n)
	case n.Kind == yaml.SequenceNode:
		v.Kind, v.Items = schema.List, make([]*schema.Value, len(n.Content))
		for i, item := range n.Content {
			v.Items[i] = c.value(item)
		}
	case n.Tag == "!!null":
		if n.Value != "" {
			c.spelling[v] = n.Value
		}
	default:
		const textual = yaml.SingleQuotedStyle | yaml.DoubleQuotedStyle | yaml.LiteralStyle | yaml.FoldedStyle | yaml.TaggedStyle
		v.Kind, v.Text = schema.Scalar, c.text(n)
		v.Quoted = n.Style&textual != 0 && n.Tag == "!!str"
	}
	if c.reportTag(n) {
		c.faulty[v] = true
	}
	if n.Anchor != "" {
		c.done[n], c.aliased = v, true
	}
	return v
}

var knownTags = []string{"!!str", "!!int", "!!float", "!!bool", "!!null", "!!timestamp", "!!map", "!!seq"}

// reportTag reports n's tag if it is unknown, and says whether it was.
func (c *converter) reportTag(n *yaml.Node) bool {
	if n.Style&yaml.TaggedStyle == 0 || slices.Contains(knownTags, n.Tag) {
		return false
	}
	c.report(diag.Schema, c.at(n), "if the ! is part of the text, put it in quotes",
		"a leading ! starts a YAML tag, which has no meaning in a scene")
	return true
}

func (c *converter) text(n *yaml.Node) string {
	slot := &c.recent[maphash.String(textSeed, n.Value)%uint64(len(c.recent))]
	if *slot != n.Value {
		*slot = n.Value
	}
	return *slot
}

var textSeed = maphash.MakeSeed()

// entries returns a mapping's keys in file order. Merged keys stand where the << does, and yield
// to the mapping's own keys and to earlier merges.
func (c *converter) entries(n *yaml.Node) []schema.Entry {
	own := entrySet{entries: make([]schema.Entry, 0, len(n.Content)/2)}
	var merge *yaml.Node
	var mergeAt, mergeLine int
	for i := 0; i+1 < len(n.Content); i += 2 {
		written, value := n.Content[i], n.Content[i+1]
		key, pos := target(written), c.at(written)
		switch {
		case key.Kind != yaml.ScalarNode:
			c.report(diag.Schema, pos, "if the brackets are part of the text, put it in quotes",
				"a key must be text, not a list or a mapping")
		case key.Tag == "!!merge" && merge != nil:
			c.report(diag.DuplicateKey, pos, "merge several mappings with one list: <<: [*a, *b]",
				`the key "<<" is already set on line %d`, mergeLine)
		case key.Tag == "!!merge":
			merge, mergeAt, mergeLine = value, len(own.entries), int(pos.Line)
		case splitNumber(n, i):
			before := n.Content[i-1]
			c.report(diag.Schema, c.at(before),
				"write a number with a decimal point and no grouping, or put the text in quotes",
				"the comma in this number ends the value, so the digits after it are read as another key")
		case n.Style&yaml.FlowStyle != 0 && key.Style == 0 && isBlank(value) && strings.Contains(key.Value, ":"):
			name, text, _ := strings.Cut(c.text(key), ":")
			c.report(diag.Schema, pos, "put a space after the colon", "%s and its value are read as one key", quote(name))
			if own.find(name) == nil { // read as meant, so that the key is not also reported as missing
				own.add(schema.Entry{Key: name, Pos: pos, Value: &schema.Value{Pos: pos, Kind: schema.Scalar, Text: text}})
			}
		default:
			c.reportTag(key)
			entry := schema.Entry{Key: c.text(key), Pos: pos, Value: c.value(value)}
			if first := own.find(entry.Key); first != nil {
				c.report(diag.DuplicateKey, pos, "remove one of them, or join the two",
					"the key %s is already set on line %d", quote(entry.Key), first.Pos.Line)
				c.repeated[first.Pos] = true
				continue
			}
			own.add(entry)
		}
	}
	if merge == nil {
		return own.entries
	}
	written := len(own.entries)
	c.merge(&own, merge)
	return slices.Concat(own.entries[:mergeAt], own.entries[written:], own.entries[mergeAt:written])
}

func (c *converter) merge(into *entrySet, n *yaml.Node) {
	v := c.value(n)
	sources := []*schema.Value{v}
	if v.Kind == schema.List {
		sources = v.Items
	}
	for _, source := range sources {
		if source.Kind != schema.Map && source.Kind != schema.Null {
			c.report(diag.Schema, c.at(n), "write <<: *anchor, where the anchor is on a mapping",
				"<< merges a mapping or a list of mappings, not %s", describe(source))
		}
		for _, entry := range source.Entries {
			if into.find(entry.Key) == nil {
				into.add(entry)
			}
		}
	}
}

// splitNumber reports whether the key at index i is the tail of a number, as in {speed: 1,5}.
func splitNumber(mapping *yaml.Node, i int) bool {
	if i == 0 || mapping.Style&yaml.FlowStyle == 0 {
		return false
	}
	before, key, value := mapping.Content[i-1], mapping.Content[i], mapping.Content[i+1]
	if !isBlank(value) || key.Style != 0 || before.Style != 0 || key.Line != before.Line {
		return false
	}
	last, _ := utf8.DecodeLastRuneInString(before.Value)
	return strings.ContainsRune(digits, last) && strings.IndexAny(key.Value, digits) == 0
}

const digits = "0123456789"

// isBlank reports whether nothing at all was written for n.
func isBlank(n *yaml.Node) bool {
	return n.Kind == yaml.ScalarNode && n.Tag == "!!null" && n.Value == ""
}

// target returns the node that n stands for.
func target(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// describe names a value for a message.
func describe(v *schema.Value) string {
	switch {
	case v.Kind == schema.Map && len(v.Entries) == 0:
		return "an empty mapping"
	case v.Kind == schema.Map:
		return "a mapping"
	case v.Kind == schema.List:
		return "a list"
	case v.Kind == schema.Null:
		return "nothing"
	default:
		return quote(v.Text)
	}
}

// entrySet finds entries by key, in constant time however many there are.
type entrySet struct {
	entries []schema.Entry
	index   map[string]int // covers a prefix of entries
}

func (s *entrySet) add(entry schema.Entry) { s.entries = append(s.entries, entry) }

func (s *entrySet) find(key string) *schema.Entry {
	if len(s.entries) <= smallMap {
		return findEntry(s.entries, key)
	}
	if s.index == nil {
		s.index = make(map[string]int, cap(s.entries))
	}
	for i := len(s.index); i < len(s.entries); i++ {
		s.index[s.entries[i].Key] = i
	}
	if i, ok := s.index[key]; ok {
		return &s.entries[i]
	}
	return nil
}

func findEntry(entries []schema.Entry, key string) *schema.Entry {
	for i := range entries {
		if entries[i].Key == key {
			return &entries[i]
		}
	}
	return nil
}
