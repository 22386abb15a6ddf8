package resolver_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/testsize"
	"github.com/diwire/diwire/resolver"
)

// TestIncrementalEqualsCold edits scenes at random. After each edit, a plan made from the previous
// one must have the errors, the nodes and the files of one made from nothing, and a diff that
// passes by what is shared must equal one that compares every node.
func TestIncrementalEqualsCold(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		texts := map[string]string{
			"main.yaml": `{"name": "R", "type": "T", "provides": {"K": "S", "L": "S"}, "children": [
				{"name": "A", "scene": "1.yaml"}, {"name": "B", "scene": "1.yaml"}, {"name": "C", "scene": "2.yaml"}]}`,
			"1.yaml": `{"name": "R", "type": "T", "params": {"p": true}, "children": [
				{"name": "A", "type": "T", "needs": {"a": "K"}, "id": "x"}, {"name": "B", "scene": "2.yaml", "unique": true}]}`,
			"2.yaml": `{"name": "R", "type": "T", "params": {"p": true}, "children": [{"name": "A", "type": "T", "needs": {"b": "L"}}]}`,
			"3.yaml": `{"name": "R", "type": "T", "params": {"p": true}, "needs": {"a": "K"}}`,
		}
		files := parsed{}.with(texts)
		previous, problems := lenient(files, nil)
		if previous == nil {
			t.Fatal(problems)
		}
		for range testsize.Pick(15, 60) {
			next, changed := files, []string(nil)
			for range pick(t, 1, 1, 1, 2) {
				file := pick(t, "main.yaml", "1.yaml", "2.yaml", "3.yaml")
				next = next.with(map[string]string{file: edited(t, next[file].text)})
				changed = append(changed, file)
			}
			cold, want := lenient(next, nil)
			warm, got := resolver.Resolve(pick[resolver.Files](t, next, versioned{next, changed}), noTypes, "main.yaml",
				resolver.Options{Alone: true, Lenient: true, Previous: previous})
			same := func(what string, got, want any) {
				if got, want := toJSON(t, got), toJSON(t, want); got != want {
					t.Fatalf("%s:\n got %s\nwant %s\nbefore:\n%s\nafter:\n%s", what, got, want, files, next)
				}
			}
			same("errors", errorsOf(got), errorsOf(want))
			if cold == nil {
				continue
			}
			same("nodes", slices.Collect(warm.Nodes()), slices.Collect(cold.Nodes()))
			same("files", warm.Files(), cold.Files())
			// Plans that are made under different rules are compared in full.
			other, _ := resolver.Resolve(files, noTypes, "main.yaml", resolver.Options{Alone: true, Lenient: true, Provided: []string{"Unused"}})
			a, b := resolver.Diff(previous, warm), resolver.Diff(other, cold)
			// Of several reasons for a rebuild, either may be met first.
			for _, c := range []*resolver.Change{&a, &b} {
				c.Reasons = nil
				for i := range c.RebuiltServices {
					c.RebuiltServices[i].Reason = ""
				}
			}
			same("diff", a, b)
			files, previous = next, warm
		}
	})
}

// versioned is files that know which of them were edited.
type versioned struct {
	parsed
	changed []string
}

func (v versioned) ChangedSince(expand.Files) []string { return v.changed }

func (p parsed) String() (all string) {
	for _, name := range []string{"main.yaml", "1.yaml", "2.yaml", "3.yaml"} {
		all += fmt.Sprintln(name, p[name].text)
	}
	return all
}

func errorsOf(problems diag.List) diag.List {
	return slices.DeleteFunc(append(diag.List{}, problems...), func(d diag.Diagnostic) bool { return d.Severity != diag.Error })
}

type object = map[string]any

func pick[T any](t *rapid.T, choices ...T) T {
	// Rapid favours small numbers, and the edits should be spread evenly.
	return choices[rapid.Uint64().Draw(t, "pick")*0x9e3779b97f4a7c15>>33%uint64(len(choices))]
}

func anyName(t *rapid.T) string { return pick(t, "A", "B", "C", "D") }
func anyKey(t *rapid.T) string  { return pick(t, "K", "L", "M", "K@x") }
func anyFile(t *rapid.T) string { return pick(t, "1.yaml", "2.yaml", "3.yaml") }

func anyPath(t *rapid.T) string {
	name := anyName(t)
	return pick(t, name, "..", ".", "../"+name, "%"+name, "/R/"+name, "/R/"+name+"/"+anyName(t), "../%"+name, "/R/"+name+"/%"+anyName(t), "%R")
}

func anyNeed(t *rapid.T) any {
	key := anyKey(t)
	return pick[any](t, key, key, object{"all": "K"}, object{"node": anyPath(t)}, object{"self": true},
		object{"service": key, "optional": true}, object{"service": key, "lazy": true}, object{"service": key, "from": "parent"},
		object{"service": key, "fallback": object{"use": "S", "needs": object{"a": anyKey(t)}}})
}

