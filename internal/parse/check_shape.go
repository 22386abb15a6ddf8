package parse

import "github.com/diwire/diwire/schema"

// The validator costs more than the parser, and most nodes of a file differ only in ways that the
// JSON Schema does not look at. Of those, it is shown the first alone.

// maxShapeKeys bounds what is remembered of a file whose nodes all differ.
const maxShapeKeys = 1024

// appendShapeKey appends all that the verdict on a node depends on, apart from the fragments below it.
// It reports false for a node that has too much to it.
func appendShapeKey(outline []byte, node *schema.Value) ([]byte, bool) {
	for _, e := range node.Entries {
		v := e.Value
		if v.Kind == schema.Null || v.Kind != schema.Scalar && !checkedSeparately(e.Key) {
			return outline, false
		}
		outline = append(append(outline, e.Key...), separator, byte(v.Kind))
		if v.Quoted {
			outline = append(outline, quotedMark)
		}
		if freeText := e.Key == "name" || e.Key == "id" || e.Key == "scene"; freeText && isWord(v) {
			outline = append(outline, wordMark)
		} else {
			outline = append(outline, v.Text...)
		}
		outline = append(outline, separator)
	}
	return outline, node.Kind == schema.Map
}

// No file can hold these, since they are not UTF-8.
const (
	separator  = 0xff
	quotedMark = 0xfe
	wordMark   = 0xfd
)

// checkedSeparately reports whether the content of a node's key is left to other fragments, or is free.
func checkedSeparately(key string) bool {
	return key == "props" || key == "with" || key == "needs" || key == "children" || key == "overrides"
}

// shortProvider reports whether an entry under provides is "Word: Word", which is as good as any other such.
func shortProvider(e schema.Entry) bool { return spellsWord(e.Key) && isWord(e.Value) }

func isWord(v *schema.Value) bool {
	_, boolean := boolOf(v.Text)
	return v.Kind == schema.Scalar && !boolean && spellsWord(v.Text)
}

func spellsWord(text string) bool {
	for i, c := range []byte(text) {
		letter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
		if !letter && (i == 0 || c != '_' && c != '-' && c != '.' && (c < '0' || c > '9')) {
			return false
		}
	}
	return text != ""
}
