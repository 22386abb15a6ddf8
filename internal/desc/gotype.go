package desc

import (
	"context"
	"encoding"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/manifest"
)

const rootPackage = "github.com/diwire/diwire"

var (
	errorType    = reflect.TypeFor[error]()
	contextType  = reflect.TypeFor[context.Context]()
	durationType = reflect.TypeFor[time.Duration]()
	textType     = reflect.TypeFor[encoding.TextUnmarshaler]()
)

// shape says how a literal is read into a type. It is filled in only for the types that can take
// one (those of props, needs and contracts), which keeps the insides of the rest out of manifests.
type shape struct {
	kind manifest.Kind
	// size is the bits of a number, or the length of an array.
	size      int
	key, elem *GoType
	fields    []structField
}

type structField struct {
	name, doc string
	typ       *GoType
	field     Field
}

// Fits reports whether a value of type t can be assigned to a variable of type to.
func (t *GoType) Fits(to *GoType) bool {
	switch {
	case t == nil || to == nil:
		return false
	case t == to:
		return true
	case t.Reflect != nil && to.Reflect != nil:
		return t.Reflect.AssignableTo(to.Reflect)
	case !to.Interface:
		return t.assignable[to]
	}
	for _, m := range to.methods {
		if _, found := slices.BinarySearch(t.methods, m); !found {
			return false
		}
	}
	return true
}

// Decodable reports whether a literal can be decoded into t.
func (t *GoType) Decodable() bool {
	t = t.shaped()
	// A type such as "type L []L" never reaches a leaf.
	for range maxDepth {
		if t.elem == nil {
			break
		}
		t = t.elem
	}
	return t.kind != manifest.Opaque
}

// shaped returns a GoType of the same Go type that has its shape. It takes nil.
func (t *GoType) shaped() *GoType {
	if t == nil || !t.shapeOnDemand {
		return t
	}
	if t.onDemand.Load() == nil {
		types := newTypeTable(0)
		t.onDemand.CompareAndSwap(nil, types.withShape(t.Reflect))
	}
	return t.onDemand.Load()
}

// typeTable makes one GoType for each Go type.
type typeTable struct {
	literals map[reflect.Type]bool
	fields   map[reflect.Type][]structField
	known    map[reflect.Type]*GoType
	shaped   map[*GoType]bool
	// configs holds the second GoType of those types that have one.
	configs map[reflect.Type]*GoType
	order   []*GoType
	// allShapes makes ofService fill in shapes at once.
	allShapes bool
}

func newTypeTable(size int) typeTable {
	return typeTable{
		known: make(map[reflect.Type]*GoType, size), shaped: map[*GoType]bool{}, configs: map[reflect.Type]*GoType{},
		literals: map[reflect.Type]bool{}, fields: map[reflect.Type][]structField{},
	}
}

func (tt *typeTable) of(rt reflect.Type) *GoType {
	t := tt.known[rt]
	if t == nil {
		t = &GoType{Name: TypeName(rt), Reflect: rt, Interface: rt.Kind() == reflect.Interface, Handle: isRoot(rt, "Node")}
		tt.known[rt] = t
		tt.order = append(tt.order, t)
	}
	return t
}

// ofService is of, for the type of a contract or a need. Its shape would take in all that the service
// is made of, and a scene seldom writes a literal for one, so that waits until it is asked for.
func (tt *typeTable) ofService(rt reflect.Type) *GoType {
	if tt.allShapes {
		return tt.withShape(rt)
	}
	t := tt.of(rt)
	t.shapeOnDemand = !tt.shaped[t]
	return t
}

// withShape is of, for a type that a literal may be decoded into.
func (tt *typeTable) withShape(rt reflect.Type) *GoType {
	t := tt.of(rt)
	if tt.shaped[t] {
		return t
	}
	tt.shaped[t], t.shapeOnDemand = true, false
	t.kind = kindOf(rt)
	switch t.kind {
	case manifest.Int, manifest.Uint, manifest.Float:
		t.size = rt.Bits()
	case manifest.Array:
		t.size, t.elem = rt.Len(), tt.withShape(rt.Elem())
	case manifest.Pointer, manifest.List:
		t.elem = tt.withShape(rt.Elem())
	case manifest.Map:
		t.key, t.elem = tt.withShape(rt.Key()), tt.withShape(rt.Elem())
	case manifest.Struct:
		if !tt.literal(rt) {
			t.kind = manifest.Opaque
			break
		}
		for _, f := range tt.fieldsOf(rt) {
			f.typ = tt.withShape(f.field.Type())
			t.fields = append(t.fields, f)
		}
	default:
	}
	return t
}

