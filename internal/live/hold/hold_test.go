package hold

import (
	"strings"
	"testing"
)

// rig is a set of single letters, of which a needs b and b needs c, and x belongs to a.
type rig struct {
	*testing.T
	Set[string]
	needs map[string]string
	epoch uint64
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{T: t, needs: map[string]string{"a": "b", "b": "c"}}
	r.Rules.Dependencies = func(v string, visit func(string)) {
		if need := r.needs[v]; need != "" {
			visit(need)
		}
	}
	r.Rules.Owner = func(v string) string { return map[string]string{"x": "a"}[v] }
	r.Rules.Closing = func(string) {}
	r.Rules.Epoch = func() uint64 { return r.epoch }
	return r
}

func (r *rig) hold(h *Hold[string]) *Hold[string] {
	r.Add(h)
	return h
}

func (r *rig) retire(values string) *Hold[string] { return r.Retire(strings.Split(values, "")) }

// frees checks what may close, and lets it.
func (r *rig) frees(closing *Hold[string], want string) {
	r.Helper()
	got := ""
	if closing != nil {
		got = strings.Join(closing.Roots, "")
		defer r.End(closing)
	}
	if got != want {
		r.Errorf("%q may close, want %q", got, want)
	}
}

func TestAHoldKeepsItsRootsAndTheirDependencies(t *testing.T) {
	r := newRig(t)
	h := r.hold(&Hold[string]{Roots: []string{"b"}})
	r.frees(r.retire("abcd"), "ad")
	r.frees(r.End(h), "bc")
	r.frees(r.End(h), "")
}

func TestAValuePassesFromOneHoldToTheNext(t *testing.T) {
	r := newRig(t)
	first, second := r.hold(&Hold[string]{Roots: []string{"a"}}), r.hold(&Hold[string]{Roots: []string{"b"}})
	r.frees(r.retire("c"), "")
	r.frees(r.End(second), "")
	r.frees(r.End(first), "c")
}

func TestWhatIsClosingKeepsItsDependencies(t *testing.T) {
	r := newRig(t)
	closing := r.retire("a")
	r.frees(r.retire("b"), "")
	r.frees(r.End(closing), "b")
}

func TestExceptIsNotKeptItself(t *testing.T) {
	r := newRig(t)
	r.hold(&Hold[string]{Roots: []string{"a"}, Except: "a"})
	r.frees(r.retire("ab"), "a")
}

func TestAnOwnedValueStaysWithItsOwner(t *testing.T) {
	r := newRig(t)
	h := r.hold(&Hold[string]{Roots: []string{"a"}})
	r.frees(r.retire("xa"), "")
	r.frees(r.End(h), "xa")
}

func TestDependenciesAreAskedForAgainInANewEpoch(t *testing.T) {
	r := newRig(t)
	r.hold(&Hold[string]{Roots: []string{"a"}})
	r.frees(r.retire("d"), "d")
	r.needs["a"], r.epoch = "e", 1
	r.frees(r.retire("be"), "b")
}

type scope struct{ walks *int }

func (scope) RootsKey() any { return 1 }

func (s scope) EachRoot(visit func(string)) {
	*s.walks++
	visit("b")
}

func TestHoldsOfOneScopeShareTheWork(t *testing.T) {
	r := newRig(t)
	s := scope{new(int)}
	first, second := r.hold(&Hold[string]{Scope: s}), r.hold(&Hold[string]{Scope: s})
	r.frees(r.retire("c"), "")
	r.frees(r.End(second), "")
	r.frees(r.End(first), "c")
	if *s.walks != 1 {
		t.Errorf("the roots were walked %d times", *s.walks)
	}
}
