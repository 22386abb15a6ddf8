package render

import (
	"bufio"
	"cmp"
	"fmt"
	"io"

	"github.com/rivo/uniseg"

	"github.com/diwire/diwire/resolver"
)

// mostDependents is how many users of one provider are listed for people. JSON has them all.
const mostDependents = 20

var outcomeStyles = map[resolver.Outcome]Style{
	resolver.Nothing: Dim, resolver.Found: Green, resolver.Skipped: Yellow, resolver.Shadowed: Yellow,
}

// policyEffects says what each value of on_failure and replace does, the defaults apart.
var policyEffects = map[string]string{
	"restart":    "a worker that fails is started again",
	"exit":       "a worker that fails ends the program",
	"stop_first": "a reload closes it before it builds its successor",
}

// Explanations writes a paragraph for each slot or provided key.
func Explanations(w io.Writer, all []resolver.Explanation, p Palette) error {
	out := bufio.NewWriter(w)
	for i := range all {
		if i > 0 {
			fmt.Fprintln(out)
		}
		explain(out, &all[i], all[i].Node, "", p)
	}
	return out.Flush()
}

func explain(out io.Writer, e *resolver.Explanation, subject, indent string, p Palette) {
	var verb, answer, steps string
	switch {
	case e.Need != nil:
		verb, answer, steps = "needs", need(*e.Need), "searched"
	case e.Provider != nil:
		verb, answer, steps = "provides", provider(e.Provider), "shadows"
	case e.Value != "":
		verb, answer = "has", e.Value+", so "+policyEffects[e.Value]
	default:
		verb, answer, steps = "has the node slot", e.Path+", which is "+cmp.Or(e.Target, "no node"), "followed"
	}
	fmt.Fprintf(out, "%s%s %s %s: %s  %s\n", indent, Printable(subject), verb, p.Paint(Bold, e.Slot), Printable(answer),
		p.Paint(Dim, fmt.Sprintf("%s:%d", e.File, e.Line)))
	indent += "  "

	if by := closedBy(e); by != "" {
		fmt.Fprintf(out, "%sclosed by %s\n", indent, Printable(by))
	}
	if len(e.Steps) > 0 {
		fmt.Fprintf(out, "%s%s:\n", indent, steps)
	}
	width := 0
	for _, s := range e.Steps {
		width = max(width, uniseg.StringWidth(Printable(s.Node)))
	}
	for _, s := range e.Steps {
		note := ""
		if s.Provider != "" && s.Provider != s.Node {
			note = ", exported by " + s.Provider
		}
		if s.Reason != "" {
			note += ": " + s.Reason
		}
		node := Printable(s.Node)
		fmt.Fprintf(out, "%s  %s%*s  %s%s\n", indent, node, width-uniseg.StringWidth(node), "",
			p.Paint(outcomeStyles[s.Outcome], string(s.Outcome)), Printable(note))
	}

	if len(e.Dependents) > 0 {
		fmt.Fprintf(out, "%sused by:\n", indent)
	} else if e.Provider != nil {
		fmt.Fprintf(out, "%sused by no slot\n", indent)
	}
	for i, d := range e.Dependents {
		if i == mostDependents {
			fmt.Fprintf(out, "%s  and %d more\n", indent, len(e.Dependents)-i)
			break
		}
		user := d.Node
		if d.Service != "" {
			user = "service " + d.Service + " of " + d.Node
		}
		fmt.Fprintf(out, "%s  %s\n", indent, Printable(user+", slot "+d.Slot))
	}
	for i := range e.Needs {
		explain(out, &e.Needs[i], "its source", indent, p)
	}
}

// closedBy says what closes a provided service, or a need's own.
func closedBy(e *resolver.Explanation) string {
	switch {
	case e.Provider != nil:
		return e.Provider.ClosedBy
	case e.Need != nil && e.Need.Source != nil:
		return e.Need.Source.ClosedBy
	}
	return ""
}