var kinds = map[reflect.Kind]manifest.Kind{
	reflect.String: manifest.String, reflect.Bool: manifest.Bool,
	reflect.Int: manifest.Int, reflect.Int8: manifest.Int, reflect.Int16: manifest.Int,
	reflect.Int32: manifest.Int, reflect.Int64: manifest.Int,
	reflect.Uint: manifest.Uint, reflect.Uint8: manifest.Uint, reflect.Uint16: manifest.Uint,
	reflect.Uint32: manifest.Uint, reflect.Uint64: manifest.Uint,
	reflect.Float32: manifest.Float, reflect.Float64: manifest.Float,
	reflect.Pointer: manifest.Pointer, reflect.Slice: manifest.List, reflect.Array: manifest.Array,
	reflect.Map: manifest.Map, reflect.Struct: manifest.Struct,
}

func kindOf(rt reflect.Type) manifest.Kind {
	switch {
	case rt == durationType:
		return manifest.Duration
	case rt.Kind() == reflect.Interface && rt.NumMethod() == 0:
		return manifest.Any
	case reflect.PointerTo(rt).Implements(textType):
		return manifest.Text
	case rt.Kind() == reflect.Map && !kindOf(rt.Key()).Scalar():
		return manifest.Opaque
	case rt.Kind() == reflect.Pointer && rt.Elem().Kind() == reflect.Pointer:
		return manifest.Opaque
	}
	return kinds[rt.Kind()]
}

// literal reports whether a literal can spell every part of rt.
func (tt *typeTable) literal(rt reflect.Type) bool {
	seen := map[reflect.Type]bool{}
	ok := tt.spells(rt, seen)
	// A yes holds for every part too. A no may be due to another part, so it holds for rt alone.
	if tt.literals[rt] = ok; ok {
		maps.Copy(tt.literals, seen)
	}
	return ok
}

func (tt *typeTable) spells(rt reflect.Type, seen map[reflect.Type]bool) bool {
	if ok, known := tt.literals[rt]; known || seen[rt] {
		return ok || seen[rt]
	}
	seen[rt] = true
	switch kindOf(rt) {
	case manifest.Opaque:
		return false
	case manifest.Pointer, manifest.List, manifest.Array, manifest.Map:
		return tt.spells(rt.Elem(), seen)
	case manifest.Struct:
		fields := tt.fieldsOf(rt)
		return (len(fields) > 0 || rt.NumField() == 0) &&
			!slices.ContainsFunc(fields, func(f structField) bool { return !tt.spells(f.field.Type(), seen) })
	default:
		return true
	}
}

// fieldsOf is dataFields, worked out once for each type.
func (tt *typeTable) fieldsOf(rt reflect.Type) []structField {
	fields, known := tt.fields[rt]
	if !known {
		fields = dataFields(rt)
		tt.fields[rt] = fields
	}
	return fields
}

// dataFields lists the exported fields of a struct, with those of the structs that it embeds by
// value in their place. A field tagged "-" is left out.
func dataFields(rt reflect.Type) []structField {
	flattened := func(f reflect.StructField) bool {
		return f.Anonymous && kindOf(f.Type) == manifest.Struct && f.Tag.Get(tagKey) == ""
	}
	var fields []structField
	for _, f := range reflect.VisibleFields(rt) {
		path := fieldAt(rt, f.Index)
		buried := slices.ContainsFunc(path[:len(path)-1], func(f reflect.StructField) bool { return !flattened(f) })
		if buried || flattened(f) || !f.IsExported() || f.Tag.Get(tagKey) == "-" {
			continue
		}
		fields = append(fields, structField{name: slotName(f), doc: f.Tag.Get(docKey), field: path})
	}
	return fields
}

// isRoot reports whether rt points to the named type of the root package, which imports this one.
func isRoot(rt reflect.Type, name string) bool {
	return rt.Kind() == reflect.Pointer && rt.Elem().PkgPath() == rootPackage && rt.Elem().Name() == name
}

var importFolders = regexp.MustCompile(`[\w.~%/-]+/`)

// TypeName spells a type as its user would. reflect gives type arguments their whole import path,
// which for package main differs between a program and its tests.
func TypeName(rt reflect.Type) string {
	name := rt.String()
	if strings.IndexByte(name, '[') < 0 && strings.IndexByte(name, '{') < 0 {
		return name
	}
	generic, _, found := strings.Cut(name, "[")
	if found && rt.PkgPath() == rootPackage {
		if info, ok := handle.Describe(rt); ok && info.Args != nil {
			return generic + "[" + TypeName(info.Args) + ", " + TypeName(info.Elem) + "]"
		} else if ok {
			return generic + "[" + TypeName(info.Elem) + "]"
		}
	}
	if strings.Contains(name, "/") {
		name = importFolders.ReplaceAllString(name, "")
	}
	return strings.ReplaceAll(name, "interface {}", "any")
}
