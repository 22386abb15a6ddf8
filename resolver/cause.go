package resolver

import (
	"fmt"
	"strings"

	"github.com/diwire/diwire/diag"
)

// oncePerCause joins the errors that one line of Go would mend: the uses of a name that is not
// registered, and the nodes of a type that has a slot with no contract.
func oncePerCause(problems diag.List) diag.List {
	first := map[string]int{}
	kept := problems[:0]
	for _, d := range problems {
		joins := d.Severity == diag.Error && (d.Code == diag.UnknownType || d.Code == diag.MissingProvider && strings.HasSuffix(d.Message, "has no contract"))
		if i, known := first[d.Message]; known && joins {
			kept[i].Also = append(kept[i].Also, fmt.Sprintf("%s:%d:%d", d.File, d.Line, d.Column))
			continue
		}
		if joins {
			first[d.Message] = len(kept)
		}
		kept = append(kept, d)
	}
	return kept
}
