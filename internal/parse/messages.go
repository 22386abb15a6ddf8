package parse

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/suggest"
	"github.com/diwire/diwire/schema"
)

// reject reports a fault at pos, and marks v as malformed.
func (c *checker) reject(v *schema.Value, pos diag.Pos, hint, format string, args ...any) {
	c.faulty[v] = true
	c.report(diag.Schema, pos, hint, format, args...)
}

func (c *checker) reportUnknownKeys(f fault) {
	r := c.rules.of(f.rule)
	known := r.keys()
	takesProps := slices.Contains(known, "children") || slices.Contains(known, "props") && !slices.ContainsFunc(f.value.Entries, excludesProps)
	for _, e := range f.value.Entries {
		if slices.Contains(known, e.Key) || r["patternProperties"] != nil && strings.HasPrefix(e.Key, "x-") {
			continue
		}
		if len(c.problems) > maxProblems {
			return
		}
		meant, hint := guessKey(e.Key, known, takesProps)
		c.intended[e.Pos] = meant
		c.reject(f.value, e.Pos, hint, "unknown key %s", quote(e.Key))
	}
}

// providerOptions are the keys of a provider that no constructor is likely to have as a setting.
var providerOptions = []string{"as", "async", "eager", "export", "extend", "lifetime", "lookup", "manual", "on_failure", "wait_for"}

// excludesProps reports whether a key makes its mapping something other than a constructor.
func excludesProps(e schema.Entry) bool {
	return e.Key != "use" && (namesSource(e) || slices.Contains([]string{"service", "all", "scene", "choices"}, e.Key))
}

// guessKey returns the known key that was probably meant, if any, and a hint.
func guessKey(key string, known []string, takesProps bool) (meant, hint string) {
	isNode := slices.Contains(known, "children")
	switch {
	case isNode && key == "name":
		return "", "an override cannot rename a node; its path says which node it changes"
	case isNode && (key == "version" || key == "params" || key == "expects" || strings.HasPrefix(key, "x-")):
		return "", "this key belongs at the top level of the file"
	case !isNode && slices.Contains(known, "use") && slices.Contains(providerOptions, key):
		return "", "this option goes only on an entry under provides"
	case strings.IndexFunc(key, unicode.IsSpace) == 0:
		return strings.TrimSpace(key), "it starts with an unusual kind of space; indent with plain spaces"
	}
	meant = suggest.Nearest(key, slices.Values(known))
	var asProp string
	if takesProps {
		owner := "constructor"
		if isNode {
			owner = "node's type"
		}
		asProp = "a setting of the " + owner + ` goes under "props"`
		// A setting such as port or mode is close to some key, but a slip seldom changes the first letter.
		if meant != "" && !strings.EqualFold(key[:min(len(key), 1)], meant[:1]) && len(key) < 5 {
			meant = ""
		}
	}
	switch {
	case meant == "":
		return "", cmp.Or(asProp, "the keys allowed here are "+strings.Join(known, ", "))
	case strings.EqualFold(key, meant):
		return meant, fmt.Sprintf("keys are in lower case: did you mean %q?", meant)
	case asProp != "" && len(key) < 5 && !isNode:
		return meant, fmt.Sprintf("did you mean %q? If not, %s", meant, asProp)
	default:
		return meant, fmt.Sprintf("did you mean %q?", meant)
	}
}

func (c *checker) reportBadKey(f fault) {
	c.intended[f.entry.Pos] = ""
	c.report(diag.Schema, f.entry.Pos, "", "%s, found %s", c.rules.of(f.rule).message(), quote(f.entry.Key))
}

func (c *checker) reportBadValue(f fault) {
	if c.faulty[f.value] {
		return
	}
	r := c.rules.of(f.rule)
	pos, subject := f.value.Pos, ""
	if f.entry != nil {
		subject = quote(f.entry.Key) + ": "
		if f.entry.Value == f.value && f.value.Kind != schema.Scalar {
			pos = f.entry.Pos // a collection may start on the next line, and nothing has no place
		}
	}
	c.reject(f.value, pos, valueHint(r, f), "%s%s, found %s", subject, r.message(), describe(f.value))
}