func anyProvider(t *rapid.T) object {
	use := func() object { return object{"use": "S", "needs": object{"a": anyNeed(t)}} }
	p := pick(t, object{"use": "S", "props": object{"n": pick(t, 1, 2)}}, use(), use(), object{"self": true},
		object{"self": true, "wait_for": []string{"a"}}, object{"node": anyPath(t)}, object{"alias": anyKey(t)},
		object{"factory": object{"scene": anyFile(t), "under": pick(t, ".", anyPath(t))}}, object{"factory": use()},
		object{"extend": true, "needs": object{"b": anyNeed(t)}}, object{"use": "S", "replace": "stop_first"})
	if p["use"] != nil {
		p["lifetime"] = pick(t, "singleton", "scoped", "transient")
	}
	p["export"] = pick(t, false, false, true)
	return p
}

// edited makes one small change to a scene that is written as JSON.
func edited(t *rapid.T, text string) string {
	var root object
	if err := json.Unmarshal([]byte(text), &root); err != nil {
		t.Fatal(err)
	}
	nodes := []object{root}
	for i := 0; i < len(nodes); i++ {
		for _, child := range childrenOf(nodes[i]) {
			nodes = append(nodes, child.(object))
		}
	}
	n := pick(t, nodes...)
	switch children := childrenOf(n); pick(t, "key", "key", "key", "key", "key", "add", "add", "remove", "move", "override", "expect") {
	case "key":
		editKey(t, n)
	case "add":
		child := object{"name": anyName(t), "type": "T"}
		if pick(t, false, false, true) {
			child = object{"scene": pick(t, "3*", "[23].yaml")}
		}
		editKey(t, child)
		n["children"] = slices.Insert(children, pick(t, 0, len(children)), any(child))
	case "remove":
		n["children"] = children[min(1, len(children)):]
	case "move":
		if len(children) > 0 {
			n["children"] = children[1:]
			to := pick(t, nodes...)
			to["children"] = append(slices.Clone(childrenOf(to)), json.RawMessage(toJSON(t, children[0])))
		}
	case "override":
		if patch := (object{}); n["scene"] != nil {
			editKey(t, patch)
			delete(patch, "name")
			n["overrides"] = object{pick(t, "A", "B", "B/A"): patch}
		}
	case "expect":
		root["expects"] = pick(t, []string{}, []string{anyKey(t)})
	}
	return toJSON(t, root)
}

func childrenOf(n object) []any {
	children, _ := n["children"].([]any)
	return append([]any{}, children...)
}

func editKey(t *rapid.T, n object) {
	set := func(key, entry string, value any) {
		entries, ok := n[key].(object)
		if !ok {
			entries = object{}
		}
		if n[key], entries[entry] = entries, value; pick(t, false, false, false, true) {
			delete(entries, entry)
		}
	}
	switch key := pick(t, "provides", "provides", "provides", "needs", "needs", "nodes", "props", "name", "id", "type",
		"unique", "scope", "when", "scene", "with", "on_failure", "drop"); key {
	case "provides":
		set(key, anyKey(t), anyProvider(t))
	case "needs":
		set(key, pick(t, "a", "b"), anyNeed(t))
	case "nodes":
		set(key, "n", anyPath(t))
	case "props", "with":
		set(key, "p", pick[any](t, true, false, "${p}", "${file:3.yaml}"))
	case "name":
		n[key] = anyName(t)
	case "id":
		n[key] = pick(t, "x", "y")
	case "type":
		n[key] = pick(t, "T", "U")
	case "unique", "scope":
		n[key] = pick(t, true, false)
	case "when":
		n[key] = pick[any](t, true, false, "${p}")
	case "on_failure":
		n[key] = pick(t, "report", "exit")
	case "scene":
		n[key] = anyFile(t)
	case "drop":
		delete(n, pick(t, "provides", "needs", "nodes", "id", "type", "when", "scene", "overrides", "expects", "params"))
	}
}

func TestUniqueNodeFollowsAnEditToTheFileItIsAddedTo(t *testing.T) {
	t.Parallel()
	files := parsed{}.with(map[string]string{
		"main.yaml":  `{name: App, type: T, nodes: {gem: "%Gem"}, children: [{name: Sword, scene: sword.yaml, children: [{name: Gem, unique: true}]}]}`,
		"sword.yaml": "name: Sword",
	})
	p := mustResolve(t, files, nil)
	p = mustResolve(t, files.with(map[string]string{"sword.yaml": "{name: Sword, children: [{name: Hilt}]}"}), p)
	if got := slices.Collect(p.Nodes())[0].Nodes["gem"]; got != "/App/Sword/Gem" {
		t.Errorf("%%Gem leads to %s", got)
	}
}

func TestEditThatClosesASceneCycleThroughSharedInstances(t *testing.T) {
	t.Parallel()
	files := parsed{}.with(map[string]string{
		"main.yaml": "{name: App, children: [{name: A, scene: a.yaml}, {name: B, scene: b.yaml}]}",
		"a.yaml":    "{name: A, children: [{name: B, scene: b.yaml, when: false}]}",
		"b.yaml":    "{name: B, children: [{name: A, scene: a.yaml}]}",
	})
	p := mustResolve(t, files, nil)
	_, problems := lenient(files.with(map[string]string{
		"main.yaml": "{name: App, children: [{name: A, scene: a.yaml, overrides: {B: {when: true}}}, {name: B, scene: b.yaml}]}",
	}), p)
	if len(problems) != 1 || problems[0].Code != diag.SceneCycle {
		t.Errorf("got %v", problems)
	}
}
