package manifest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/diwire/diwire/internal/textenc"
)

// Forms names the forms of a need, in the order of handle.Form.
var Forms = []string{"", "lazy", "live", "factory"}

// Marshal returns the manifest as indented JSON, with its keys sorted.
func (f *File) Marshal() ([]byte, error) {
	var b bytes.Buffer
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	if err := enc.Encode(f); err != nil {
		return nil, fmt.Errorf("writing the manifest: %w", err)
	}
	return b.Bytes(), nil
}

// Parse reads a manifest. In what it returns every reference leads somewhere, and every type has
// what its kind calls for. Fields that it does not know are ignored.
func Parse(data []byte) (*File, error) {
	text, undecodable := textenc.Decode(data)
	if undecodable != nil {
		return nil, fmt.Errorf("the manifest cannot be read: %w", undecodable)
	}
	data = []byte(text)
	var head struct{ Version int }
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, Malformed(located(data, err))
	}
	switch {
	case head.Version > Version:
		return nil, fmt.Errorf("the manifest has version %d, and this release reads up to %d: upgrade diwire", head.Version, Version)
	case head.Version < 1:
		return nil, Malformed(errors.New("it has no version"))
	}
	var f File
	if err := json.Unmarshal(data, &f); err != nil {
		return nil, Malformed(located(data, err))
	}
	c := checker{File: &f}
	if c.file(); c.err != nil {
		return nil, Malformed(c.err)
	}
	return &f, nil
}

// Malformed adds the mend to what is wrong with a manifest.
func Malformed(err error) error {
	return fmt.Errorf("the manifest is malformed: %w; write it again with the program's manifest command", err)
}

func located(data []byte, err error) error {
	line := func(offset int64) int { return 1 + bytes.Count(data[:min(int(offset), len(data))], []byte("\n")) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: %w", line(syntax.Offset), err)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: a JSON %s does not belong there", line(wrong.Offset), wrong.Value)
	}
	return err
}

// checker keeps the first fault that it finds.
type checker struct {
	*File
	where string
	err   error
}

func (c *checker) require(ok bool, format string, args ...any) {
	if !ok && c.err == nil {
		c.err = errors.New(c.where + " " + fmt.Sprintf(format, args...))
	}
}

func (c *checker) refer(id string) {
	_, ok := c.Types[id]
	c.require(ok, "refers to the type %q, which is not listed", id)
}

func (c *checker) service(key string) {
	name, _, _ := strings.Cut(key, "@")
	_, ok := c.Contracts[name]
	c.require(ok, "refers to the contract %q, which is not listed", name)
}

func each[T any](c *checker, what string, m map[string]T, check func(T)) {
	for _, name := range slices.Sorted(maps.Keys(m)) {
		c.where = fmt.Sprintf("%s %q", what, name)
		c.require(name != "", "has no name")
		check(m[name])
	}
}

func (c *checker) file() {
	c.where = "it"
	c.require(len(c.Contracts) > 0, "lists no contracts, not even the built-in ones")
	each(c, "type", c.Types, c.goType)
	each(c, "contract", c.Contracts, func(contract Contract) { c.refer(contract.Type) })
	each(c, "node type", c.Nodes, c.recipe)
	each(c, "service", c.Services, c.recipe)
}

func (c *checker) goType(t Type) {
	switch t.Kind {
	case Int, Uint, Float:
		c.require(t.Size == 32 || t.Size == 64 || t.Kind != Float && (t.Size == 8 || t.Size == 16), "has %d bits", t.Size)
	case Pointer:
		c.require(c.Types[t.Elem].Kind != Pointer, "points to a pointer")
	case Array:
		c.require(t.Size >= 0, "has a negative length")
	case Map:
		c.require(c.Types[t.Key].Kind.Scalar(), "has keys that are not scalars")
	default:
	}
	if t.Kind == Pointer || t.Kind == List || t.Kind == Array || t.Kind == Map {
		c.refer(t.Elem)
	} else {
		c.require(t.Elem == "", "has an element, which its kind does not")
	}
	if t.Product != "" {
		c.refer(t.Product)
	}
	for _, id := range t.Assignable {
		c.refer(id)
	}
	for _, f := range slices.Concat(t.Fields, t.Args) {
		c.refer(f.Type)
	}
}

func (c *checker) recipe(r Recipe) {
	c.refer(r.Result)
	seen := map[[2]string]bool{}
	slot := func(kind, name, id string) {
		c.require(name != "" && !seen[[2]string{kind, name}], "has a %s whose name, %q, is empty or repeated", kind, name)
		seen[[2]string{kind, name}] = true
		c.refer(id)
	}
	for _, p := range r.Props {
		slot("prop", p.Name, p.Type)
	}
	for _, l := range r.Nodes {
		slot("node slot", l.Name, l.Type)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Members)) {
		slot("member", name, r.Members[name])
	}
	for _, n := range r.Needs {
		slot("need", n.Name, n.Type)
		c.require(slices.Contains(Forms, n.Form), "has a need of the unknown form %q", n.Form)
		c.require(n.Form != "factory" || c.Types[n.Type].Product != "", "needs a factory that has no product")
		if n.Elem != "" || n.All {
			c.refer(n.Elem)
		}
		if n.Service != "" && n.Form != "factory" { // a factory's key needs no contract
			c.service(n.Service)
		}
	}
	for _, p := range r.Provides {
		if c.service(p.Service); p.Member != "" {
			c.refer(p.Type)
		}
	}
}
