package gen

import (
	"bytes"
	"fmt"
	"reflect"

	"github.com/diwire/diwire/internal/desc"
)

// variables lists the names that generated functions declare, which no import may take.
var variables = []string{"_reg", "_o", "_v", "_to", "_from", "_old", "_ok", "_err", "_fn", "_call", "_ctx", "_scope", "_slots", "_needs", "_cleanup"}

// writer holds the body of a file.
type writer struct {
	namer
	body   bytes.Buffer
	notice func(string)
	// support is the file's name for package generated.
	support string
	types   []*desc.Type
	written map[unit]bool
}

// unit is what one desc.Code is written for. Constructors of one signature share theirs.
type unit struct {
	of  reflect.Type
	sum string
}

func (w *writer) line(format string, args ...any) { fmt.Fprintf(&w.body, format+"\n", args...) }

// attempt keeps what write writes, unless something in it could not be spelled. Then it says so.
func (w *writer) attempt(what string, write func()) bool {
	start := w.body.Len()
	obstacle := w.try(write)
	if obstacle == "" {
		return true
	}
	text := what + " stays reflective: " + obstacle
	w.body.Truncate(start)
	w.line("// %s.", text)
	if w.notice != nil {
		w.notice(text)
	}
	return false
}

func (w *writer) unit(u unit, functions func()) {
	if w.written[u] {
		return
	}
	w.written[u] = true
	name := desc.TypeName(u.of)
	if !w.attempt(name, func() {
		w.line("{\nOf: (%s)(nil),\nSum: %q,", w.typ(u.of), u.sum)
		if w.obstacle == "" {
			functions()
		}
		w.line("},")
	}) {
		w.line("{Reflected: %q},", name)
	}
}

// block writes a field of the Code that holds a composite literal, unless it would be empty.
func (w *writer) block(opening string, entries func()) {
	start := w.body.Len()
	w.line("%s{", opening)
	empty := w.body.Len()
	if entries(); w.body.Len() == empty {
		w.body.Truncate(start)
	} else {
		w.line("},")
	}
}