func valueHint(r rule, f fault) string {
	v := f.value
	allows := func(kind string) bool { return slices.Contains(r.words("type"), kind) }
	switch {
	case v.Kind == schema.Null && f.entry != nil:
		return "give it a value, or remove it"
	case v.Kind == schema.Map && f.entry != nil && f.entry.Key == "provides":
		return `a list holds only keys; to give one a source or props, write "Key: …" lines, without "- " or [ ]`
	case v.Kind == schema.Map && allows("array"):
		return `start each item with "- "`
	case v.Kind == schema.List && allows("object") && !allows("string") && f.entry != nil:
		return `write "key: value" lines, without "- " or [ ]`
	case v.Kind != schema.Scalar:
		return ""
	case v.Quoted && strings.ContainsFunc(v.Text, unicode.IsControl):
		return "in double quotes, a backslash starts an escape: use single quotes, or forward slashes in a path"
	case v.Quoted && allows("integer"):
		return "write the number without quotes"
	case strings.Contains(v.Text, "${"):
		return "a ${…} reference works only inside props, value, with, when, type, use and scene"
	case allows("object") && strings.Contains(v.Text, ":"):
		return "put a space after the colon"
	case f.entry == nil && allows("object") && strings.Contains(v.Text, "*"):
		return fmt.Sprintf("write \"scene: %s\"", shorten(v.Text))
	case f.entry == nil && allows("object"):
		return fmt.Sprintf("write \"name: %s\"", shorten(v.Text))
	case allows("array"):
		return fmt.Sprintf("write a list, as in [%s]", shorten(v.Text))
	case f.entry != nil && f.entry.Key == "name" && strings.HasPrefix(v.Text, "%"):
		return `leave out the %, and add "unique: true"`
	case allows("boolean") && !allows("number"):
		return suggest.Hint(v.Text, slices.Values([]string{"true", "false"}))
	default:
		return suggest.Hint(v.Text, slices.Values(r.words("enum")))
	}
}

// reportClash reports the later of two keys, once however many earlier ones it clashes with.
func (c *checker) reportClash(f fault) {
	first, second := c.index(f.value).find(f.key), c.index(f.value).find(f.other)
	if comparePos(first.Pos, second.Pos) > 0 {
		first, second = second, first
	}
	c.faulty[f.value] = true
	if _, reported := c.intended[second.Pos]; !reported {
		c.intended[second.Pos] = ""
		c.report(diag.Schema, second.Pos, "keep one of them", "%q cannot be used together with %q", second.Key, first.Key)
	}
}

func (c *checker) reportMissingKey(f fault) {
	r := c.rules.of(f.rule)
	required := r.words("required")
	// An unknown key is most likely the missing one, misspelt.
	if len(required) == 0 {
		if !c.faulty[f.value] {
			c.reject(f.value, f.value.Pos, "", "%s", r.message())
		}
		return
	}
	for _, key := range required {
		if c.get(f.value, key) == nil {
			c.reject(f.value, f.value.Pos, fmt.Sprintf("add \"%s: …\"", key), "the key %q is missing", key)
		}
	}
}

// companions holds, for each key that one more key would make right, that other key.
var companions = map[string]string{
	"with": "scene: FILE", "overrides": "scene: FILE", "timeout": "async: true", "on_error": "fallback: …",
}

func (c *checker) reportMisplaced(f fault) {
	e := c.index(f.value).find(f.key)
	if e.Value.Kind == schema.Null {
		return // a key left empty counts as not written
	}
	c.intended[e.Pos] = ""
	hint := fmt.Sprintf("remove %q", f.key)
	if companion := companions[f.key]; companion != "" {
		hint = fmt.Sprintf("add %q, or %s", companion, hint)
	}
	c.reject(f.value, e.Pos, hint, "%s", c.rules.of(f.rule).message())
}
