package expand

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/parse"
	"github.com/diwire/diwire/internal/preview"
	"github.com/diwire/diwire/internal/testsize"
	"github.com/diwire/diwire/loader"
)

func snapshotOf(texts map[string]string) *loader.Snapshot {
	files := fstest.MapFS{}
	for name, text := range texts {
		files[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return loader.New(files).Snapshot()
}

// neverAhead leaves every file unparsed until it is asked for, as a snapshot whose budget is spent does.
type neverAhead struct{ preview.Files }

func (neverAhead) ParseAhead(...string) {}

func allOutlined(s *loader.Snapshot) Files {
	return Outlined(struct {
		*loader.Snapshot
		preview.Handle
	}{s, preview.NewHandle(neverAhead{preview.Of(s)})})
}

// drawScene draws the file of a level, which may instance those of the next in all the ways that
// change how many nodes there are.
func drawScene(t *rapid.T, root string, level, levels int) string {
	pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "choice") }
	when := func() string {
		return pick("", "", "", "when: false, ", "when: true, ", `when: "${on}", `, `when: "${env:ON}", `, `when: "${file:../off.txt}", `, "<<: *off, ", "<<: [*on, *off], ")
	}
	next := fmt.Sprint("../", level+1, "/")
	instance := func() string {
		return "scene: " + pick(next+"a.yaml", next+"b.yaml", `"`+next+`${which}.yaml"`) + ", " + changes(pick, next)
	}
	text := fmt.Sprintf("name: %s\nparams: {on: %s, which: a}\nx-off: &off {when: false}\nx-on: &on {when: true}\n", root, pick("true", "false"))
	text += "x-list: &list [{name: L1}, {name: L2, " + when() + "children: [{name: M}]}]\n"
	if level > 0 {
		text += pick("", "", "when: ${on}\n", "when: false\n")
	}
	if level < levels && pick("", "", "", "variant") != "" {
		return text + "scene: " + next + "a.yaml\n" + pick("", "with: {on: false}\n") + "children: [{name: V" + fmt.Sprint(level) + "}]\n"
	}
	text += "children:\n- {name: A, " + when() + "children: [{name: U, unique: true, children: *list}]}\n"
	for i := range rapid.IntRange(0, 3).Draw(t, "children") {
		rest := pick("", "children: *list")
		if level < levels && pick("", "instance", "instance") != "" {
			rest = instance()
		}
		text += fmt.Sprintf("- {name: C%d, %s%s}\n", i, when(), rest)
	}
	if level < levels && pick("", "glob") != "" {
		text += `- {scene: "` + next + `*.yaml", ` + when() + changes(pick, next) + "}\n"
	}
	return text
}

func changes(pick func(...string) string, next string) string {
	return pick("", "", "with: {on: true, which: b}, ", "with: {on: false}, ", `with: {on: "${on}"}, `) + pick("", "", "",
		"overrides: {A: {when: false}}", "overrides: {A: {when: true}, A/U/L2: {when: true}}", `overrides: {"%U/L1": {children: *list}}`,
		`overrides: {.: {when: "${on}"}}`, "overrides: {A/U/L1: {scene: "+next+"b.yaml}}", "children: [{name: Added}]")
}

