package plan

import (
	"fmt"
	"iter"
	"slices"
)

// Policy says how the tree treats the instances of a node or a provider. It is no part of how they
// are built, so a change to it alone rebuilds nothing, and a node's policy does not pass to its
// children or its providers.
type Policy struct {
	OnFailure OnFailure
	Replace   Replace
}

// OnFailure says what a worker's error or panic does.
type OnFailure uint8

// The values of the on_failure key.
const (
	Report OnFailure = iota
	Restart
	Exit
)

// Replace says in which order a reload replaces an instance.
type Replace uint8

// The values of the replace key.
const (
	StartFirst Replace = iota
	StopFirst
)

var (
	onFailureWords = []string{Report: "report", Restart: "restart", Exit: "exit"}
	replaceWords   = []string{StartFirst: "start_first", StopFirst: "stop_first"}
)

func (f OnFailure) String() string { return onFailureWords[f] }
func (r Replace) String() string   { return replaceWords[r] }

// ParsePolicy takes the values of the two keys. One that is empty stands for the default.
func ParsePolicy(onFailure, replace string) Policy {
	return Policy{OnFailure(max(slices.Index(onFailureWords, onFailure), 0)), Replace(max(slices.Index(replaceWords, replace), 0))}
}

// PolicyChanges says how the policies differ between a node and the one that continues it: first
// the node's own, under an empty key, and then those of its providers.
func PolicyChanges(old, next *Node) iter.Seq2[Key, string] {
	return func(yield func(Key, string) bool) {
		if old.Policy != next.Policy && !yield("", policyChange(old.Policy, next.Policy)) || SameProviders(old, next) {
			return
		}
		for _, p := range next.Provides {
			if was := old.Namesake(p); was != nil && was.Policy != p.Policy && !yield(p.Keys[0], policyChange(was.Policy, p.Policy)) {
				return
			}
		}
	}
}

func policyChange(old, next Policy) string {
	switch {
	case old.Replace == next.Replace:
		return fmt.Sprintf("on_failure is now %s", next.OnFailure)
	case old.OnFailure == next.OnFailure:
		return fmt.Sprintf("replace is now %s", next.Replace)
	}
	return fmt.Sprintf("on_failure is now %s, and replace is now %s", next.OnFailure, next.Replace)
}
