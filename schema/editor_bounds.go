package schema

import (
	"regexp"

	"github.com/diwire/diwire/internal/manifest"
)

// goOnlySyntax finds what Go's regular expressions have and an editor's, which are JavaScript's, read otherwise.
var goOnlySyntax = regexp.MustCompile(`\(\?[^:]|\\[AzQCpP]|\\x\{|\[:|\[\^?\]`)

// bounded adds a prop's bounds to the schema of one of its scalars, as far as JSON Schema can say them.
func bounded(schema object, kind manifest.Kind, b manifest.Bounds) object {
	if b.Min != nil && kind != manifest.Duration {
		schema["minimum"] = b.Min
	}
	if b.Max != nil && kind != manifest.Duration {
		schema["maximum"] = b.Max
	}
	if b.Pattern != "" && !goOnlySyntax.MatchString(b.Pattern) {
		schema["pattern"] = "(?:" + b.Pattern + ")|" + referencePattern
		schema["patternErrorMessage"] = "Expected text " + b.Summary() + "."
	}
	return schema
}
