// Package suggest finds the name that a person probably meant.
package suggest

import (
	"fmt"
	"iter"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// longest bounds the names compared, since an edit distance is quadratic in them.
const longest = 128

var separators = strings.NewReplacer("_", "", "-", "")

// Nearest returns the candidate closest to name, or "" if none is close.
// Case, underscores and hyphens count for nothing. Ties go to the first in sort order.
func Nearest(name string, candidates iter.Seq[string]) string {
	if len(name) > longest {
		return ""
	}
	want := fold(name)
	best, least := "", min(3, (utf8.RuneCountInString(want)+2)/3)
	for c := range candidates {
		if c == name || len(c) > longest {
			continue
		}
		d := levenshtein.ComputeDistance(want, fold(c))
		if d < least || d == least && (best == "" || c < best) {
			best, least = c, d
		}
	}
	return best
}

// Hint returns `did you mean "x"?` for the nearest candidate, or "".
func Hint(name string, candidates iter.Seq[string]) string {
	if near := Nearest(name, candidates); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return ""
}

var question = regexp.MustCompile(`did you mean [^"]*("(?:[^"\\]|\\.)*")`)

// Meant returns the name that a hint asks about with "did you mean", or "".
func Meant(hint string) string {
	match := question.FindStringSubmatch(hint)
	if match == nil {
		return ""
	}
	name, _ := strconv.Unquote(match[1]) // empty if it is malformed
	return name
}

func fold(s string) string { return separators.Replace(strings.ToLower(s)) }
