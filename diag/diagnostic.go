// Package diag describes what is wrong with a scene: where, why, and how to mend it.
//
// Every error that diwire returns for a faulty scene is a [List]; reach it with errors.As.
package diag

// Severity says whether a diagnostic stops a load.
type Severity string

// An Error stops a load. A Warning fails only a strict validation. A Note is about something that
// loads but is probably a slip; it fails nothing, and is given only to callers that ask for notes.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
	Note    Severity = "note"
)

// Diagnostic is one problem, placed at the line that a person would edit.
type Diagnostic struct {
	Severity Severity `json:"severity"`
	Code     Code     `json:"code"`
	File     string   `json:"file"`
	Line     int      `json:"line"`
	Column   int      `json:"column"`
	// EndColumn is the column just after the faulty token, or 0 if that is not known.
	EndColumn int `json:"end_column,omitempty"`
	// Node is the absolute path of the node concerned, if there is one.
	Node    string `json:"node,omitempty"`
	Message string `json:"message"`
	// Hint is the likely mend.
	Hint string `json:"hint,omitempty"`
	// Excerpt is the source line. Of a very long line it is the part around Column, with "…" in
	// place of the character at each cut.
	Excerpt string `json:"excerpt,omitempty"`
	// ExcerptColumn is the column of Excerpt's first character, or 0 if it starts the line.
	ExcerptColumn int `json:"excerpt_column,omitempty"`
	// Chain lists the places that instance File, innermost first, as "file:line:column".
	Chain []string `json:"chain,omitempty"`
	// Also lists the other places that have this problem for the same cause, in the form of Chain.
	Also []string `json:"also,omitempty"`
	// Cause is the error from the program's own code, if that is what failed.
	Cause error `json:"-"`

	source *Source
}

// Source returns the file that the excerpt was taken from, or nil. No secret is masked in it.
func (d *Diagnostic) Source() *Source { return d.source }

// List is a set of diagnostics. As an error it reads as the uncoloured report.
type List []Diagnostic
