package resolver_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/diwire/diwire/resolver"
)

var explained = parsed{}.with(map[string]string{
	"main.yaml": `
name: App
provides: {Repo: Disk, Maker: {factory: {scene: enemy.yaml, under: Level}}}
children:
  - name: Level
    provides: {Repo: {use: Cache, needs: {inner: Repo}}}
    children:
      - name: Room
        children:
          - {name: Hero, type: Hero, provides: {Repo: self}, needs: {repo: Repo}, nodes: {level: ../..}}
`,
	"enemy.yaml": "{name: Enemy, type: Enemy, needs: {repo: Repo}}",
})

func brief(e resolver.Explanation) string {
	var words []string
	for _, s := range e.Steps {
		words = append(words, fmt.Sprint(s.Node, "=", s.Outcome))
	}
	for _, d := range e.Dependents {
		words = append(words, fmt.Sprint("<", d.Node, ":", d.Service, ":", d.Slot))
	}
	for _, need := range e.Needs {
		words = append(words, "("+brief(need)+")")
	}
	return strings.Join(words, " ")
}

func TestExplain(t *testing.T) {
	t.Parallel()
	p := mustResolve(t, explained, nil)
	for _, test := range []struct{ node, slot, want string }{
		{"/App/Level/Room/Hero", "repo", "/App/Level/Room/Hero=skipped /App/Level/Room=nothing /App/Level=found /App=shadowed " +
			"</App/Level/Enemy::repo </App/Level/Room/Hero::repo"},
		{"Level/Room/Hero", "level", "/App/Level/Room=found /App/Level=found </App/Level/Room/Hero::level"},
		{"App/Level", "Repo", "/App=shadowed </App/Level/Enemy::repo </App/Level/Room/Hero::repo " +
			"(/App/Level=skipped /App=found </App/Level:Repo:inner)"},
		{"/App/Levl", "", `there is no node at "/App/Levl"; did you mean "Level"?`},
		{"/App", "Makr", `/App has no slot or provided key "Makr"; did you mean "Maker"?`},
	} {
		all, err := p.Explain(test.node, test.slot)
		got := fmt.Sprint(err)
		if len(all) == 1 {
			got = brief(all[0])
		}
		if got != test.want {
			t.Errorf("%s %s:\n got %s\nwant %s", test.node, test.slot, got, test.want)
		}
	}
	if all, _ := p.Explain("Level/Room/Hero", ""); len(all) != 3 {
		t.Errorf("got %d explanations of a node with a need, a node slot and a provider", len(all))
	}
}

func TestFilesIncludeProducts(t *testing.T) {
	t.Parallel()
	if got := fmt.Sprint(mustResolve(t, explained, nil).Files()); got != "[enemy.yaml main.yaml]" {
		t.Errorf("got %s", got)
	}
}

func TestUnknownTypeWarnsOnce(t *testing.T) {
	t.Parallel()
	_, problems := lenient(parsed{}.with(map[string]string{
		"main.yaml":  "{name: App, type: T, provides: {M: {factory: {scene: enemy.yaml}}}, children: [{name: A, type: T}]}",
		"enemy.yaml": "{name: Enemy, type: T}",
	}), nil)
	if len(problems) != 1 || problems[0].File != "main.yaml" {
		t.Errorf("got %v", problems)
	}
}

func TestEditSeesTheEnvironment(t *testing.T) {
	t.Parallel()
	files := parsed{}.with(map[string]string{"main.yaml": `{name: App, type: T, props: {a: "${env:A}", b: "${env:B}"}}`})
	var previous *resolver.Plan
	for _, test := range []struct{ value, want string }{{"1", ""}, {"1", ""}, {"2", "prop a changed"}} {
		lookup := func(string) (string, bool) { return test.value, true }
		p, problems := resolver.Resolve(files, noTypes, "main.yaml", resolver.Options{Lenient: true, LookupEnv: lookup, Previous: previous})
		if p == nil {
			t.Fatal(problems)
		}
		if previous != nil && resolver.Diff(previous, p).Reasons["/App"] != test.want {
			t.Errorf("with %s, got %+v", test.value, resolver.Diff(previous, p))
		}
		previous = p
	}
}
