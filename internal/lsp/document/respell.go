package document

import (
	"strconv"
	"strings"

	"github.com/diwire/diwire/internal/lsp/syntax"
)

// Respelling is a document written out again as sound YAML, so that the loader can make a scene of
// a text that is half typed.
type Respelling struct {
	Text []byte
	// offsets holds, for each line, where the key or value that starts it is in the document.
	offsets []int
}

// Offset returns the place in the document that a line, counted from 1, stands for.
func (r *Respelling) Offset(line int) int { return r.offsets[min(max(line, 1), len(r.offsets))-1] }

// Respell writes the document between brackets, each key and value on a line of its own. It leaves
// out the keys that lack their colon.
func (d *Document) Respell() *Respelling {
	r := &Respelling{}
	r.write(d.Root)
	return r
}

func (r *Respelling) write(s *Spot) {
	if len(r.offsets) > 0 {
		r.Text = append(r.Text, "\n "...)
	}
	r.offsets = append(r.offsets, s.At)
	brackets := "{}"
	if s.Kind == syntax.List {
		brackets = "[]"
	} else if s.Kind != syntax.Map {
		r.Text = append(r.Text, spelling(s)...)
		return
	}
	r.Text = append(r.Text, brackets[0])
	for _, part := range s.Parts {
		switch key := part.Key; {
		case key == nil && (part.Empty() || part.Kind == syntax.Alias):
			continue
		case key == nil:
		case key.Kind != syntax.Scalar || key.Value == "" || !key.Colon && !key.InFlow:
			continue
		default:
			r.write(key)
			r.Text = append(r.Text, ": "...)
		}
		r.write(part)
		r.Text = append(r.Text, ',')
	}
	r.Text = append(r.Text, brackets[1])
}

func spelling(s *Spot) string {
	switch {
	case s.Style != syntax.Plain:
		return strconv.Quote(s.Value)
	case s.Value == "" || s.Value == "~" || strings.EqualFold(s.Value, "null"):
		return s.Value
	}
	return syntax.Spell(s.Value)
}
