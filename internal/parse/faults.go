package parse

import (
	"cmp"
	"errors"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/schema"
)

// faultKind ranks faults. One of an earlier kind may explain away one of a later kind.
type faultKind uint8

const (
	unknownKeys faultKind = iota
	badKey                // a key that the user chooses is malformed
	badValue
	clash      // two keys exclude each other
	missingKey // a required key, or all of several alternatives
	misplaced  // a key needs another
)

// fault is one complaint of the validator, traced to the value and the rule concerned.
type fault struct {
	kind faultKind
	// rule is the path in the schema to the keyword that failed.
	rule  []string
	value *schema.Value
	// entry holds value, or the list that value is in. It is nil for a node.
	entry *schema.Entry
	// key is misplaced or clashes, on account of the key named other, if that is there.
	key, other string
}

// explain reports the validator's complaints about a fragment, once for each fault.
func (c *checker) explain(p fragment, err error) {
	var invalid *jsonschema.ValidationError
	if !errors.As(err, &invalid) {
		c.reject(p.value, p.value.Pos, "", "this cannot be checked: %v", err)
		return
	}
	faults := c.collect(nil, p, invalid)
	// The validator's order is random.
	slices.SortFunc(faults, func(a, b fault) int {
		return cmp.Or(cmp.Compare(a.kind, b.kind), comparePos(a.value.Pos, b.value.Pos), slices.Compare(a.rule, b.rule))
	})
	// doubtful holds the mappings with a key that is misspelt, missing or malformed. Beside such a
	// key there is no telling whether another is misplaced.
	doubtful := map[*schema.Value]bool{}
	for _, f := range faults {
		if len(c.problems) > maxProblems {
			return
		}
		if f.kind != misplaced {
			doubtful[f.value] = true
		}
		switch f.kind {
		case unknownKeys:
			c.reportUnknownKeys(f)
		case badKey:
			c.reportBadKey(f)
		case badValue:
			c.reportBadValue(f)
		case clash:
			c.reportClash(f)
		case missingKey:
			c.reportMissingKey(f)
		case misplaced:
			if other := c.index(f.value).find(f.other); !doubtful[f.value] && (other == nil || !doubtful[other.Value]) {
				c.reportMisplaced(f)
			}
		}
	}
}

func (c *checker) collect(faults []fault, p fragment, e *jsonschema.ValidationError) []fault {
	_, pointer, _ := strings.Cut(e.AbsoluteKeywordLocation, "#")
	if len(e.Causes) > 0 && !strings.HasSuffix(pointer, "/anyOf") {
		for _, cause := range e.Causes {
			faults = c.collect(faults, p, cause)
		}
		return faults
	}

	f := fault{rule: splitPointer(pointer)}
	place := splitPointer(e.InstanceLocation)
	// The route is the rule's path as travelled, through references.
	route := strings.Split(e.KeywordLocation, "/")
	if i := slices.Index(route, "dependencies"); i >= 0 {
		f.kind, f.key = misplaced, route[i+1]
		if rest := route[i+2:]; len(rest) >= 2 && rest[0] == "properties" {
			place = place[:len(place)-1] // the mapping, not the other key's value
			if f.other = rest[1]; len(rest) == 2 {
				f.kind = clash
			}
		}
	} else {
		switch keyword := route[len(route)-1]; {
		case slices.Contains(route, "propertyNames"):
			f.kind = badKey
		case keyword == "additionalProperties":
			f.kind = unknownKeys
		case keyword == "required", keyword == "anyOf":
			f.kind = missingKey
		default:
			f.kind = badValue
		}
	}
	f.value, f.entry = c.follow(p, place)
	return append(faults, f)
}

// follow returns the value at a place within a fragment.
func (c *checker) follow(p fragment, place []string) (*schema.Value, *schema.Entry) {
	v, entry := p.value, p.entry
	for _, step := range place {
		if step == emptyKey {
			step = ""
		}
		if v.Kind == schema.List {
			i, _ := strconv.Atoi(step)
			v = v.Items[i]
		} else if next := c.index(v).find(step); next != nil {
			v, entry = next.Value, next
		}
	}
	return v, entry
}

func (c *checker) index(v *schema.Value) *entrySet {
	if c.indexes[v] == nil {
		c.indexes[v] = &entrySet{entries: v.Entries}
	}
	return c.indexes[v]
}

var unescapePointer = strings.NewReplacer("~1", "/", "~0", "~")

// splitPointer undoes both of the validator's escapes: as a URL, then as a JSON pointer.
func splitPointer(pointer string) []string {
	steps := strings.Split(pointer, "/")[1:]
	for i, step := range steps {
		if plain, err := url.PathUnescape(step); err == nil {
			step = plain
		}
		steps[i] = unescapePointer.Replace(step)
	}
	return steps
}

func comparePos(a, b diag.Pos) int {
	return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
}

// rule is a subschema as plain data.
type rule map[string]any

// of returns the nearest subschema around a fault's keyword that has an errorMessage.
func (r *ruleSet) of(path []string) rule {
	nearest := r.raw
	at := r.raw
	for _, step := range path {
		next, ok := at[step].(map[string]any)
		if !ok {
			break
		}
		if at = next; at["errorMessage"] != nil {
			nearest = at
		}
	}
	return nearest
}

// message returns the rule's errorMessage in the style of a diagnostic.
func (r rule) message() string {
	text, _ := r["errorMessage"].(string)
	return strings.ToLower(text[:1]) + strings.TrimSuffix(text[1:], ".")
}

func (r rule) keys() []string {
	properties, _ := r["properties"].(map[string]any)
	return slices.Sorted(maps.Keys(properties))
}

// words returns the strings that a keyword such as enum, type or required holds.
func (r rule) words(keyword string) (words []string) {
	list, ok := r[keyword].([]any)
	if !ok {
		list = []any{r[keyword]}
	}
	for _, item := range list {
		if word, ok := item.(string); ok {
			words = append(words, word)
		}
	}
	return words
}

// IsFormatKey reports whether the scene format has a key of that name anywhere.
func IsFormatKey(key string) bool { return formatKeys()[key] }

var formatKeys = sync.OnceValue(func() map[string]bool {
	keys := map[string]bool{}
	var visit func(r rule)
	visit = func(r rule) {
		for _, key := range r.keys() {
			keys[key] = true
		}
		for _, inner := range r {
			if inner, ok := inner.(map[string]any); ok {
				visit(inner)
			}
		}
	}
	visit(rules().raw)
	return keys
})
