package doctest

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
)

var (
	declaredCode = regexp.MustCompile(`(?m)^\s*\w+\s+Code = "([^"]+)"`)
	shownCode    = regexp.MustCompile(`(?:error|warning|note)\[([a-z-]+)\]`)
)

func TestEveryCodeHasASectionThatShowsIt(t *testing.T) {
	source, err := os.ReadFile(filepath.Join(root, "diag", "code.go"))
	if err != nil {
		t.Fatal(err)
	}
	p, err := readPage(os.DirFS(root), "docs/diagnostics.md")
	if err != nil {
		t.Fatal(err)
	}
	shown := map[string][]string{}
	for _, f := range p.fences {
		if f.has("diagnostics") || f.has("from") {
			for _, m := range shownCode.FindAllStringSubmatch(f.text(), -1) {
				heading := p.headings[f.section-1]
				shown[heading] = append(shown[heading], m[1])
			}
		}
	}
	codes := declaredCode.FindAllStringSubmatch(string(source), -1)
	if len(codes) == 0 {
		t.Fatal("diag/code.go declares no codes")
	}
	for _, m := range codes {
		if got := slices.Compact(shown[m[1]]); !slices.Equal(got, m[1:]) {
			t.Errorf("the section %q of %s shows the codes %q", m[1], p.name, got)
		}
	}
}
