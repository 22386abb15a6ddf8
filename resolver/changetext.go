package resolver

import (
	"cmp"
	"fmt"
	"strings"
)

// String sums the change up in one short line, for a log or a status bar. Its wording may change.
func (c Change) String() string {
	var parts []string
	add := func(verb string, names []string) {
		const most = 3
		if extra := len(names) - most; extra > 0 {
			parts = append(parts, fmt.Sprintf("%s %s and %d more", verb, strings.Join(names[:most], ", "), extra))
		} else if len(names) > 0 {
			parts = append(parts, verb+" "+strings.Join(names, ", "))
		}
	}
	keys := func(services []ServiceChange) []string {
		names := make([]string, len(services))
		for i, s := range services {
			names[i] = cmp.Or(s.Key, s.Node)
		}
		return names
	}
	moved := make([]string, len(c.Moved))
	for i, m := range c.Moved {
		moved[i] = m.From + " to " + m.To
	}
	add("added", c.Added)
	add("removed", c.Removed)
	add("moved", moved)
	add("rebuilt", c.Rebuilt)
	add("provided", keys(c.AddedServices))
	add("withdrew", keys(c.RemovedServices))
	add("replaced", keys(c.RebuiltServices))
	add("adjusted", keys(c.Adjusted))
	if len(parts) == 0 {
		return "nothing changed"
	}
	return strings.Join(parts, "; ")
}
