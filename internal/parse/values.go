package parse

import (
	"hash/maphash"
	"slices"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/yaml"
	"github.com/diwire/diwire/schema"
)

// smallMap is the size up to which searching a mapping's keys beats indexing them.
const smallMap = 16

// converter turns YAML nodes into values. It follows aliases, applies merge keys and drops
// duplicate keys. The document must have been measured first. Its messages repeat no value,
// since any might be a secret prop's.
type converter struct {
	*document
	done map[yaml.Node]*schema.Value // anchored nodes only
	// recent holds some texts met before, so that the keys and names which a file repeats are stored once.
	recent [256]string
}

func (d *document) convert(root yaml.Node) *schema.Value {
	c := converter{document: d, done: map[yaml.Node]*schema.Value{}}
	return c.value(root, "")
}

// value converts a node that is written under a key, or "".
func (c *converter) value(n yaml.Node, key string) *schema.Value {
	n = n.Target()
	if n.Anchored() && c.done[n] != nil {
		return c.done[n]
	}
	v := new(schema.Value)
	c.fill(v, n, key)
	if n.Anchored() {
		c.done[n], c.aliased = v, true
	}
	return v
}

func (c *converter) fill(v *schema.Value, n yaml.Node, key string) {
	switch *v = c.shallowValue(n); v.Kind {
	case schema.Map:
		v.Entries = c.entries(n, key)
	case schema.List:
		v.Items = c.items(n)
	case schema.Scalar:
		v.Text = c.text(n)
	default:
		if n.Text() != "" {
			c.spelling[v] = c.text(n)
		}
	}
	if c.reportTag(n) {
		c.faulty[v] = true
	}
}

// shallowValue converts a node that is no alias, without what is in it.
func (d *document) shallowValue(n yaml.Node) schema.Value {
	v := schema.Value{Pos: d.at(n)}
	switch {
	case n.Kind() == yaml.Map:
		v.Kind = schema.Map
	case n.Kind() == yaml.List:
		v.Kind = schema.List
	case !n.Null():
		v.Kind, v.Text = schema.Scalar, n.Text()
		v.Quoted = n.Tag() == yaml.StrTag || n.Tag() == yaml.NoTag && n.Quoted()
	}
	return v
}

// slabSize is how many scalars of a long list are allocated together.
const slabSize = 1024

func (c *converter) items(list yaml.Node) []*schema.Value {
	items := make([]*schema.Value, list.Len())
	var slab []schema.Value
	for i, n := range list.Drain() {
		if n.Kind() != yaml.Scalar || n.Anchored() || len(items) < slabSize {
			items[i] = c.value(n, "")
			continue
		}
		if len(slab) == 0 {
			slab = make([]schema.Value, min(slabSize, len(items)-i))
		}
		items[i], slab = &slab[0], slab[1:]
		c.fill(items[i], n, "")
	}
	return items
}

// reportTag reports n's tag if it is unknown, and says whether it was.
func (c *converter) reportTag(n yaml.Node) bool {
	// A lone ! changes nothing about a collection, but "! ${debug}" would pass for "${debug}".
	if tag := n.Tag(); tag != yaml.UnknownTag && tag != yaml.MergeTag && (tag != yaml.BareTag || n.Kind() != yaml.Scalar) {
		return false
	}
	c.report(diag.Schema, c.at(n), "if the ! is part of the text, put it in quotes",
		"a leading ! starts a YAML tag, which has no meaning in a scene")
	return true
}

// text returns a copy of a scalar's text, so that a prop does not keep a whole old file alive.
func (c *converter) text(n yaml.Node) string {
	text := n.Text()
	slot := &c.recent[maphash.String(textSeed, text)%uint64(len(c.recent))]
	if *slot != text {
		*slot = strings.Clone(text)
	}
	return *slot
}

var textSeed = maphash.MakeSeed()

// entries returns, in file order, the keys of a mapping that is written under the key named outer.
// Merged keys stand where the << does, and yield to the mapping's own keys and to earlier merges.
func (c *converter) entries(n yaml.Node, outer string) []schema.Entry {
	own := entrySet{entries: make([]schema.Entry, 0, n.Len()/2)}
	var merge yaml.Node
	var mergeAt, mergeLine int
	// before is the unquoted text that the last comma ended, if afterText is set.
	var before yaml.Node
	var afterText bool
	for written, value := range n.Pairs() {
		key, pos := written.Target(), c.at(written)
		alone := n.Flow() && key.Plain() && value.Blank()
		cutOff := afterText && alone && value.NoColon()
		switch {
		case key.Kind() != yaml.Scalar:
			c.reportCollectionAsKey(pos)
		case key.IsMergeKey() && mergeLine != 0:
			c.report(diag.DuplicateKey, pos, "merge several mappings with one list: <<: [*a, *b]",
				`the key "<<" is already set on line %d`, mergeLine)
		case key.IsMergeKey():
			merge, mergeAt, mergeLine = value, len(own.entries), int(pos.Line)
		case alone && afterText && splitNumber(before, key):
			c.report(diag.Schema, c.at(before),
				"write a number with a decimal point and no grouping, or put the text in quotes",
				"the comma in this number ends the value, so the digits after it are read as another key")
		case alone && strings.Contains(key.Text(), ":"):
			name, text, _ := strings.Cut(c.text(key), ":")
			c.report(diag.Schema, pos, "put a space after the colon", "%s and its value are read as one key", quote(name))
			if own.find(name) == nil { // read as meant, so that the key is not also reported as missing
				own.add(schema.Entry{Key: name, Pos: pos, Value: &schema.Value{Pos: pos, Kind: schema.Scalar, Text: text}})
			}
		default:
			if cutOff && outer != "provides" { // a provider needs no value
				c.note(diag.UnquotedText, pos, "if the comma is part of the text, put the text in quotes; if this is a key, give it a colon and a value",
					"the comma ends the value before it, so this is read as another key")
			}
			c.reportTag(key)
			c.addEntry(&own, schema.Entry{Key: c.text(key), Pos: pos, Value: c.value(value, key.Text())})
		}
		before, afterText = value, cutOff || value.Plain() && !value.Blank()
	}
	if mergeLine == 0 {
		return own.entries
	}
	written := len(own.entries)
	c.merge(&own, merge)
	return slices.Concat(own.entries[:mergeAt], own.entries[written:], own.entries[mergeAt:written])
}

func (c *converter) addEntry(to *entrySet, entry schema.Entry) {
	first := to.find(entry.Key)
	if first == nil {
		to.add(entry)
		return
	}
	c.report(diag.DuplicateKey, entry.Pos, "remove one of them, or join the two",
		"the key %s is already set on line %d", quote(entry.Key), first.Pos.Line)
	c.repeated[first.Pos] = true
}

func (c *converter) merge(into *entrySet, n yaml.Node) {
	v := c.value(n, "")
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

// splitNumber reports whether a value and the key after it are one number, as in {speed: 1,5}.
func splitNumber(value, key yaml.Node) bool {
	const digits = "0123456789"
	before := value.Text()
	return key.Pos().Line == value.Pos().Line && strings.TrimRight(before, digits) != before && strings.IndexAny(key.Text(), digits) == 0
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
