package parse

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/diwire/diwire/schema"
)

func childNames(n *schema.Node) (names []string) {
	for child := range Children(n) {
		names = append(append(names, child.Name.Text), childNames(child)...)
	}
	return names
}

func TestAnOutlineOutlivesItsTree(t *testing.T) {
	t.Parallel()
	var o Outliner
	first, _ := o.Scene("a.yaml", []byte("{name: A, children: [{name: B, children: [{name: null}]}, {name: D, props: {children: [{name: E}]}}]}"))
	dropped := o.held[0]
	_, _ = o.Scene("b.yaml", []byte("{name: B, x-a: ["+strings.Repeat("1,", maxHeldValues)+"]}"))
	if dropped.tree != nil {
		t.Error("the first tree is still held")
	}
	if got := childNames(first.Root); !slices.Equal(got, []string{"B", "null", "D"}) {
		t.Errorf("got %q", got)
	}
}

func TestMentionsAreTheFilesThatTheSceneNames(t *testing.T) {
	t.Parallel()
	for _, text := range []string{everyKey(t), `# not.yaml
x-base: &base {scene: merged.yaml}
name: A
props: {scene: prop.yaml}
provides:
  G: {factory: {choices: {a: choice.yaml, b: {scene: long.yaml}, c: Bullet}}}
needs: {n: {service: K, fallback: {factory: {scene: fallback.yaml}}}}
children:
  - {<<: *base, name: B, with: {scene: param.yaml}, overrides: {C: {scene: override.yaml}}}
`} {
		_, want, problems := Scene("a.yaml", []byte(text))
		got, ok := Mentions([]byte(text))
		got = slices.DeleteFunc(got, func(ref string) bool { return strings.Contains(ref, "${") || strings.Contains(ref, "*") })
		slices.Sort(got)
		if slices.Sort(want); !ok || len(problems) > 0 || len(want) == 0 || !slices.Equal(got, slices.Compact(want)) {
			t.Errorf("got %q, want %q; %v", got, want, problems)
		}
	}
}

// A long list is let go of as it is converted, but for what an alias may still name.
func TestALongListIsReadWhole(t *testing.T) {
	t.Parallel()
	const size = 20_000
	items := make([]string, size)
	for i := range items {
		items[i] = fmt.Sprint(i)
	}
	items[size/2] = "&middle " + items[size/2]
	props := propsOf(t, "{list: &list ["+strings.Join(items, ",")+"], *middle : *list}")
	for i, item := range props[0].Value.Items {
		if item.Text != fmt.Sprint(i) {
			t.Fatalf("item %d is %q", i, item.Text)
		}
	}
	if props[1].Key != fmt.Sprint(size/2) || len(props[1].Value.Items) != size {
		t.Errorf("the aliases give the key %q and %d items", props[1].Key, len(props[1].Value.Items))
	}
}
