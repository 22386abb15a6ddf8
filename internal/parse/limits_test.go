package parse

import (
	"fmt"
	"strings"
	"testing"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/testsize"
)

func nestedNodes(levels int) string {
	return strings.Repeat("{name: N, children: [", levels-1) + "{name: N}" + strings.Repeat("]}", levels-1)
}

// aliasLadder gives each anchor a value made by formatting rung with an alias of the one before.
func aliasLadder(rungs int, first, rung string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "name: A\nx-0: &a0 %s\n", first)
	for i := 1; i <= rungs; i++ {
		fmt.Fprintf(&b, "x-%d: &a%d %s\n", i, i, strings.ReplaceAll(rung, "*", fmt.Sprintf("*a%d", i-1)))
	}
	return b.String() + fmt.Sprintf("children: [*a%d]\n", rungs)
}

func TestLimits(t *testing.T) {
	t.Parallel()
	for name, text := range map[string]string{
		"levels of nodes":     nestedNodes(maxNodeDepth + 1),
		"levels by alias":     aliasLadder(maxNodeDepth-1, "{name: N}", "{name: N, children: [*]}"),
		"levels of values":    "name: A\nprops: {a: " + strings.Repeat("[", 600) + strings.Repeat("]", 600) + "}",
		"values by alias":     aliasLadder(maxValueDepth, "a", "[*]"),
		"the parser's levels": "name: " + strings.Repeat("[", 20_000),
		"alias bomb":          aliasLadder(100, "a", "[*, *, *, *, *, *, *, *, *]"),
		"merge bomb":          aliasLadder(100, "{name: N}", "{<<: [*, *]}"),
		"bomb of text":        aliasLadder(4, strings.Repeat("a", 100_000), "[*, *, *, *, *, *, *, *, *]"),
		"long key":            "name: A\n? " + strings.Repeat("k", maxKeySize+1) + "\n: 1",
	} {
		t.Run(name, func(t *testing.T) {
			scene, _, problems := Scene("a.yaml", []byte(text))
			if scene != nil || len(problems) != 1 || problems[0].Code != diag.Limit {
				t.Errorf("want only a limit, got %v", problems)
			}
		})
	}
}

func TestWithinLimits(t *testing.T) {
	t.Parallel()
	mustParse(t, nestedNodes(maxNodeDepth))
	mustParse(t, aliasLadder(maxNodeDepth-2, "{name: N}", "{name: N, children: [*]}"))
}

func TestReportIsBounded(t *testing.T) {
	t.Parallel()
	_, _, problems := Scene("a.yaml", []byte("name: A\nchildren:\n"+strings.Repeat("- []\n", 2*maxProblems)))
	limits := 0
	for _, p := range problems {
		if p.Code == diag.Limit {
			limits++
		}
	}
	if len(problems) != maxProblems+1 || limits != 1 || problems[0].Line != 3 {
		t.Errorf("got %d problems from line %d on, %d of them limits", len(problems), problems[0].Line, limits)
	}
}

func TestDenseFilesAreRefused(t *testing.T) {
	t.Parallel()
	testsize.SkipUnlessLong(t)
	for want, text := range map[string]string{
		"2,000,000 nodes": "name: A\nchildren: [" + strings.Repeat("{},", maxNodes) + "]",
		"8,000,000 keys":  "name: A\nprops: {" + strings.Repeat("a,", maxValues/2) + "}",
	} {
		_, _, problems := Scene("a.yaml", []byte(text))
		if len(problems) != 1 || problems[0].Code != diag.Limit || !strings.Contains(problems[0].Message, want) {
			t.Errorf("want a limit that says %q, got %v", want, problems)
		}
	}
}
