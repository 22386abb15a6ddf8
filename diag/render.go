package diag

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

// longestChain is how many instancing files are listed before the middle ones are left out.
const longestChain = 10

// mostAlso is how many other places of one problem are listed.
const mostAlso = 4

// style is the parameter of a terminal's colour sequence.
type style string

const (
	bold   style = "1"
	red    style = "1;31"
	yellow style = "1;33"
	blue   style = "34"
	cyan   style = "1;36"
)

// Render writes the report for people, with a blank line between diagnostics:
//
//	hud.yaml:4:9: error[missing-provider]: nothing provides Repo
//	 4 |   repo: Repo
//	   |         ^^^^
//	   = node: /Game/Hud
//	   = instanced at: main.yaml:7:12
//	   = hint: did you mean "GameRepo"?
//
// Control characters are escaped, so the only terminal sequences are the colours, if color is set.
func (l List) Render(w io.Writer, color bool) error {
	p := printer{color: color}
	for i := range l {
		p.out.Reset()
		if i > 0 {
			p.out.WriteByte('\n')
		}
		p.diagnostic(&l[i])
		if _, err := w.Write(p.out.Bytes()); err != nil {
			return err
		}
	}
	return nil
}

type printer struct {
	out   bytes.Buffer
	color bool
	// margin is as wide as the line number.
	margin string
}

func (p *printer) diagnostic(d *Diagnostic) {
	tone := red
	switch d.Severity {
	case Warning:
		tone = yellow
	case Note:
		tone = cyan
	default:
	}
	label := string(cmp.Or(d.Severity, Error))
	if d.Code != "" {
		label += "[" + string(d.Code) + "]"
	}
	headline, detail, _ := strings.Cut(strings.TrimRight(d.Message, "\r\n"), "\n")
	if place := d.place(); place != "" {
		p.out.WriteString(p.paint(bold, printable(place)+":") + " ")
	}
	p.line(p.paint(tone, printable(label)+":"), p.paint(bold, printable(strings.TrimSuffix(headline, "\r"))))

	p.margin = strings.Repeat(" ", 1+len(strconv.Itoa(d.Line)))
	if d.Excerpt != "" {
		p.excerpt(d, tone)
	}
	p.note("node", d.Node)
	for i, link := range d.Chain {
		switch last := len(d.Chain) - 1; {
		case len(d.Chain) <= longestChain || i < longestChain-2 || i == last:
			p.note("instanced at", link)
		case i == last-1:
			p.note("instanced at", fmt.Sprintf("… %d more places", len(d.Chain)-longestChain+1))
		}
	}
	if more := len(d.Also) - mostAlso; more > 0 {
		p.note("also at", fmt.Sprintf("%s and %d more", strings.Join(d.Also[:mostAlso], ", "), more))
	} else {
		p.note("also at", strings.Join(d.Also, ", "))
	}
	p.note("hint", d.Hint)
	p.block(detail)
}

// place returns as much of "file:line:column" as is known.
func (d *Diagnostic) place() string {
	switch {
	case d.File == "" || d.Line < 1:
		return d.File
	case d.Column < 1:
		return fmt.Sprintf("%s:%d", d.File, d.Line)
	default:
		return fmt.Sprintf("%s:%d:%d", d.File, d.Line, d.Column)
	}
}

func (p *printer) excerpt(d *Diagnostic, tone style) {
	p.line(p.paint(blue, fmt.Sprintf(" %d |", d.Line)), printable(d.Excerpt))
	if d.Column < 1 {
		return
	}
	end := d.EndColumn
	if end <= d.Column {
		end = d.tokenEnd()
	}
	before, rest := d.split()
	token := rest[:len(rest)-len(skip(rest, end-d.Column))]
	indent := strings.Repeat(" ", uniseg.StringWidth(printable(before)))
	underline := strings.Repeat("^", max(uniseg.StringWidth(printable(token)), 1))
	p.line(p.margin, p.paint(blue, "|"), indent+p.paint(tone, underline))
}

func (p *printer) note(label, text string) {
	if text == "" {
		return
	}
	first, more, _ := strings.Cut(text, "\n")
	p.line(p.margin, p.paint(blue, "="), p.paint(cyan, label+":"), printable(first))
	p.block(more)
}

// block writes further lines behind a bar, where none can pass for a diagnostic of its own.
func (p *printer) block(text string) {
	for line := range strings.Lines(text) {
		if line = strings.TrimRight(line, "\r\n"); line == "" {
			p.line(p.margin, p.paint(blue, "|"))
		} else {
			p.line(p.margin, p.paint(blue, "|"), printable(line))
		}
	}
}

func (p *printer) line(parts ...string) {
	p.out.WriteString(strings.Join(parts, " "))
	p.out.WriteByte('\n')
}

func (p *printer) paint(s style, text string) string {
	if !p.color {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

// printable turns tabs into spaces, and escapes whatever a terminal would act on and not show.
func printable(text string) string {
	var b strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == '\t':
			b.WriteString("    ")
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&b, `\x%02x`, text[0])
		case unicode.IsControl(r), r == '\ufeff',
			r >= utf8.RuneSelf && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		default:
			b.WriteString(text[:size])
		}
		text = text[size:]
	}
	return b.String()
}
