package schema

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/diwire/diwire/internal/manifest"
)

// The texts that may stand for a value of each kind. They err towards accepting: validate has the
// last word, and a red line under a valid scene is the worse fault.
const (
	referencePattern = `\$\{`
	boolPattern      = `^([tT][rR][uU][eE]|[fF][aA][lL][sS][eE]|[yY][eE][sS]|[nN][oO]|[oO][nN]|[oO][fF][fF])$`
	numberPattern    = `^[-+]?([0-9.][0-9a-fA-FxXoOpP_.+-]*|\.(inf|Inf|INF|nan|NaN|NAN))$`
	durationPattern  = `^[-+]?(([0-9.]+(ns|us|µs|μs|ms|s|m|h))+|[0.]+)$`
)

// orReference returns the schema of a JSON type that a ${…} reference, null, or a text that matches
// pattern may stand for.
func orReference(jsonType, pattern, expected string) object {
	if pattern != "" {
		pattern += "|"
	}
	message := "Expected " + expected + "."
	return object{
		"type": slices.Compact([]string{jsonType, "string", "null"}), "pattern": pattern + referencePattern,
		"errorMessage": message, "patternErrorMessage": message,
	}
}

var likeLiteral = regexp.MustCompile(numberPattern + "|" + boolPattern)

// oneOfTexts returns the schema of a scalar that is one of texts, null or a reference.
func oneOfTexts(texts, docs []string) object {
	others := object{"type": []string{"string", "null"}, "pattern": referencePattern}
	// An editor reads an unquoted 1.10 or true as no text at all.
	if slices.ContainsFunc(texts, likeLiteral.MatchString) {
		others["type"] = []string{"string", "null", "number", "boolean"}
	}
	if len(texts) == 0 {
		return others
	}
	listed := object{"enum": slices.Compact(slices.Sorted(slices.Values(texts)))}
	if docs != nil {
		listed["enumDescriptions"] = docs
	}
	return object{"anyOf": []any{listed, others}}
}

var unsafeInRef = regexp.MustCompile(`[^A-Za-z0-9.]`)

// value returns the schema of a literal of a Go type.
func (e *editor) value(id string) object {
	t := e.Types[id]
	switch t.Kind {
	case manifest.Any:
		return object{}
	case manifest.String, manifest.Text:
		return object{"type": []string{"string", "number", "boolean", "null"}, "errorMessage": "Expected text."}
	case manifest.Bool:
		return orReference("boolean", boolPattern, "true or false")
	case manifest.Int, manifest.Uint:
		return integer(t)
	case manifest.Float:
		return orReference("number", numberPattern, "a number")
	case manifest.Duration:
		schema := orReference("number", durationPattern, "a duration with a unit, such as 250ms")
		schema["if"], schema["then"] = object{"type": "number"}, object{"const": 0, "errorMessage": schema["errorMessage"]}
		return schema
	case manifest.Pointer:
		return e.value(t.Elem)
	case manifest.Opaque:
		return orReference("string", "", "a ${…} reference, since a scene cannot spell this Go type")
	default:
	}
	// The rest may refer to themselves, so each is defined once, under a name.
	name := "go." + unsafeInRef.ReplaceAllStringFunc(id, func(s string) string { return fmt.Sprintf("_%x", s) })
	if e.definitions[name] == nil {
		e.definitions[name] = object{}
		e.definitions[name] = e.composite(t, e.value)
	}
	return object{"allOf": []any{refTo(name)}}
}

func integer(t manifest.Type) object {
	schema := orReference("integer", numberPattern, "a whole number")
	least, most := int64(0), uint64(math.MaxUint64)>>(64-t.Size)
	if t.Kind == manifest.Int {
		least, most = -1<<(t.Size-1), most>>1
	}
	// Editors hold numbers as floats, which cannot tell the bounds of 64 bits from their neighbours.
	if t.Size < 64 {
		schema["maximum"] = most
	}
	if t.Size < 64 || least == 0 {
		schema["minimum"] = least
	}
	return schema
}

// composite takes the schema of the type's parts from part.
func (e *editor) composite(t manifest.Type, part func(id string) object) object {
	if t.Kind == manifest.List || t.Kind == manifest.Array {
		schema := orReference("array", "", "a list")
		if schema["items"] = part(t.Elem); t.Kind == manifest.Array {
			schema["minItems"], schema["maxItems"] = t.Size, t.Size
		}
		return schema
	}
	schema := orReference("object", "", "a mapping")
	if t.Kind == manifest.Map {
		schema["additionalProperties"] = part(t.Elem)
		return schema
	}
	fields := object{}
	for _, f := range t.Fields {
		fields[f.Name] = describe(part(f.Type), f.Doc, goType(f.Type))
	}
	schema["properties"], schema["additionalProperties"] = fields, false
	nameUnknownKeys(schema)
	return schema
}

// enumerated is value for a prop whose scalars, at any depth, may be held to a list of choices or to bounds.
func (e *editor) enumerated(id string, p manifest.Prop, depth int) object {
	const deepest = 100 // A list type may be its own element.
	t, choices := e.Types[id], p.Enum
	inner := func(id string) object { return e.enumerated(id, p, depth+1) }
	switch {
	case len(choices) == 0 && p.Summary() == "" || depth > deepest:
		return e.value(id)
	case t.Kind == manifest.Pointer:
		return inner(t.Elem)
	case t.Elem != "":
		return e.composite(t, inner)
	case len(choices) == 0:
		return bounded(e.value(id), t.Kind, p.Bounds)
	case t.Kind == manifest.String || t.Kind == manifest.Text:
		return oneOfTexts(choices, nil)
	}
	var literals []any
	numbers := t.Kind == manifest.Int || t.Kind == manifest.Uint || t.Kind == manifest.Float
	for _, choice := range slices.Compact(slices.Sorted(slices.Values(choices))) {
		if json.Valid([]byte(choice)) {
			literals = append(literals, json.RawMessage(choice))
		} else {
			literals, numbers = append(literals, choice), false
		}
	}
	schema := e.value(id)
	if numbers {
		schema["anyOf"] = []any{object{"enum": literals}, object{"type": []string{"string", "null"}}}
	} else {
		// These have other spellings, as 1s has 1000ms, so the choices are only offered.
		schema["examples"] = literals
	}
	return schema
}