func TestTheCountOfOutlinesIsTheSizeOfTheTree(t *testing.T) {
	t.Parallel()
	opts := Options{Lenient: true, LookupEnv: func(string) (string, bool) { return "true", true }}
	compared := 0
	rapid.Check(t, func(t *rapid.T) {
		const levels = 3
		texts := map[string]string{"off.txt": "false"}
		for level := range levels + 1 {
			for _, name := range []string{"a", "b"} {
				texts[fmt.Sprint(level, "/", name, ".yaml")] = drawScene(t, fmt.Sprint("R", name), level, levels)
			}
		}
		p, problems := New(snapshotOf(texts), &desc.Catalog{}, "0/a.yaml", opts, nil)
		if problems.HasErrors() {
			t.Skip(problems)
		}
		compared++
		unparsed := snapshotOf(texts)
		for kind, files := range map[string]Files{"outlines": allOutlined(unparsed), "scenes": p.files} {
			if c := p.newRun(request{file: "0/a.yaml"}).countTree(files); max(c.nodes, 1) != p.Root.Size() { // a root that is dropped stays, empty
				t.Fatalf("counted %d nodes in %s, but there are %d:\n%s", c.nodes, kind, p.Root.Size(), listing(texts))
			}
		}
		if preview.Of(unparsed).Unparsed("0/a.yaml") == nil {
			t.Fatal("the count parsed a file")
		}
	})
	if compared == 0 {
		t.Error("no tree was valid")
	}
}

func listing(texts map[string]string) (all string) {
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		all += "-- " + name + " --\n" + texts[name]
	}
	return all
}

func numbered(n int, format string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(strings.ReplaceAll(format, "#", fmt.Sprint(i)))
	}
	return b.String()
}

// Each tree has 40 parts of about 100,000 nodes.
func TestATreeOverTheLimitIsRefusedUnparsed(t *testing.T) {
	t.Parallel()
	aliased := "x-list: &list\n" + numbered(1000, "- name: N#\n") + "children:\n" + numbered(100, "- {name: G#, children: *list}\n")
	written := func(format string) func() string {
		return func() string { return "params: {on: true}\nchildren:\n" + numbered(100_000, format) }
	}
	const listed = "- {name: P#, scene: parts/#.yaml}\n"
	for name, c := range map[string]struct {
		part    func() string
		entries string
	}{
		"aliases":   {func() string { return aliased }, numbered(40, listed)},
		"when":      {written("- {name: N#, when: '${on}'}\n"), numbered(40, listed)},
		"overrides": {written("- name: N#\n"), numbered(40, "- {name: P#, scene: parts/#.yaml, overrides: {N1: {when: false}}}\n")},
		"a glob":    {written("- name: N#\n"), "- scene: parts/*.yaml\n"},
	} {
		t.Run(name, func(t *testing.T) {
			if name != "aliases" {
				testsize.SkipUnlessLong(t)
			}
			texts, part := map[string]string{"main.yaml": "name: Main\nchildren:\n" + c.entries}, c.part()
			for i := range 40 {
				texts[fmt.Sprint("parts/", i, ".yaml")] = fmt.Sprint("name: P", i, "\n", part)
			}
			s := snapshotOf(texts)
			p, problems := New(s, &desc.Catalog{}, "main.yaml", Options{Lenient: true}, nil)
			if p.Root != nil || len(problems) != 1 || problems[0].Code != diag.Limit || len(problems[0].Chain) != 1 {
				t.Fatalf("want only a limit, in a part, got %.600v", problems)
			}
			spent := 0
			for name, text := range texts {
				if preview.Of(s).Unparsed(name) == nil {
					spent += parse.Cost([]byte(text))
				}
			}
			if spent > 2*preview.Budget {
				t.Errorf("files of %d values were parsed", spent)
			}
		})
	}
}

func TestWhatWhenDropsDoesNotCountTowardsTheLimit(t *testing.T) {
	t.Parallel()
	part := "name: P\nx-list: &list\n" + numbered(1000, "- name: N#\n") + "children:\n- name: All\n  children:\n" +
		numbered(100, "  - {name: G#, children: *list}\n")
	texts := map[string]string{"main.yaml": "name: Main\nchildren:\n" + numbered(25, "- {name: P#, scene: #.yaml, overrides: {All: {when: false}}}\n")}
	for i := range 25 {
		texts[fmt.Sprint(i, ".yaml")] = part
	}
	if p, problems := New(snapshotOf(texts), &desc.Catalog{}, "main.yaml", Options{}, nil); len(problems) > 0 || p.Root.Size() != 26 {
		t.Errorf("got %v", problems)
	}
}
