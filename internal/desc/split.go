package desc

import (
	"encoding/json"
	"net/netip"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/internal/yaml"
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
		if list, ok := split(v); ok {
			return list
		}
	}
	return v
}

// split reads a list from the text of a variable or a file. The text is a list in brackets, or else its
// items lie between commas and line ends, and those that are blank do not count.
func split(v *schema.Value) (_ *schema.Value, ok bool) {
	if text := strings.TrimSpace(v.Text); strings.HasPrefix(text, "[") && !startsWithIPv6(text) {
		if list := bracketed(text); list != nil {
			return inherit(list, v), true
		}
		return nil, false
	}
	list := &schema.Value{Kind: schema.List}
	for item := range strings.FieldsFuncSeq(v.Text, func(r rune) bool { return r == ',' || r == '\n' }) {
		if item = strings.TrimSpace(item); item != "" {
			list.Items = append(list.Items, &schema.Value{Kind: schema.Scalar, Text: item})
		}
	}
	return inherit(list, v), true
}

// startsWithIPv6 reports whether the first bracket is that of an address, as in [::1]:80.
func startsWithIPv6(text string) bool {
	host, _, closed := strings.Cut(text[1:], "]")
	addr, err := netip.ParseAddr(host)
	return closed && err == nil && addr.Is6()
}

// bracketed reads a list in JSON or in YAML's flow style. It returns nil for any other text.
func bracketed(text string) *schema.Value {
	if json.Valid([]byte(text)) {
		var items []any
		decoder := json.NewDecoder(strings.NewReader(text))
		if decoder.UseNumber(); decoder.Decode(&items) == nil {
			return FromGo(items)
		}
	}
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		return nil
	}
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text) + "\n"
	tree, fault := yaml.Read(text, yaml.Limits{Values: 2 * len(text), Depth: maxDepth})
	if fault != nil || len(tree.Documents) != 1 || tree.Documents[0].Root.Kind() != yaml.List {
		return nil
	}
	return fromYAML(tree.Documents[0].Root)
}

// fromYAML returns nil if the node has an alias, a tag or a key that is no scalar.
func fromYAML(n yaml.Node) *schema.Value {
	v := &schema.Value{}
	switch {
	case n.Kind() == yaml.Alias || n.Tag() != yaml.NoTag:
		return nil
	case n.Kind() == yaml.List:
		v.Kind = schema.List
		for _, item := range n.Children() {
			v.Items = append(v.Items, fromYAML(item))
		}
		if slices.Contains(v.Items, nil) {
			return nil
		}
	case n.Kind() == yaml.Map:
		v.Kind = schema.Map
		for key, value := range n.Pairs() {
			e := schema.Entry{Key: key.Text(), Value: fromYAML(value)}
			if key.Kind() != yaml.Scalar || e.Value == nil {
				return nil
			}
			v.Entries = append(v.Entries, e)
		}
	case !n.Null():
		v.Kind, v.Text, v.Quoted = schema.Scalar, n.Text(), n.Quoted()
	}
	return v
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
