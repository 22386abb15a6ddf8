package syntax

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
	"pgregory.net/rapid"

	"github.com/diwire/diwire/internal/lsp/protocol"
)

func show(n *Node) string {
	var parts []string
	for _, e := range n.Merged() {
		parts = append(parts, show(e.Key)+"="+show(e.Value))
	}
	for _, item := range n.Items {
		parts = append(parts, show(item))
	}
	switch {
	case n.Kind == Map:
		return "{" + strings.Join(parts, " ") + "}"
	case n.Kind == List:
		return "[" + strings.Join(parts, " ") + "]"
	case n.Target != nil:
		return show(n.Target)
	}
	return n.Value
}

func TestHalfTypedTextReadsAsMeant(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"a: 1\nty\nb: 2":                        "{a=1 ty= b=2}",
		"a:\n  sp\n  b: 2\nc: 3":                "{a={sp= b=2} c=3}",
		"- na\n  b: 2\n- c":                     "[{na= b=2} c]",
		"a: 1\nchil\n  - x\nb: 2":               "{a=1 chil=[x] b=2}",
		"a: {b: c\nd: e":                        "{a={b=c} d=e}",
		"- {a: b, c: {d: \n- {e: f}":            "[{a=b c={d=}} {e=f}]",
		"a: [b, c\nd: [e]":                      "{a=[b c] d=[e]}",
		"a: \"%P\nb: \"%Q\"":                    "{a=%P b=%Q}",
		"a: {b: \"%P, c: \"x\"}\nd: e":          "{a={b=%P c=x} d=e}",
		"a: {b: \"${p}}\nd: e":                  "{a={b=${p}} d=e}",
		"a: {b: ${p}, c: %P}":                   "{a={b=${p} c=%P}}",
		"a: b: c\nd: e":                         "{a=b d=e}",
		"a: 1\n   b: 2\nc: 3":                   "{a=1 b=2 c=3}",
		"a:\n- b\nc\nd: e":                      "{a=[b] c= d=e}",
		"a: &x {b: *x}\nc: *y":                  "{a={b=} c=}",
		"x: &x {a: 1, b: 2}\ny: {b: 3, <<: *x}": "{x={a=1 b=2} y={b=3 a=1}}",
	} {
		if got := show(Parse(text)); got != want {
			t.Errorf("%q reads as %s, want %s", text, got, want)
		}
	}
}

// differs says where a node is not the one that yaml.v3 found.
func differs(text *protocol.Text, got *Node, want *yaml.Node) error {
	kinds := map[yaml.Kind]Kind{yaml.MappingNode: Map, yaml.SequenceNode: List, yaml.AliasNode: Alias}
	parts := got.Items
	for _, e := range got.Entries {
		parts = append(parts, e.Key, e.Value)
	}
	switch {
	case got.Kind != kinds[want.Kind] || len(parts) != len(want.Content):
		return fmt.Errorf("line %d has another shape: %s", want.Line, show(got))
	case !got.Empty() && got.At != text.OffsetOfColumn(want.Line, want.Column):
		return fmt.Errorf("%s is at %v, not at %d:%d", show(got), text.Position(got.At), want.Line, want.Column)
	case got.Kind == Scalar && got.Style != Block && got.Value != want.Value:
		return fmt.Errorf("line %d has %q, not %q", want.Line, got.Value, want.Value)
	}
	for i, part := range parts {
		if err := differs(text, part, want.Content[i]); err != nil {
			return err
		}
	}
	return nil
}

func TestSoundYAMLReadsAsALibraryReadsIt(t *testing.T) {
	t.Parallel()
	texts := []string{
		"%YAML 1.1\n---\n# c\na: b # c\nc: d#e\n...\n",
		"a: &x\n  b: 1\nc: *x\nd: !!str 5\n&k e: &v f\ng: &l\n- h\n- - i\n  - j\n-\n  k: l\n",
		"a: |\n  b: c\n\n  # d\ne: >-\n  f\ng: h\n  i\n  j\nk:\n  l\n",
		"a: {\n  b: c,\n  d: [e,\n    f, ],\n  g, h: ,\n}\ni: [j: k, {\"l\":m}]\n",
		"'it''s': \"a\\tb\\u00e9\\\\ \\\"c\\\"\"\nd: \"e\n  f\\\n  g\"\n? h\n: i\n😀: [é, x]\n",
		"{name: A, url: http://x/y, children: [{name: -1}]}",
	}
	err := filepath.WalkDir("../../..", func(name string, e fs.DirEntry, err error) error {
		if err == nil && (e.Name() == "node_modules" || e.Name() == ".git") && e.IsDir() {
			return fs.SkipDir
		}
		if err != nil || filepath.Ext(name) != ".yaml" {
			return err
		}
		data, err := os.ReadFile(name)
		texts = append(texts, string(data))
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	compared := 0
	for _, written := range texts {
		for _, text := range []string{written, strings.ReplaceAll(written, "\n", "\r\n")} {
			var want yaml.Node
			if yaml.Unmarshal([]byte(text), &want) != nil || len(want.Content) == 0 || strings.ContainsRune(text, 0) {
				continue
			}
			compared++
			if err := differs(protocol.NewText(text), Parse(text), want.Content[0]); err != nil {
				t.Errorf("%v, in\n%s", err, text)
			}
		}
	}
	if compared < 30 {
		t.Errorf("only %d texts were compared", compared)
	}
}

func TestAnyTextHasRangesWithinIt(t *testing.T) {
	t.Parallel()
	pieces := strings.Split("a|b: |- |? |:|\n|\r\n|  |\t|{|}|[|]|,|\"|'|\\|#| #|&a |*a|!t |${|%|>|---|...|<<: |😀|\ufeff", "|")
	rapid.Check(t, func(t *rapid.T) {
		for range 50 {
			text := strings.Join(rapid.SliceOfN(rapid.SampledFrom(append(pieces, "|")), 0, 30).Draw(t, "pieces"), "")
			var visit func(*Node)
			visit = func(n *Node) {
				if start, end := n.Body(); n.At < 0 || n.At > n.Start || start > end || n.End > len(text) {
					t.Fatalf("%q has a node at %d, from %d to %d", text, n.At, n.Start, n.End)
				}
				for _, e := range n.Merged() {
					visit(e.Key)
					visit(e.Value)
				}
				for _, item := range n.Items {
					visit(item)
				}
			}
			visit(Parse(text))
		}
	})
}

func TestSpelledTextReadsBack(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.OneOf(rapid.String(), rapid.StringMatching(`[a-c $%@./:#'"{-]{1,6}`), rapid.Just("null")).Draw(t, "text")
		for _, form := range []string{"%[1]s: %[1]s", "{%[1]s: %[1]s}"} {
			var got map[string]string
			if err := yaml.Unmarshal(fmt.Appendf(nil, form, Spell(text)), &got); err != nil || len(got) != 1 || got[text] != text {
				t.Fatalf("%s reads as %q, %v", Spell(text), got, err)
			}
		}
	})
}
