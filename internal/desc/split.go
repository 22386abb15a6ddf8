package desc

import (
	"encoding/json"
	"strings"

	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/schema"
)

// takesSplit reports whether v is the text of a variable or a file, in the place of a list.
func takesSplit(t *GoType, v *schema.Value) bool {
	return v.External && (t.kind == manifest.List || t.kind == manifest.Array)
}

// isBytes reports whether t is a slice of bytes, which takes such a text as it is.
func isBytes(t *GoType) bool {
	return t.kind == manifest.List && t.elem.kind == manifest.Uint && t.elem.size == 8
}

// AsList returns the list that v stands for in a slot of type t, or v itself if it stands for none.
func AsList(t *GoType, v *schema.Value) *schema.Value {
	if t = t.deref(); takesSplit(t, v) && !isBytes(t) {
		return split(v)
	}
	return v
}

// split reads a list from the text of a variable or a file. The text is a JSON array, or else its
// items lie between commas and line ends, and those that are blank do not count.
func split(v *schema.Value) *schema.Value {
	if text := strings.TrimSpace(v.Text); strings.HasPrefix(text, "[") && json.Valid([]byte(text)) {
		var items []any
		decoder := json.NewDecoder(strings.NewReader(text))
		if decoder.UseNumber(); decoder.Decode(&items) == nil {
			return inherit(FromGo(items), v)
		}
	}
	list := &schema.Value{Kind: schema.List}
	for item := range strings.FieldsFuncSeq(v.Text, func(r rune) bool { return r == ',' || r == '\n' }) {
		if item = strings.TrimSpace(item); item != "" {
			list.Items = append(list.Items, &schema.Value{Kind: schema.Scalar, Text: item})
		}
	}
	return inherit(list, v)
}

// inherit gives a new value, and all in it, the position and the secrecy of the one that it was read from.
func inherit(v, from *schema.Value) *schema.Value {
	v.Pos, v.Secret = from.Pos, from.Secret
	for _, item := range v.Items {
		inherit(item, from)
	}
	for i, e := range v.Entries {
		v.Entries[i].Pos = from.Pos
		inherit(e.Value, from)
	}
	return v
}
