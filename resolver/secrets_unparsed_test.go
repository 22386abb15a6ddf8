package resolver_test

import (
	"strings"
	"testing"

	"github.com/diwire/diwire/resolver"
)

func TestAFileThatDoesNotParseShowsNoSecret(t *testing.T) {
	t.Parallel()
	const head = "name: V\ntype: Vault\nprops:\n"
	for name, text := range map[string]string{
		"unquoted":            "  password: one\n    hunter2: two\n",
		"a bad escape":        "  password: \"one\n    hunter2:\\q\"\n",
		"not indented":        "  password: \"one\nhunter2:\\q\"\n",
		"a tab in a block":    "  password: |\n    one\n  \thunter2: two\n",
		"a control character": "  password: |\n    user:hunter2\x01\n",
		"under a comment":     "  password:\n# old\n    hunter2: @\n",
		"between braces":      "  {password: \"one\n  hunter2:\\q\"}\n",
	} {
		t.Run(name, func(t *testing.T) {
			_, problems := resolver.Resolve(parsed{}.with(map[string]string{"main.yaml": head + text}), gameTypes(), "main.yaml", resolver.Options{})
			if !problems.HasErrors() || strings.Contains(problems.Error(), "hunter") {
				t.Errorf("got %v", problems)
			}
		})
	}

	files := parsed{}.with(map[string]string{"main.yaml": head + "  password: 'it''s'\n  slots: @\n"})
	if _, problems := resolver.Resolve(files, gameTypes(), "main.yaml", resolver.Options{}); len(problems) != 1 || problems[0].Excerpt != "  slots: @" {
		t.Errorf("the line after a secret is not shown: %v", problems)
	}
}
