package parse

import (
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/diwire/diwire/diag"
)

func prescanned(text string) (t prescan, depth int) {
	for t.text = text; t.next(); {
		depth = max(depth, len(t.open))
	}
	return t, depth
}

// parsed counts the values below n, and the levels of lists and mappings.
func parsed(n *yaml.Node) (values, depth int) {
	for _, child := range n.Content {
		v, d := parsed(child)
		values, depth = values+v+1, max(depth, d)
	}
	if n.Kind == yaml.MappingNode || n.Kind == yaml.SequenceNode {
		depth++
	}
	return values, depth
}

var prescanCases = map[string]int{ // text: nodes
	"name: A\nchildren:\n- name: B\n  children:\n    - {name: C}\n    -\n      name: D\n- name: E\nid: x\n": 5,
	`{"name":"A","children":[{"name":"B","children":[{name: C}, {name: D},]}],"props":{"a":[{b: 1}]}}`:      4,
	"%YAML 1.1\n---\nname: A # - {a, b}\n# children: [{}]\nchildren: &c\n  - &n name: B\n  - *n\n":          2,
	"name: A\nprops:\n  children:\n    - name: B\n  list: [a: 1, 'b, ''[c', \"d, \\\" [e\", {f, g}]\n":      1,
	"name: A\nprops:\n  a: |\n    - x: [\n\n    'y\n  b: one, [two\n    - three\n  c: it's\nchildren: [{}]": 2,
	"name: A\nprops:\n  - - a\n    - !!str b\n  - url: http://x/#y\n    text: \"a\n      - b\"\n":           1,
}

func TestPrescanCountsAsTheParserDoes(t *testing.T) {
	check := func(text string) prescan {
		docs, _, err := readDocuments(text)
		if err != nil {
			t.Fatal(text, err)
		}
		got, _ := prescanned(text)
		if want, _ := parsed(docs[0].Content[0]); got.values != want {
			t.Errorf("%d values, want %d, in\n%s", got.values, want, text)
		}
		return got
	}
	check(everyKey(t))
	for text, nodes := range prescanCases {
		if got := check(text); got.nodes != nodes {
			t.Errorf("%d nodes, want %d, in\n%s", got.nodes, nodes, text)
		}
	}
}

func FuzzPrescanNeverCountsTooMuch(f *testing.F) {
	for text := range prescanCases {
		f.Add(text)
	}
	f.Add("a: [:1, ::2, b?c, ?d, {e: :3}]")
	f.Fuzz(func(t *testing.T, text string) {
		d := &document{source: &diag.Source{}}
		if !d.decodeText([]byte(text)) {
			return
		}
		got, gotDepth := prescanned(d.source.Text)
		// Further documents are an error anyway, and what follows the second is never parsed.
		masked, _ := mask(d.source.Text)
		docs, _, err := readDocuments(masked)
		if err != nil || len(docs) != 1 {
			return
		}
		if values, depth := parsed(docs[0].Content[0]); got.values > values || gotDepth > depth {
			t.Errorf("counted %d values and %d levels, but there are %d and %d", got.values, gotDepth, values, depth)
		}
	})
}

// Each file ends in a syntax error, which shows that it was not parsed.
func TestDenseFilesAreRefusedUnparsed(t *testing.T) {
	padding := "\n#" + strings.Repeat(" ", prescanFrom)
	for want, text := range map[string]string{
		"2,000,000 nodes":   "name: A\nchildren: [" + strings.Repeat("{},", MaxNodes),
		"8,000,000 keys":    "name: A\nprops: {" + strings.Repeat("a,", maxValues/2),
		"nested too deeply": nestedNodes(maxNodeDepth+1) + padding,
	} {
		_, _, problems := Scene("a.yaml", []byte(text+"\n@"))
		if len(problems) != 1 || problems[0].Code != diag.Limit || !strings.Contains(problems[0].Message, want) {
			t.Errorf("want a limit that says %q, got %v", want, problems)
		}
	}
	mustParse(t, nestedNodes(maxNodeDepth)+padding)
}
