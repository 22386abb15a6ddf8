package plan

import (
	"fmt"
	"strings"
)

// This file words why a binding changes, for resolver.Diff and for a reload alike. The reasons that
// need no bindings come from the comparisons in same.go.

// The reasons that name nothing.
const (
	OnErrorChanged   = "on_error changed"
	ProvidersChanged = "its providers changed"
	FallbackChanged  = "its fallback changed"
	ProductsMoved    = "its products go under another node"
)

// Gets says in which way a need is met.
type Gets string

// The ways.
const (
	GetsNothing  Gets = "nothing"
	GetsProvider Gets = "a provider's service"
	GetsFallback Gets = "its fallback"
	GetsInline   Gets = "an inline source"
	GetsExpected Gets = "an expected service"
	GetsFake     Gets = "a fake"
)

// GetsChanged is the reason when a need is met in another way.
func GetsChanged(before, after Gets) string {
	return fmt.Sprintf("it got %s, and now gets %s", before, after)
}

// ServiceName names a provider in a reason.
func ServiceName(key Key, path string) string { return string(key) + " at " + path }

// NowGets is the reason when a need finds another provider.
func NowGets(name string) string { return "it now gets " + name }

// IsRebuilt is the reason when a need finds the same provider or node, and that is rebuilt.
func IsRebuilt(name string) string { return name + " is rebuilt" }

// ScopeIsNow is the reason when a scoped service comes from another scope.
func ScopeIsNow(path string) string { return "its scope is now " + path }

// LeadsElsewhere is the reason when a node source's path finds another node.
func LeadsElsewhere(p *Path) string { return fmt.Sprintf("%q leads to another node", p.Text) }

// InFallback rewords a reason from SourceChange, which may be "", for a source that is a fallback.
func InFallback(reason string) string {
	if reason == "" {
		return ""
	}
	return "in its fallback, " + strings.Replace(reason, "its ", "the ", 1)
}

// InSlot says which slot a reason is about. Either may be "".
func InSlot(slot, reason string) string {
	if slot == "" || reason == "" {
		return reason
	}
	return "slot " + slot + ": " + reason
}
