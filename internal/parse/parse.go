// Package parse makes a checked scene of one file's bytes.
//
// It decodes the text, reads the YAML within the limits on size, validates the values against the
// JSON Schema, and builds a [schema.Scene] of all that made sense. It opens no files, and knows
// nothing of other scenes, Go types or ${…} references.
package parse

import (
	"strconv"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/schema"
)

// document is one file on its way from bytes to a scene.
type document struct {
	source          *diag.Source
	problems, notes diag.List
	// spelling holds the text of each null that was spelt out, since "null" is a legal name.
	spelling map[*schema.Value]string
	// aliased is set when a value may appear in several places.
	aliased bool
	// aliasedValues counts the values that aliases add to those written.
	aliasedValues int
	// faulty holds the values whose fault is already reported.
	faulty map[*schema.Value]bool
	// intended holds, by position, each key that was refused, with the key probably meant or "".
	intended map[diag.Pos]string
	// repeated holds the position of each key whose second occurrence was dropped.
	repeated map[diag.Pos]bool
}

func newDocument(name string) *document {
	return &document{
		source:   &diag.Source{Name: name},
		spelling: map[*schema.Value]string{},
		faulty:   map[*schema.Value]bool{},
		intended: map[diag.Pos]string{},
		repeated: map[diag.Pos]bool{},
	}
}

// Scene makes a scene of a file's bytes. refs lists the files that it names literally. The problems
// are errors and warnings; notes are in the scene. The scene shares memory with data, which must not change.
func Scene(name string, data []byte) (scene *schema.Scene, refs []string, problems diag.List) {
	d := newDocument(name)
	if tree := d.read(data); tree != nil {
		scene, refs = d.build(d.convert(tree.Documents[0].Root))
	}
	problems, notes := FoldNotes(append(d.problems, d.notes...)).Sorted().SplitNotes()
	if scene != nil {
		scene.Notes = notes
	}
	return scene, refs, problems
}

// build checks a file's values and makes a scene of them, or returns nil.
func (d *document) build(root *schema.Value) (scene *schema.Scene, refs []string) {
	if !d.check(root) {
		return nil, nil
	}
	b := builder{document: d, lists: map[childList]builtChildren{}}
	if scene = b.scene(root); b.tooDeep {
		return nil, nil
	}
	d.checkLiterals(scene)
	return scene, b.refs
}

func (d *document) pos(line, column int) diag.Pos {
	return diag.Pos{Source: d.source, Line: int32(line), Column: int32(column)}
}

func (d *document) report(code diag.Code, pos diag.Pos, hint, format string, args ...any) {
	if len(d.problems) > maxProblems {
		return
	}
	if len(d.problems) == maxProblems {
		code, hint = diag.Limit, "mend those first"
		format, args = "the file has more than %d problems; the rest are not shown", []any{maxProblems}
	}
	problem := diag.Errorf(code, pos, format, args...)
	problem.Hint = hint
	d.problems = append(d.problems, problem)
}

// quote returns text in quotes, shortened to fit a message.
func quote(text string) string { return strconv.Quote(shorten(text)) }

func shorten(text string) string {
	const most = 80
	count := 0
	for i := range text {
		if count++; count > most {
			return text[:i] + "…"
		}
	}
	return text
}
