package resolver_test

import (
	"strings"
	"testing"

	"github.com/diwire/diwire/resolver"
)

func TestExcerptsHoldNoPartOfASecret(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("hunter2", 60)
	for name, text := range map[string]string{
		"cut off, expanding":    "{name: V, type: Vault, props: {password: " + long + ", slots: many}}",
		"cut off, checking":     "{name: V, type: Vault, props: {password: " + long + "}, children: [{name: H, type: Hero}]}",
		"cut off, in the shape": "{name: V, type: Vault, props: {password: " + long + "}, colour: red}",
		"cut off, bad syntax":   "{name: V, type: Vault, props: {password: " + long + ", slots: %}}",
		"cut off, wide letters": "{name: Vé, type: Vault, props: {password: 'é, " + long + "', slots: many}}",
		"a later line":          "{name: V, type: Vault, props: {password: \"one\n  hunter2\", slots: many}}",
		"a later line, cut off": "name: V\ntype: Vault\nprops: {slots: 1, password: 'one\n  " + long + "', colour: red}",
		"the value's own line":  "name: V\ntype: Vault\nprops: {password:\n  hunter2, slots: many}",
		"open from above":       "name: V\ntype: Vault\nprops: {slots: 1,\n  password: 'one\n  hunter2', colour: red}",
		"a later line, unread":  "name: V\ntype: Vault\nprops: {password: \"one\n  hunter2\", slots: %}",
	} {
		t.Run(name, func(t *testing.T) {
			_, problems := resolver.Resolve(parsed{}.with(map[string]string{"main.yaml": text}), gameTypes(), "main.yaml", resolver.Options{})
			if !problems.HasErrors() {
				t.Fatal("no error")
			}
			for _, d := range problems {
				if strings.Contains(d.Excerpt, "hunter") {
					t.Errorf("%s: %s", d.Message, d.Excerpt)
				}
			}
		})
	}
}

func TestALineAfterASecretIsShown(t *testing.T) {
	t.Parallel()
	files := parsed{}.with(map[string]string{"main.yaml": "{name: V, type: Vault, props: {password: 'a, b',\n  slots: many}}"})
	if _, problems := resolver.Resolve(files, gameTypes(), "main.yaml", resolver.Options{}); len(problems) != 1 || problems[0].Excerpt != "  slots: many}}" {
		t.Errorf("got %#v", problems)
	}
}
