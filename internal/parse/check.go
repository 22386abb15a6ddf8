package parse

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/schema"
)

const schemaURL = "diwire:///scene.schema.json"

// ruleSet is the embedded JSON Schema, compiled and as plain data.
type ruleSet struct {
	scene, node, override, need *jsonschema.Schema
	raw                         map[string]any
}

var rules = sync.OnceValue(func() *ruleSet {
	compiler := jsonschema.NewCompiler()
	compiler.LoadURL = func(url string) (io.ReadCloser, error) {
		return nil, fmt.Errorf("the scene schema must not refer to %s", url)
	}
	r := &ruleSet{}
	if err := errors.Join(
		compiler.AddResource(schemaURL, bytes.NewReader(schema.JSON())),
		json.Unmarshal(schema.JSON(), &r.raw),
	); err != nil {
		panic(err) // the schema is part of the program
	}
	r.scene = compiler.MustCompile(schemaURL)
	r.node = compiler.MustCompile(schemaURL + "#/definitions/node")
	r.override = compiler.MustCompile(schemaURL + "#/definitions/override")
	r.need = compiler.MustCompile(schemaURL + "#/definitions/need")
	return r
})

// fragment is a value to validate against one definition of the schema.
type fragment struct {
	value *schema.Value
	rule  *jsonschema.Schema
	entry *schema.Entry // that holds value, if any
}

// checker validates a file fragment by fragment, cutting it wherever the schema recurses. The validator's
// cost for a value grows with its depth, and it would check an aliased value at each use.
type checker struct {
	*document
	rules   *ruleSet
	pending []fragment
	checked map[fragment]bool // kept only in a file with aliases
	// passed holds the shape keys of nodes, and the bare keys of needs, that have passed.
	passed   map[string]bool
	shapeKey []byte
	indexes  map[*schema.Value]*entrySet
}

// check validates a file against the JSON Schema, and reports whether a scene can be built of it.
func (d *document) check(root *schema.Value) bool {
	if d.reportNewerVersion(root) {
		return false
	}
	c := checker{
		document: d, rules: rules(),
		checked: map[fragment]bool{}, passed: map[string]bool{}, indexes: map[*schema.Value]*entrySet{},
	}
	c.pending = []fragment{{value: root, rule: c.rules.scene}}
	for len(c.pending) > 0 && len(d.problems) <= maxProblems {
		rest := len(c.pending) - 1
		p := c.pending[rest]
		c.pending = c.pending[:rest]
		if d.aliased {
			key := fragment{value: p.value, rule: p.rule}
			if c.checked[key] {
				continue
			}
			c.checked[key] = true
		}
		c.validate(p)
		slices.Reverse(c.pending[rest:]) // so that the fragments just added come off in file order
	}
	return root.Kind == schema.Map && len(d.problems) <= maxProblems
}

func (c *checker) validate(p fragment) {
	var common bool
	switch v := p.value; p.rule {
	case c.rules.need:
		c.shapeKey, common = append(append(c.shapeKey[:0], wordMark), v.Text...), v.Kind == schema.Scalar && !v.Quoted
	case c.rules.node:
		c.shapeKey, common = appendShapeKey(c.shapeKey[:0], v)
	}
	if common && c.passed[string(c.shapeKey)] {
		for _, e := range p.value.Entries {
			c.queueBelow(e.Key, e.Value)
		}
		return
	}
	if err := p.rule.Validate(c.instance(p.value)); err != nil {
		c.explain(p, err)
	} else if common && len(c.passed) < maxShapeKeys {
		c.passed[string(c.shapeKey)] = true
	}
}

// reportNewerVersion reports a newer format, whose other keys there is no point in judging.
func (d *document) reportNewerVersion(root *schema.Value) bool {
	e := findEntry(root.Entries, "version")
	if e == nil {
		return false
	}
	major, _, _ := strings.Cut(e.Value.Text, ".")
	if n, err := strconv.Atoi(major); err != nil || n <= schema.Version {
		return false
	}
	d.report(diag.Schema, e.Value.Pos, "upgrade diwire to a newer release",
		"the file is in version %s of the scene format, but this release reads only up to version %d",
		shorten(e.Value.Text), schema.Version)
	return true
}

// The validator does not change what it is given, so these stand in for every collection cut off.
var (
	noEntries any = map[string]any{}
	noItems   any = []any{}
)

// emptyKey stands in for a key that is "", which the validator leaves out of its locations.
// No file can hold it, since it is not UTF-8, and as a service key it is just as malformed.
const emptyKey = " \xff"

// instance returns a value as JSON. Any keys that it has are keys of the scene format.
func (c *checker) instance(v *schema.Value) any {
	if v.Kind != schema.Map {
		return shallow(v)
	}
	object := make(map[string]any, len(v.Entries))
	for _, e := range v.Entries {
		object[e.Key] = c.field(e.Key, e.Value)
	}
	return object
}

// field returns the value of one of the format's keys as JSON, leaving fragments for later.
func (c *checker) field(key string, v *schema.Value) any {
	c.queueBelow(key, v)
	switch key {
	case "name":
		if spelling, ok := c.spelling[v]; ok {
			return spelling
		}
	case "factory", "fallback", "pool":
		return c.instance(v)
	case "provides", "nodes", "choices":
		if v.Kind == schema.List && key == "provides" {
			return shallowItems(v)
		}
		if v.Kind == schema.Map {
			object, shown := map[string]any{}, false
			for _, e := range v.Entries {
				if short := key == "provides" && shortProvider(e); !short || !shown {
					object[cmp.Or(e.Key, emptyKey)], shown = c.instance(e.Value), shown || short
				}
			}
			return object
		}
	case "expects", "as", "wait_for":
		if v.Kind == schema.List {
			return shallowItems(v)
		}
	}
	return shallow(v)
}

func shallowItems(list *schema.Value) []any {
	items := make([]any, len(list.Items))
	for i, item := range list.Items {
		items[i] = shallow(item)
	}
	return items
}

// queueBelow leaves for later the fragments that the value of one of the format's keys holds.
func (c *checker) queueBelow(key string, v *schema.Value) {
	switch key {
	case "children":
		c.pending = slices.Grow(c.pending, len(v.Items))
		for _, item := range v.Items {
			c.pending = append(c.pending, fragment{value: item, rule: c.rules.node})
		}
	case "overrides":
		c.queue(v, c.rules.override)
	case "needs":
		c.queue(v, c.rules.need)
	}
}

func (c *checker) queue(v *schema.Value, rule *jsonschema.Schema) {
	for i := range v.Entries {
		c.pending = append(c.pending, fragment{value: v.Entries[i].Value, rule: rule, entry: &v.Entries[i]})
	}
}

// shallow returns a scalar as JSON, and a collection as an empty one. Only plain decimal integers
// count as numbers: the format has no others, and .nan would make the validator panic.
func shallow(v *schema.Value) any {
	switch {
	case v.Kind == schema.Null:
		return nil
	case v.Kind == schema.Map:
		return noEntries
	case v.Kind == schema.List:
		return noItems
	case v.Quoted || v.Text == "":
		return v.Text
	}
	if on, ok := boolOf(v.Text); ok {
		return on
	}
	if first := v.Text[0]; first == '-' || '0' <= first && first <= '9' {
		if n, err := strconv.Atoi(v.Text); err == nil && strconv.Itoa(n) == v.Text {
			return n
		}
	}
	return v.Text
}

func boolOf(text string) (value, ok bool) {
	switch text {
	case "true", "True", "TRUE":
		return true, true
	case "false", "False", "FALSE":
		return false, true
	}
	return false, false
}
