package schema

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/diwire/diwire/internal/manifest"
)

// Editor returns the JSON Schema of one project's scenes, given its manifest. It is the schema of
// [JSON] with the project's type names, props, slots, constructors and contracts added, so that a
// YAML editor completes and checks them.
//
// An editor sees one file at a time, so the schema says nothing of a node whose type is written in
// another file or comes from a ${…} reference, and lets a required prop be left to an override.
func Editor(manifest []byte) ([]byte, error) {
	e, err := newEditor(manifest)
	if err != nil {
		return nil, err
	}
	e.nodeTypes()
	e.constructors()
	e.contracts()
	var b bytes.Buffer
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	if err := enc.Encode(e.root); err != nil {
		return nil, fmt.Errorf("writing the editor schema: %w", err)
	}
	return b.Bytes(), nil
}

// object is a JSON Schema, or a mapping of them.
type object = map[string]any

// editor adds a project's names to the scene schema.
type editor struct {
	*manifest.File
	root, definitions object
}

func newEditor(data []byte) (*editor, error) {
	file, err := manifest.Parse(data)
	if err != nil {
		return nil, err
	}
	e := &editor{File: file}
	if err := json.Unmarshal(JSON(), &e.root); err != nil {
		return nil, fmt.Errorf("reading the scene schema: %w", err)
	}
	e.definitions = e.root["definitions"].(object)
	nameUnknownKeys(e.root)
	for name := range e.definitions {
		nameUnknownKeys(e.definition(name))
	}
	return e, nil
}

// nameUnknownKeys drops the message of a closed mapping, which editors would show in place of their
// own, better one: "Property x is not allowed".
func nameUnknownKeys(schema object) {
	if schema["additionalProperties"] == false {
		delete(schema, "errorMessage")
	}
}

func refTo(definition string) object { return object{"$ref": "#/definitions/" + definition} }

func (e *editor) definition(name string) object { return e.definitions[name].(object) }

// also makes a schema demand one thing more.
func also(schema, more object) {
	all, _ := schema["allOf"].([]any)
	schema["allOf"] = append(all, more)
}

// describe gives a schema a description made of the sentences that are not empty.
func describe(schema object, sentences ...string) object {
	if text := strings.Join(slices.DeleteFunc(sentences, func(s string) bool { return s == "" }), " "); text != "" {
		schema["description"] = text
	}
	return schema
}

func (e *editor) nodeTypes() {
	also(e.definition("type"), recipeNames(e.Nodes))
	e.definitions["typedNode"] = e.byName("type", e.Nodes, e.nodeSlots)
	for _, schema := range []object{e.root, e.definition("node"), e.definition("override")} {
		also(schema, refTo("typedNode"))
	}
}

func (e *editor) constructors() {
	also(e.definition("use"), recipeNames(e.Services))
	e.definitions["typedUse"] = e.byName("use", e.Services, e.slots)
	for _, name := range []string{"provider", "source", "need", "factory", "choice"} {
		also(e.definition(name), refTo("typedUse"))
	}
	names := slices.Sorted(maps.Keys(e.Services))
	e.definition("choice")["examples"] = append([]string{}, names...)
	for _, name := range []string{"provider", "source"} {
		short := append(slices.Clone(names), "self")
		e.definition(name)["examples"] = short
		also(e.definition(name), object{"if": object{"type": "string"}, "then": oneOfTexts(short, nil)})
	}
}

// contracts only suggests keys, since any label may follow one.
func (e *editor) contracts() {
	names := slices.Sorted(maps.Keys(e.Contracts))
	e.definition("serviceKey")["examples"] = names
	e.definition("need")["examples"] = names
	e.definition("need")["properties"].(object)["all"].(object)["examples"] = names

	plain, labelled := object{}, object{}
	for name, c := range e.Contracts {
		provider := object{"allOf": []any{refTo("provider"), object{"properties": object{"value": e.value(c.Type)}}}}
		if implied, ok := e.Services[name]; ok {
			also(provider, object{"if": object{"allOf": []any{refTo("noSource")}, "not": object{"required": []string{"extend"}}}, "then": object{"properties": e.slots(implied)}})
		}
		plain[name] = describe(provider, c.Doc, goType(c.Type))
		labelled["^"+regexp.QuoteMeta(name)+"@"] = provider
	}
	provides := e.definition("provides")
	provides["properties"], provides["patternProperties"] = plain, labelled
}

func recipeNames(recipes map[string]manifest.Recipe) object {
	names := slices.Sorted(maps.Keys(recipes))
	docs := make([]string, len(names))
	for i, name := range names {
		docs[i] = strings.TrimSpace(recipes[name].Doc + " " + goType(recipes[name].Result) +
			sentenceIf(recipes[name].ClosedBy != "", " Closed by "+recipes[name].ClosedBy+"."))
	}
	return oneOfTexts(names, docs)
}

// byName applies to a mapping the slots of whichever recipe its key names. Each branch is an
// if-then that does not recurse, so checking stays linear in the depth of the scene.
func (e *editor) byName(key string, recipes map[string]manifest.Recipe, slots func(manifest.Recipe) object) object {
	schema := object{}
	for _, name := range slices.Sorted(maps.Keys(recipes)) {
		also(schema, object{
			"if":   object{"type": "object", "required": []string{key}, "properties": object{key: object{"const": name}}},
			"then": object{"properties": slots(recipes[name])},
		})
	}
	return schema
}

func only(properties object) object {
	return object{"properties": properties, "additionalProperties": false}
}

func (e *editor) slots(r manifest.Recipe) object {
	props, needs := object{}, object{}
	for _, p := range r.Props {
		props[p.Name] = e.prop(p)
	}
	for _, n := range r.Needs {
		wiring := ""
		switch {
		case n.All:
			wiring = "By default, every " + n.Service + "."
		case n.Service != "":
			wiring = "By default, " + n.Service + "."
		}
		needs[n.Name] = describe(object{}, n.Doc, goType(n.Type), wiring, sentenceIf(n.Optional, "Optional."))
	}
	return object{"props": only(props), "needs": only(needs)}
}

func (e *editor) nodeSlots(r manifest.Recipe) object {
	links := object{}
	for _, l := range r.Nodes {
		links[l.Name] = describe(object{}, l.Doc, goType(l.Type), "By default, "+l.Path+".", sentenceIf(l.Optional, "Optional."))
	}
	slots := e.slots(r)
	slots["nodes"] = only(links)
	if len(r.Members) > 0 {
		member := object{"member": object{"examples": slices.Sorted(maps.Keys(r.Members))}}
		slots["provides"] = object{"additionalProperties": object{"properties": member}}
	}
	return slots
}

func (e *editor) prop(p manifest.Prop) object {
	schema := e.enumerated(p.Type, p, 0)
	if p.Default != nil && !p.Secret {
		schema["default"] = p.Default
	}
	return describe(schema, p.Doc, goType(p.Type), sentenceIf(p.Required, "Required."), sentenceIf(p.Secret, "Secret: masked in output."),
		sentenceIf(p.Summary() != "", "A value "+p.Summary()+"."), sentenceIf(p.Watch, "A change to this file rebuilds its owner."))
}

func goType(id string) string { return "Go type: " + manifest.TypeName(id) + "." }

func sentenceIf(applies bool, sentence string) string {
	if applies {
		return sentence
	}
	return ""
}
