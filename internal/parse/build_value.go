package parse

import (
	"slices"
	"strconv"
	"strings"

	"github.com/diwire/diwire/schema"
)

// get returns the value of a key, or of a misspelling of it, or nil.
func (d *document) get(v *schema.Value, key string) *schema.Value {
	if e := findEntry(v.Entries, key); e != nil {
		return e.Value
	}
	if d.faulty[v] {
		for _, e := range v.Entries {
			if d.intended[e.Pos] == key {
				return e.Value
			}
		}
	}
	return nil
}

// wellFormed reports whether a value and the scalars directly in it are free of faults.
func (b *builder) wellFormed(v *schema.Value) bool {
	return !b.faulty[v] && !slices.ContainsFunc(v.Entries, func(e schema.Entry) bool {
		return b.faulty[e.Value]
	})
}

// scalar returns v if it is a well-formed scalar, and otherwise nil.
func (b *builder) scalar(v *schema.Value) *schema.Value {
	if v == nil || v.Kind != schema.Scalar || b.faulty[v] {
		return nil
	}
	return v
}

// text returns an empty text unless v is a well-formed scalar.
func (b *builder) text(v *schema.Value) schema.Text {
	switch {
	case v == nil:
		return schema.Text{}
	case b.scalar(v) == nil:
		return schema.Text{Pos: v.Pos}
	default:
		return schema.Text{Text: v.Text, Pos: v.Pos}
	}
}

// texts reads a list of scalars, or one scalar in place of the list.
func (b *builder) texts(v *schema.Value) (texts []schema.Text, whole bool) {
	if v == nil || v.Kind == schema.Null {
		return nil, true
	}
	items := v.Items
	if v.Kind != schema.List {
		items = []*schema.Value{v}
	}
	texts = make([]schema.Text, 0, len(items))
	for _, item := range items {
		if b.scalar(item) != nil {
			texts = append(texts, b.text(item))
		}
	}
	return texts, len(texts) == len(items)
}

func (b *builder) flag(v *schema.Value) *schema.Flag {
	if b.scalar(v) == nil {
		return nil
	}
	return &schema.Flag{On: isOn(v.Text), Pos: v.Pos}
}

// on reports whether a mapping sets a flag.
func (b *builder) on(v *schema.Value, key string) bool {
	return isOn(b.text(b.get(v, key)).Text)
}

func isOn(text string) bool {
	return strings.EqualFold(text, "true") || strings.EqualFold(text, "yes") || strings.EqualFold(text, "on")
}

// count returns a mapping's whole number, or absent.
func (b *builder) count(v *schema.Value, key string, absent int) int {
	n, err := strconv.Atoi(b.text(b.get(v, key)).Text)
	if err != nil {
		return absent
	}
	return n
}

// mapping returns the entries under a key.
func (b *builder) mapping(v *schema.Value, key string) []schema.Entry {
	if inner := b.get(v, key); inner != nil {
		return inner.Entries
	}
	return nil
}

func keyOf(e schema.Entry) schema.Text { return schema.Text{Text: e.Key, Pos: e.Pos} }

// mapEntries builds one element for each entry of a mapping.
func mapEntries[T any](v *schema.Value, build func(schema.Entry) T) []T {
	if v == nil || len(v.Entries) == 0 {
		return nil
	}
	built := make([]T, len(v.Entries))
	for i, e := range v.Entries {
		built[i] = build(e)
	}
	return built
}
