package render

import (
	"fmt"
	"strings"

	"github.com/diwire/diwire/resolver"
)

// ChangeSummary returns "1 added, 2 rebuilt", or "" if nothing is added, removed, moved, rebuilt or adjusted.
func ChangeSummary(c *resolver.Change) string {
	var parts []string
	add := func(verb string, nodes, services int) {
		var what []string
		if nodes > 0 {
			what = append(what, Count(nodes, "node"))
		}
		if services > 0 {
			what = append(what, Count(services, "service"))
		}
		if what != nil {
			parts = append(parts, strings.Join(what, " and ")+" "+verb)
		}
	}
	add("added", len(c.Added), len(c.AddedServices))
	add("removed", len(c.Removed), len(c.RemovedServices))
	add("moved", len(c.Moved), 0)
	add("rebuilt", len(c.Rebuilt), len(c.RebuiltServices))
	nodes := 0
	for _, a := range c.Adjusted {
		if a.Key == "" {
			nodes++
		}
	}
	add("adjusted", nodes, len(c.Adjusted)-nodes)
	return strings.Join(parts, ", ")
}

// ChangeLines returns a line for each node that changes and, with services, for each service.
func ChangeLines(c *resolver.Change, services bool, p Palette) []string {
	var lines []string
	add := func(style Style, verb, what, reason string) {
		line := p.Paint(style, fmt.Sprintf("%-7s", verb)) + " " + Printable(what)
		if reason != "" {
			line += p.Paint(Dim, ": "+reason)
		}
		lines = append(lines, line)
	}
	group := func(style Style, verb string, nodes []string, provided []resolver.ServiceChange) {
		for _, path := range nodes {
			reason := ""
			if verb == "rebuilt" {
				reason = c.Reasons[path]
			}
			add(style, verb, path, reason)
		}
		for _, s := range provided {
			if services {
				add(style, verb, "service "+s.Key+" of "+s.Node, s.Reason)
			}
		}
	}
	group(Green, "added", c.Added, c.AddedServices)
	group(Red, "removed", c.Removed, c.RemovedServices)
	for _, m := range c.Moved {
		add(Cyan, "moved", m.From+" to "+m.To, "")
	}
	group(Yellow, "rebuilt", c.Rebuilt, c.RebuiltServices)
	for _, a := range c.Adjusted {
		if a.Key == "" {
			add(Cyan, "adjusted", a.Node, a.Reason)
		} else {
			add(Cyan, "adjusted", "service "+a.Key+" of "+a.Node, a.Reason)
		}
	}
	return lines
}

// Whole returns c with no nil list or map, for JSON.
func Whole(c resolver.Change) resolver.Change {
	c.Added, c.Removed, c.Rebuilt, c.Moved = Array(c.Added), Array(c.Removed), Array(c.Rebuilt), Array(c.Moved)
	c.AddedServices, c.RemovedServices, c.RebuiltServices = Array(c.AddedServices), Array(c.RemovedServices), Array(c.RebuiltServices)
	if c.Reasons == nil {
		c.Reasons = map[string]string{}
	}
	return c
}
