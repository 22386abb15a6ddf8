package parse

import (
	"strings"
	"testing"

	"github.com/diwire/diwire/schema"
)

func FuzzParseScene(f *testing.F) {
	f.Add([]byte(everyKey(f)))
	for line := range strings.Lines(everyKey(f)) {
		f.Add([]byte("name: A\nprovides:\n" + line))
		f.Add([]byte("name: A\nneeds:\n" + line))
	}
	for _, archive := range faultyScenes(f) {
		for _, file := range archive.Files {
			if file.Name != "report" {
				f.Add(file.Data)
			}
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		scene, _, problems := Scene("a.yaml", data)
		if len(problems) == 0 && (scene == nil || !wellFormed(scene.Root)) {
			t.Fatal("the scene is missing or marked as faulty, but nothing was reported")
		}
		for _, p := range problems {
			if p.File != "a.yaml" || p.Line < 1 || p.Column < 1 || p.Message == "" {
				t.Fatalf("incomplete diagnostic: %+v", p)
			}
		}
		if _, _, again := Scene("a.yaml", data); again.Error() != problems.Error() {
			t.Fatalf("two reports differ:\n%v\n\n%v", problems, again)
		}
	})
}

// wellFormed reports whether a subtree is free of the marks that stand for a reported fault.
func wellFormed(n *schema.Node) bool {
	ok := len(n.Lost) == 0
	for _, p := range n.Provides {
		ok = ok && wellFormedSource(&p.Source)
	}
	for _, ref := range n.Nodes {
		ok = ok && ref.Path.Text != ""
	}
	for _, child := range n.Children {
		ok = ok && wellFormed(child)
	}
	for _, o := range n.Overrides {
		ok = ok && wellFormed(o.Node)
	}
	return ok && wellFormedNeeds(n.Needs)
}

func wellFormedNeeds(needs []*schema.Need) bool {
	for _, n := range needs {
		if (n.Service.Text == "") == (n.Inline == nil) || !wellFormedSource(n.Inline) || !wellFormedSource(n.Fallback) {
			return false
		}
	}
	return true
}

func wellFormedSource(s *schema.Source) bool {
	if s == nil {
		return true
	}
	if s.Factory != nil {
		for _, p := range s.Factory.Products {
			if (p.Use == nil) == (p.Scene == nil) || !wellFormedSource(p.Use) {
				return false
			}
		}
	}
	return s.Kind != schema.FromNothing && wellFormedNeeds(s.Needs)
}
