package diag

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Errorf returns an error diagnostic at pos, with its source line.
func Errorf(code Code, pos Pos, format string, args ...any) Diagnostic {
	d := Diagnostic{
		Severity: Error, Code: code, Message: fmt.Sprintf(format, args...),
		File: pos.File(), Line: int(pos.Line), Column: int(pos.Column), source: pos.Source,
	}
	if pos.Source != nil {
		d.Excerpt, d.ExcerptColumn = pos.Source.excerpt(d.Line, d.Column)
		d.EndColumn = d.tokenEnd()
	}
	return d
}

// HasErrors reports whether any diagnostic is an error.
func (l List) HasErrors() bool {
	return slices.ContainsFunc(l, func(d Diagnostic) bool { return d.Severity == Error })
}

// SplitNotes returns the errors and warnings, and apart from them the notes. Both keep their order.
func (l List) SplitNotes() (problems, notes List) {
	for _, d := range l {
		if d.Severity == Note {
			notes = append(notes, d)
		} else {
			problems = append(problems, d)
		}
	}
	return problems, notes
}

// Sorted returns the list in file, line and column order, with repeats removed.
func (l List) Sorted() List {
	order := func(a, b Diagnostic) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column),
			cmp.Compare(a.Code, b.Code), cmp.Compare(a.Message, b.Message))
	}
	sorted := slices.Clone(l)
	slices.SortStableFunc(sorted, order)
	return slices.CompactFunc(sorted, func(a, b Diagnostic) bool { return order(a, b) == 0 })
}

// Error returns the uncoloured report.
func (l List) Error() string {
	var b strings.Builder
	_ = l.Render(&b, false) // a strings.Builder cannot fail
	return strings.TrimRight(b.String(), "\n")
}

// Unwrap returns the causes, so that errors.Is finds the program's own errors.
func (l List) Unwrap() []error {
	var causes []error
	for _, d := range l {
		if d.Cause != nil {
			causes = append(causes, d.Cause)
		}
	}
	return causes
}
