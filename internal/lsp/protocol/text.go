package protocol

import (
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Text converts between byte offsets, the protocol's positions, and the lines and columns of a
// diagnostic. A place outside the text stands for the nearest one inside.
type Text struct {
	Content string
	// starts holds the offset of each line. A line ends at LF, CRLF or CR.
	starts []int
	// ascii is set if every byte is one character, which spares counting along a line.
	ascii bool
}

// NewText indexes the lines of content.
func NewText(content string) *Text {
	t := &Text{Content: content, starts: []int{0}, ascii: true}
	for i := range len(content) {
		t.ascii = t.ascii && content[i] < utf8.RuneSelf
		if content[i] == '\n' || content[i] == '\r' && !strings.HasPrefix(content[i:], "\r\n") {
			t.starts = append(t.starts, i+1)
		}
	}
	return t
}

// Line returns the bounds of a line, counted from 0, without its line end.
func (t *Text) Line(n int) (start, end int) {
	switch {
	case n < 0:
		return 0, 0
	case n >= len(t.starts):
		return len(t.Content), len(t.Content)
	case n == len(t.starts)-1:
		return t.starts[n], len(t.Content)
	}
	start = t.starts[n]
	return start, start + len(strings.TrimRight(t.Content[start:t.starts[n+1]], "\r\n"))
}

// LineOf returns the line that an offset is on.
func (t *Text) LineOf(offset int) int {
	n, exact := slices.BinarySearch(t.starts, offset)
	if !exact {
		n--
	}
	return max(n, 0)
}

// Offset returns the offset of a position.
func (t *Text) Offset(p Position) int {
	at, end := t.Line(p.Line)
	for left := p.Character; at < end; {
		r, size := utf8.DecodeRuneInString(t.Content[at:end])
		if left -= utf16.RuneLen(r); left < 0 {
			break
		}
		at += size
	}
	return at
}

// OffsetOfColumn returns the offset of a line and a column that count from 1, the column in
// characters after any byte-order mark.
func (t *Text) OffsetOfColumn(line, column int) int {
	at, end := t.Line(line - 1)
	if t.ascii {
		return min(at+max(column-1, 0), end)
	}
	if at == 0 {
		at = end - len(strings.TrimLeft(t.Content[:end], "\ufeff"))
	}
	for ; column > 1 && at < end; column-- {
		_, size := utf8.DecodeRuneInString(t.Content[at:end])
		at += size
	}
	return at
}

// Position returns the position of an offset.
func (t *Text) Position(offset int) Position {
	p := Position{Line: t.LineOf(offset)}
	start, end := t.Line(p.Line)
	before := t.Content[start:max(start, min(offset, end))]
	if t.ascii {
		return Position{p.Line, len(before)}
	}
	for _, r := range before {
		p.Character += utf16.RuneLen(r)
	}
	return p
}

// Range returns the range between two offsets.
func (t *Text) Range(start, end int) Range { return Range{t.Position(start), t.Position(end)} }

// Apply returns the text after a change.
func (t *Text) Apply(c Change) *Text {
	if c.Range == nil {
		return NewText(c.Text)
	}
	start := t.Offset(c.Range.Start)
	return NewText(t.Content[:start] + c.Text + t.Content[max(start, t.Offset(c.Range.End)):])
}

// PathOf returns the path that a file URI names, or "" for any other URI.
func PathOf(uri string) string {
	u, err := url.Parse(uri)
	if err != nil || u.Scheme != "file" || u.Path == "" {
		return ""
	}
	path := u.Path
	if u.Host != "" && u.Host != "localhost" {
		path = "//" + u.Host + path
	} else if drive := filepath.VolumeName(path[1:]); drive != "" {
		path = strings.ToUpper(drive) + path[1+len(drive):]
	}
	return filepath.Clean(filepath.FromSlash(path))
}

// URIOf returns the URI of an absolute path.
func URIOf(path string) string {
	u := url.URL{Scheme: "file", Path: filepath.ToSlash(path)}
	if share, remote := strings.CutPrefix(u.Path, "//"); remote {
		u.Host, u.Path, _ = strings.Cut(share, "/")
	}
	u.Path = "/" + strings.TrimPrefix(u.Path, "/")
	return u.String()
}
