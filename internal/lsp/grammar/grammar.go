// Package grammar reads the scene format's JSON Schema as an editor needs it: what may stand at a
// place, what it means, and which of the schema's definitions it is. A key that is added to the
// schema is thereby completed and described.
package grammar

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/diwire/diwire/schema"
)

// Rule says what may stand at one place. A nil Rule allows anything and knows nothing.
type Rule struct {
	Doc string
	// Scalar, Mapping and List say which shapes are allowed.
	Scalar, Mapping, List bool
	// Words lists the scalars to offer, if there are only a few.
	Words []string

	definitions []string
	keys        map[string]*Rule
	patterns    []pattern
	other, item *Rule
	// conflicts holds the pairs of keys that do not go together.
	conflicts map[[2]string]bool
}

type pattern struct {
	keys *regexp.Regexp
	rule *Rule
}

// Scene returns the rule of a whole file.
var Scene = sync.OnceValue(func() *Rule {
	root := new(subschema)
	if err := json.Unmarshal(schema.JSON(), root); err != nil {
		panic("the scene schema is malformed: " + err.Error())
	}
	return (&compiler{root.Definitions, map[*subschema]*Rule{}}).rule(root)
})

// Is reports whether the rule is, or refers to, one of the schema's definitions by these names.
func (r *Rule) Is(names ...string) bool {
	return r != nil && slices.ContainsFunc(r.definitions, func(name string) bool { return slices.Contains(names, name) })
}

// Keys returns, sorted, the fixed keys of a mapping.
func (r *Rule) Keys() []string {
	if r == nil {
		return nil
	}
	return slices.Sorted(maps.Keys(r.keys))
}

// HasKeys reports whether the rule is for a mapping with fixed keys.
func (r *Rule) HasKeys() bool { return r != nil && len(r.keys) > 0 }

// Knows reports whether a key is fixed by the format, and not a name of the user's.
func (r *Rule) Knows(key string) bool { return r.fixed(key) != nil }

// Key returns the rule for the value of a key.
func (r *Rule) Key(key string) *Rule {
	if fixed := r.fixed(key); fixed != nil || r == nil {
		return fixed
	}
	return r.other
}

func (r *Rule) fixed(key string) *Rule {
	if r == nil {
		return nil
	}
	if known := r.keys[key]; known != nil {
		return known
	}
	for _, p := range r.patterns {
		if p.keys.MatchString(key) {
			return p.rule
		}
	}
	return nil
}

// Item returns the rule for the items of a list.
func (r *Rule) Item() *Rule {
	if r == nil {
		return nil
	}
	return r.item
}

// Conflict reports whether a mapping cannot have both keys.
func (r *Rule) Conflict(a, b string) bool {
	return r != nil && (r.conflicts[[2]string{a, b}] || r.conflicts[[2]string{b, a}])
}

// subschema is the part of JSON Schema that says what may be written.
type subschema struct {
	Ref                  string `json:"$ref"`
	Description          string
	Type                 json.RawMessage
	Enum                 []any
	Properties           map[string]*subschema
	PatternProperties    map[string]*subschema
	AdditionalProperties *subschema
	Items                *subschema
	Dependencies         map[string]*subschema
	AllOf, AnyOf, OneOf  []*subschema
	Then, Else           *subschema
	Definitions          map[string]*subschema

	// never is set on the schema false.
	never bool
}

func (s *subschema) UnmarshalJSON(data []byte) error {
	if s.never = string(data) == "false"; data[0] != '{' {
		return nil
	}
	type fields subschema
	return json.Unmarshal(data, (*fields)(s))
}

type compiler struct {
	definitions map[string]*subschema
	rules       map[*subschema]*Rule
}

func (c *compiler) rule(s *subschema) *Rule {
	if s == nil || s.never {
		return nil
	}
	if c.rules[s] == nil {
		c.rules[s] = &Rule{keys: map[string]*Rule{}, conflicts: map[[2]string]bool{}}
		c.add(c.rules[s], s)
	}
	return c.rules[s]
}

// add joins a schema to a rule, and then those that it refers to or chooses among. The first to
// describe something wins.
func (c *compiler) add(r *Rule, s *subschema) {
	if s == nil {
		return
	}
	if r.Doc == "" {
		r.Doc = s.Description
	}
	allows := func(types ...string) bool {
		return slices.ContainsFunc(types, func(name string) bool { return strings.Contains(string(s.Type), name) })
	}
	r.Scalar = r.Scalar || s.Enum != nil || allows("string", "number", "integer", "boolean")
	r.Mapping, r.List = r.Mapping || allows("object"), r.List || allows("array")
	if r.Words == nil {
		r.Words = words(s.Enum, allows("boolean") && !allows("number"))
	}
	for key, value := range s.Properties {
		if r.keys[key] == nil && !value.never {
			r.keys[key] = c.rule(value)
		}
	}
	for keys, value := range s.PatternProperties {
		r.patterns = append(r.patterns, pattern{regexp.MustCompile(keys), c.rule(value)})
	}
	if r.other == nil {
		r.other = c.rule(s.AdditionalProperties)
	}
	if r.item == nil {
		r.item = c.rule(s.Items)
	}
	for key, dependency := range s.Dependencies {
		for other, value := range dependency.Properties {
			r.conflicts[[2]string{key, other}] = r.conflicts[[2]string{key, other}] || value.never
		}
	}
	if name, ok := strings.CutPrefix(s.Ref, "#/definitions/"); ok && !r.Is(name) {
		r.definitions = append(r.definitions, name)
		c.add(r, c.definitions[name])
	}
	for _, part := range slices.Concat(s.AllOf, s.AnyOf, s.OneOf, []*subschema{s.Else, s.Then}) {
		c.add(r, part)
	}
}

// words returns the choices of an enum. Of the spellings of a boolean it keeps one.
func words(enum []any, boolean bool) []string {
	switch {
	case slices.Contains(enum, any(true)):
		return []string{"true"}
	case boolean && enum == nil:
		return []string{"true", "false"}
	}
	var texts []string
	for _, choice := range enum {
		if text, ok := choice.(string); ok {
			texts = append(texts, text)
		}
	}
	return texts
}
