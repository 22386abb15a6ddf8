package parse

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestTheSchemaTakesEveryWord(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		word := rapid.StringMatching(`[A-Za-z][\w.-]*`).Draw(t, "word")
		node := map[string]any{"name": word, "id": word, "scene": word, "provides": map[string]any{word: word}}
		if err := rules().node.Validate(node); err != nil || !spellsWord(word) {
			t.Fatalf("%q: %v", word, err)
		}
	})
}

func TestAFaultIsFoundAfterASoundNodeLikeIt(t *testing.T) {
	t.Parallel()
	const sound = "{name: A, scene: a.yaml, scope: true, needs: {a: K}, props: {}, provides: {K: S, L: S}}"
	const plain = "{name: A, scene: a.yaml, scope: true, needs: {a: K}, children: [{name: B}]}"
	for _, faulty := range []string{
		"{name: A, scene: a.yaml, scope: true, needs: {a: K}, props: {}, provides: {K: S, L: true}}",
		"{name: A, scene: a.yaml, scope: true, needs: {a: K}, props: {}, provides: {K: S, L@: S}}",
		"{name: A/B, scene: a.yaml, scope: true, needs: {a: K}, children: [{name: B}]}",
		"{name: '', scene: a.yaml, scope: true, needs: {a: K}, children: [{name: B}]}",
		"{name: A, scene: a.yaml, scope: maybe, needs: {a: K}, children: [{name: B}]}",
		"{name: A, scene: a.yaml, scope: true, needs: [a], children: [{name: B}]}",
		"{name: A, scene: a.yaml, scope: true, needs: {a: K@}, children: [{name: B}]}",
		"{name: A, scene: a.yaml, scope: true, needs: {a: K}, children: [{name: ..}]}",
	} {
		_, _, problems := Scene("a.yaml", fmt.Appendf(nil, "name: R\nchildren:\n- %s\n- %s\n- %s\n- %[3]s\n", sound, plain, faulty))
		var lines []int
		for _, p := range problems {
			lines = append(lines, p.Line)
		}
		if !slices.Equal(lines, []int{5, 6}) {
			t.Errorf("%s: problems on lines %v, want 5 and 6", faulty, lines)
		}
	}
}
