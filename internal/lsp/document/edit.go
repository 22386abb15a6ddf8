package document

import (
	"slices"
	"strconv"
	"strings"

	"github.com/diwire/diwire/internal/lsp/syntax"
)

// Edit puts Text in place of the bytes from Start up to End.
type Edit struct {
	Start, End int
	Text       string
}

// Replace returns the edits that put text in place of pieces of a scalar, which are in order. The
// scalar gets quotes if it then needs them.
func (s *Spot) Replace(text string, pieces ...Piece) []Edit {
	var edits []Edit
	value, inPlace := s.Value, true
	for _, p := range slices.Backward(pieces) {
		value = value[:p.From] + text + value[p.To:]
		start, end, exact := s.Node.Span(s.Doc.Text, p.From, p.To)
		edits, inPlace = append(edits, Edit{start, end, s.Escape(text)}), inPlace && exact
	}
	if inPlace && !s.Open && (s.Style != syntax.Plain || syntax.CanBePlain(value, s.InFlow)) {
		return edits
	}
	if s.Style == syntax.SingleQuoted {
		return []Edit{{s.Start, s.End, "'" + s.Escape(value) + "'"}}
	}
	return []Edit{{s.Start, s.End, strconv.Quote(value)}}
}

// Setting is an entry to add. Its Value is YAML that can stand between braces, and may be empty.
type Setting struct{ Key, Value string }

func (e Setting) String() string { return strings.TrimSpace(syntax.Spell(e.Key) + ": " + e.Value) }

func inBraces(settings []Setting) string {
	texts := make([]string, len(settings))
	for i, e := range settings {
		texts[i] = strings.TrimSuffix(e.String(), ":")
	}
	return strings.Join(texts, ", ")
}

// Set returns the edits that give a mapping, or a source in its short form, one more key. It returns
// nil if there is no place for it.
func (s *Spot) Set(e Setting) []Edit {
	switch {
	case s.Is(Constructor) && s.Empty():
		return s.fill("{" + e.String() + "}")
	case s.Is(Constructor) && s.Value == "self":
		return []Edit{{s.Start, s.End, "{" + inBraces([]Setting{{"self", "true"}, e}) + "}"}}
	case s.Is(Constructor):
		return []Edit{{s.Start, s.End, "{" + inBraces([]Setting{{"use", syntax.Spell(s.Value)}, e}) + "}"}}
	case s.Kind != syntax.Map || s.Open:
		return nil
	case s.Style == syntax.Flow:
		return s.appendInBrackets(e.String())
	}
	return []Edit{s.Doc.linesAfter(s.headEnd(), s.Doc.indentAt(s.Start), []Setting{e})}
}

// AddItem returns the edits that add text to the list under a keyword, or nil.
func (s *Spot) AddItem(keyword, text string) []Edit {
	list := "[" + syntax.Spell(text) + "]"
	switch section := s.Get(keyword); {
	case section == nil:
		return s.Set(Setting{keyword, list})
	case section.Empty():
		return section.fill(list)
	case section.Kind == syntax.List && !section.Open:
		return section.addToList([]Setting{{Key: text}})
	}
	return nil
}

// Add returns the edits that add entries to the mapping under a keyword, such as needs, or nil.
func (s *Spot) Add(keyword string, settings ...Setting) []Edit {
	whole := Setting{keyword, "{" + inBraces(settings) + "}"}
	switch section := s.Get(keyword); {
	case section == nil && s.Kind == syntax.Map && s.Style == syntax.Block:
		indent := s.Doc.indentAt(s.Start)
		edit := s.Doc.linesAfter(s.headEnd(), indent+"  ", settings)
		edit.Text = s.Doc.lineEnd() + indent + keyword + ":" + edit.Text
		return []Edit{edit}
	case section == nil:
		return s.Set(whole)
	case section.Empty():
		return section.fill(whole.Value)
	case section.Kind == syntax.Scalar || section.Open:
		return nil
	case section.Kind == syntax.List:
		return section.addToList(settings)
	case section.Style == syntax.Flow:
		return section.appendInBrackets(inBraces(settings))
	default:
		return []Edit{s.Doc.linesAfter(section.End, s.Doc.indentAt(section.Start), settings)}
	}
}

// fill writes a value that was left out.
func (s *Spot) fill(value string) []Edit {
	if s.Key != nil && !s.Key.Colon {
		value = ": " + value
	} else {
		value = " " + value
	}
	return []Edit{{s.Start, s.Start, value}}
}

func (s *Spot) appendInBrackets(text string) []Edit {
	at := s.Start + 1
	for _, item := range s.Items {
		at = item.End
	}
	for _, e := range s.Entries {
		at = e.Value.End
	}
	switch {
	case s.Doc.Text[at-1] == ':':
		text = " , " + text
	case at > s.Start+1:
		text = ", " + text
	}
	return []Edit{{at, at, text}}
}

// headEnd returns the end of the scalar entries that a block mapping starts with, or of its first entry.
func (s *Spot) headEnd() int {
	end := s.End
	for i, e := range s.Entries {
		if i > 0 && (e.Value.Kind == syntax.Map || e.Value.Kind == syntax.List) {
			break
		}
		end = e.Value.End
	}
	return end
}

// addToList adds to a list of keys, which becomes a mapping if one of the settings has a value.
func (s *Spot) addToList(settings []Setting) []Edit {
	stays := !slices.ContainsFunc(settings, func(e Setting) bool { return e.Value != "" })
	if s.Style == syntax.Flow {
		edits := s.appendInBrackets(inBraces(settings))
		if !stays {
			edits = slices.Concat([]Edit{{s.Start, s.Start + 1, "{"}}, edits, []Edit{{s.End - 1, s.End, "}"}})
		}
		return edits
	}
	indent := s.Doc.indentAt(s.Start)
	if stays {
		edit := s.Doc.linesAfter(s.End, "", nil)
		for _, e := range settings {
			edit.Text += s.Doc.lineEnd() + indent + "- " + syntax.Spell(e.Key)
		}
		return []Edit{edit}
	}
	var edits []Edit
	for _, item := range s.Items {
		dash := strings.LastIndexByte(s.Doc.Text[:item.At], '-')
		edits = append(edits, Edit{dash, item.End, "  " + s.Doc.Text[item.At:item.End] + ":"})
	}
	return append(edits, s.Doc.linesAfter(s.End, indent+"  ", settings))
}

// linesAfter adds a line for each setting, below the line that an offset is on.
func (d *Document) linesAfter(offset int, indent string, settings []Setting) Edit {
	at := offset + strings.IndexAny(d.Text[offset:]+"\n", "\r\n")
	edit := Edit{Start: at, End: at}
	for _, e := range settings {
		edit.Text += d.lineEnd() + indent + e.String()
	}
	return edit
}

// indentAt returns the spaces that reach the column of an offset.
func (d *Document) indentAt(offset int) string {
	before := d.Text[strings.LastIndexAny(d.Text[:offset], "\r\n")+1 : offset]
	return strings.Repeat(" ", len(strings.TrimPrefix(before, "\ufeff")))
}

func (d *Document) lineEnd() string {
	if strings.Contains(d.Text, "\r\n") {
		return "\r\n"
	}
	return "\n"
}

// Apply returns the text after edits that are in order and do not overlap.
func (d *Document) Apply(edits []Edit) string {
	var b strings.Builder
	at := 0
	for _, e := range edits {
		b.WriteString(d.Text[at:e.Start])
		b.WriteString(e.Text)
		at = e.End
	}
	return b.String() + d.Text[at:]
}
