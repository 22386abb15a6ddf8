package survey

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/check"
	"github.com/diwire/diwire/internal/suggest"
	"github.com/diwire/diwire/schema"
)

// position is where a diagnostic is, under any name of its file.
type position struct {
	file         string
	line, column int
}

func (s *survey) positionOf(d diag.Diagnostic) position {
	return position{s.identity(d.File), d.Line, d.Column}
}

// dropUsedElsewhere keeps the note about an unused provider only if every tree with its file gives
// that note, and no entry scene expects the key: Go code may spawn that scene below the provider.
func (s *survey) dropUsedElsewhere(trees []*candidate) {
	agreeing, reaching, expected := map[position]int{}, map[string]int{}, map[string]bool{}
	for _, c := range trees {
		for _, d := range c.problems {
			if d.Code == diag.Unused {
				agreeing[s.positionOf(d)]++
			}
		}
		for id := range c.reached {
			reaching[id]++
		}
		if scene := c.scenes[c.Name]; scene != nil {
			for _, key := range scene.Expects {
				expected[key.Text] = true
			}
		}
	}
	for _, c := range trees {
		c.problems = slices.DeleteFunc(c.problems, func(d diag.Diagnostic) bool {
			if d.Code != diag.Unused {
				return false
			}
			at, key := s.positionOf(d), d.Message[strings.LastIndexByte(d.Message, ' ')+1:]
			return agreeing[at] < reaching[at.file] || expected[key]
		})
	}
}

// maxBases bounds the scenes that are checked a second time.
const maxBases = 200

// overridden checks by itself each scene that a sound tree changes, and returns as notes the
// mistakes that the changes hide. They would stop a load of that scene, or of its next variant.
func (s *survey) overridden(trees []*candidate, known diag.List) (notes diag.List) {
	type base struct {
		name, entry string
		changedAt   diag.Pos
	}
	var bases []base
	seen, walked := map[string]bool{}, map[*schema.Node]bool{}
	listed := map[string]bool{}
	for _, c := range s.all {
		listed[c.Name] = true
	}
	for _, c := range trees {
		seen[c.id] = true
	}
	for _, c := range trees {
		if c.problems.HasErrors() {
			continue
		}
		// A file that is neither listed nor named outright may have a secret in its name.
		names := slices.DeleteFunc(slices.Sorted(maps.Keys(c.scenes)), func(name string) bool { return !listed[name] || c.scenes[name] == nil })
		for ; len(names) > 0; names = names[1:] {
			eachInstance(c.scenes[names[0]].Root, walked, func(n *schema.Node) {
				file := s.files.Join(names[0], n.Scene.Text)
				inner := c.scenes[file]
				if inner == nil {
					return
				}
				if names = append(names, file); !seen[s.identity(file)] && len(bases) < maxBases && mayHide(n, inner.Root) {
					seen[s.identity(file)], bases = true, append(bases, base{file, c.Name, n.Scene.Pos})
				}
			})
		}
	}
	reported := map[position]bool{}
	for _, d := range known {
		reported[s.positionOf(d)] = d.Severity != diag.Note || reported[s.positionOf(d)]
	}
	for _, b := range bases {
		for _, d := range s.resolve(s.files, b.name, b.entry) {
			if at := s.positionOf(d); isOwnMistake(d) && !reported[at] {
				reported[at] = true
				d.Severity, d.Code, d.Cause = diag.Note, diag.Overridden, nil
				d.Hint = strings.TrimPrefix(fmt.Sprintf("%s\nthe instance at %s:%d overrides this, but %s would not load by itself",
					d.Hint, filepath.Base(b.changedAt.File()), b.changedAt.Line, filepath.Base(b.name)), "\n")
				if notes = append(notes, d); len(notes) == check.MaxNotes {
					notes[len(notes)-1].Hint += check.LastNote
					return notes
				}
			}
		}
	}
	return notes
}

// eachInstance visits the nodes and overrides that name a scene. Aliases can make nodes shared.
func eachInstance(n *schema.Node, walked map[*schema.Node]bool, visit func(*schema.Node)) {
	if n.Scene == nil && len(n.Children)+len(n.Overrides) == 0 || walked[n] {
		return
	}
	if walked[n] = true; n.Scene != nil {
		visit(n)
	}
	for _, child := range n.Children {
		eachInstance(child, walked, visit)
	}
	for _, o := range n.Overrides {
		eachInstance(o.Node, walked, visit)
	}
}

// mayHide reports whether an instance may replace something that is written in its scene.
func mayHide(n, root *schema.Node) bool {
	over := func(own, inner int) bool { return own > 0 && (inner > 0 || root.Scene != nil) }
	return len(n.Overrides) > 0 || n.Type != nil || over(len(n.Provides), len(root.Provides)) ||
		over(len(n.Props), len(root.Props)) || over(len(n.Needs), len(root.Needs)) || over(len(n.Nodes), len(root.Nodes))
}

// isOwnMistake reports whether a diagnostic about a scene alone is an error in what the scene says,
// and not something that it leaves to those who instance it.
func isOwnMistake(d diag.Diagnostic) bool {
	switch d.Code {
	case diag.UnknownType, diag.UnknownSlot, diag.UnknownParam, diag.TypeMismatch, diag.MissingScene, diag.Schema, diag.DuplicateProvider, diag.Cycle:
		return d.Severity == diag.Error && !strings.Contains(d.Message, "a node without a type")
	case diag.MissingProvider:
		return d.Severity == diag.Error && suggest.Meant(d.Hint) != "" && !strings.Contains(d.Hint, "Labels must match")
	default:
		return false
	}
}
