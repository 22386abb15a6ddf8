package parse

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/schema"
)

// literalChecker finds text that is taken as typed, where that is seldom what was meant: a name or
// key that holds a reference to one of the file's params, and a value that holds $NAME.
type literalChecker struct {
	*document
	params map[string]bool
}

func (d *document) checkLiterals(s *schema.Scene) {
	if !strings.Contains(d.source.Text, "$") {
		return
	}
	l := literalChecker{d, make(map[string]bool, len(s.Params))}
	for _, param := range s.Params {
		l.params[param.Key] = true
	}
	for _, param := range s.Params {
		l.variables(param.Value, true)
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
	if s.Factory != nil {
		for _, product := range s.Factory.Products {
			for _, e := range product.With {
				l.variables(e.Value, true)
			}
			if product.Use != nil {
				for _, e := range product.Use.Props {
					l.variables(e.Value, true)
				}
			}
		}
	}
}

func (l literalChecker) keys(entries []schema.Entry) {
	for _, e := range entries {
		l.text("a key", schema.Text{Text: e.Key, Pos: e.Pos})
		l.value(e.Value)
	}
}

func (l literalChecker) value(v *schema.Value) {
	l.variables(v, false)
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

// bareVariable matches $NAME and $(NAME) as a word of their own.
var bareVariable = regexp.MustCompile(`(?:^|[^\w$])(\$([A-Za-z_]\w*)|\$\(([A-Za-z_]\w*)\))`)

// variables notes the first variable of a shell's spelling in a scalar, and with deep in each scalar
// within v. A name counts if it is a param's, or is in capitals.
func (l literalChecker) variables(v *schema.Value, deep bool) {
	if deep {
		for _, item := range v.Items {
			l.variables(item, true)
		}
		for _, e := range v.Entries {
			l.variables(e.Value, true)
		}
	}
	// A password hash has several $, and a value that has ${…} was written by someone who knows.
	if !strings.Contains(v.Text, "$") || strings.Contains(v.Text, "${") || passwordHash.MatchString(v.Text) {
		return
	}
	for _, match := range bareVariable.FindAllStringSubmatch(v.Text[:min(len(v.Text), maxKeySize)], -1) {
		name := match[2] + match[3]
		meant := "${" + name + "}"
		if !l.params[name] {
			if meant = "${env:" + name + "}"; len(name) < 2 || name != strings.ToUpper(name) {
				continue
			}
		}
		l.note(diag.BareVariable, v.Pos, fmt.Sprintf("did you mean %q?", meant), quote(match[1])+" is taken as typed, since only ${…} is replaced")
		return
	}
}

var passwordHash = regexp.MustCompile(`^\$[\w-]+\$`)
