package parse

import (
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/schema"
)

// literalChecker warns of names and keys that hold a reference to one of the file's params. They are
// taken as typed, which is seldom what was meant.
type literalChecker struct {
	*document
	params map[string]bool
}

func (d *document) checkLiterals(s *schema.Scene) {
	if len(s.Params) == 0 || !strings.Contains(d.source.Text, "${") {
		return
	}
	l := literalChecker{d, make(map[string]bool, len(s.Params))}
	for _, param := range s.Params {
		l.params[param.Key] = true
	}
	l.node(s.Root)
}

func (l literalChecker) node(n *schema.Node) {
	l.text("a name", n.Name)
	if n.ID != nil {
		l.text("an id", schema.Text{Text: n.ID.Text, Pos: n.ID.Pos})
	}
	l.keys(n.Props)
	l.keys(n.With)
	l.needs(n.Needs)
	for _, p := range n.Provides {
		l.text("a service key", p.Key)
		for _, key := range p.As {
			l.text("a service key", key)
		}
		l.source(&p.Source)
	}
	for _, o := range n.Overrides {
		l.node(o.Node)
	}
	for _, child := range n.Children {
		l.node(child)
	}
}

func (l literalChecker) needs(needs []*schema.Need) {
	for _, n := range needs {
		l.text("a key", n.Slot)
		l.text("a service key", n.Service)
		l.source(n.Inline)
		l.source(n.Fallback)
	}
}

func (l literalChecker) source(s *schema.Source) {
	if s == nil {
		return
	}
	l.keys(s.Props)
	l.needs(s.Needs)
	if s.Kind == schema.FromValue {
		l.value(s.Value)
	}
}

func (l literalChecker) keys(entries []schema.Entry) {
	for _, e := range entries {
		l.text("a key", schema.Text{Text: e.Key, Pos: e.Pos})
		l.value(e.Value)
	}
}

func (l literalChecker) value(v *schema.Value) {
	l.keys(v.Entries)
	for _, item := range v.Items {
		l.value(item)
	}
}

func (l literalChecker) text(what string, t schema.Text) {
	for before, rest, found := strings.Cut(t.Text, "${"); found; before, rest, found = strings.Cut(rest, "${") {
		name, _, closed := strings.Cut(rest[:min(len(rest), maxKeySize)], "}")
		// Warnings stop short of the bound on a report, since reaching that is an error.
		if closed && l.params[name] && !strings.HasSuffix(before, "$") && len(l.problems) < maxProblems {
			d := diag.Errorf(diag.Schema, t.Pos, "%s is taken as typed, so ${%s} is not replaced in it", what, name)
			d.Severity, d.Hint = diag.Warning, "params work in the values of props, value, with, when, type, use and scene"
			l.problems = append(l.problems, d)
			return
		}
	}
}
