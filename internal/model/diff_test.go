package model

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/resolver"
)

// comparableNodes returns, by path, the nodes that are where the files put them: neither spawned
// nor moved by code, nor below one that is.
func (w *world) comparableNodes() map[string]*diwire.Node {
	astray := w.spawnedNodes()
	for _, n := range w.displaced {
		astray = append(astray, present(n))
	}
	nodes := map[string]*diwire.Node{}
	var visit func(*diwire.Node)
	visit = func(n *diwire.Node) {
		if !slices.Contains(astray, n) {
			nodes[n.Path()] = n
			for _, child := range n.Children() {
				visit(child)
			}
		}
	}
	visit(w.Root())
	return nodes
}

// checkChange holds the running tree's account of a reload against the resolver's, for the nodes
// that were comparable before it and are after it. files is the text of both versions.
func (w *world) checkChange(got, want diwire.Change, before map[string]*diwire.Node, files string) {
	if w.reshaped {
		// These are the ways in which a node that is not where the files put it bears on one that is.
		if strings.Contains(files, "export") || strings.Contains(files, "node:") || strings.Contains(files, "under:") {
			return
		}
		w.tally.reshapedDiffs++
	}
	after := w.comparableNodes()
	// An edit may itself move a node into, or out of, one that code has freed or moved.
	for _, m := range slices.Concat(got.Moved, want.Moved) {
		if w.reshaped && (before[m.From] == nil || after[m.To] == nil) {
			maps.DeleteFunc(before, func(path string, _ *diwire.Node) bool { return strings.HasPrefix(path+"/", m.From+"/") })
			maps.DeleteFunc(after, func(path string, _ *diwire.Node) bool { return strings.HasPrefix(path+"/", m.To+"/") })
		}
	}
	// Which instances a scoped or transient provider has depends on what the program has asked for.
	shared := map[resolver.ServiceChange]bool{}
	for n := range w.plan.Nodes() {
		for _, p := range n.Provides {
			shared[resolver.ServiceChange{Node: n.Path, Key: p.Key}] = p.Lifetime == "singleton" && p.Kind != "alias"
		}
	}
	text := func(c diwire.Change) string {
		var b strings.Builder
		list := func(paths []string, among map[string]*diwire.Node) {
			fmt.Fprintln(&b, slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return among[path] == nil }))
		}
		listServices := func(services []resolver.ServiceChange, among map[string]*diwire.Node) {
			for _, s := range services {
				if among[s.Node] != nil {
					fmt.Fprint(&b, s.Node, " ", s.Key, ", ")
				}
			}
			fmt.Fprintln(&b)
		}
		list(c.Added, after)
		list(c.Removed, before)
		list(c.Rebuilt, after)
		fmt.Fprintln(&b, slices.DeleteFunc(slices.Clone(c.Moved), func(m resolver.Move) bool { return after[m.To] == nil }))
		listServices(c.AddedServices, after)
		listServices(c.RemovedServices, before)
		listServices(slices.DeleteFunc(slices.Clone(c.RebuiltServices), func(s resolver.ServiceChange) bool {
			return !shared[resolver.ServiceChange{Node: s.Node, Key: s.Key}]
		}), after)
		return b.String()
	}
	if text(got) != text(want) {
		w.fail("the reload did\n%s\nand Diff says\n%s\n%+v", text(got), text(want), want)
	}
}
