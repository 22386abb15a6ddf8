package desc

import (
	"encoding"
	"errors"
	"fmt"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/internal/suggest"
	"github.com/diwire/diwire/schema"
)

// maxDepth bounds walks over things that may refer to themselves.
const maxDepth = 100

// null stands for a value that is not written.
var null = &schema.Value{}

// Check reports where v does not fit t. It runs no user code, so it takes any scalar for a type
// with an UnmarshalText method. An unknown type, nil, takes everything.
func Check(t *GoType, v *schema.Value) diag.List {
	if t == nil {
		return nil
	}
	var d decoder
	d.value(t.shaped(), v, reflect.Value{})
	return d.faults
}

// Decode returns a fresh value of type t. The error is a [diag.List].
func Decode(t *GoType, v *schema.Value) (any, error) {
	if t == nil {
		t = anyType
	}
	if t.Reflect == nil {
		return nil, diag.List{diag.Errorf(diag.Registration, v.Pos, "a manifest describes %s, but cannot make one", t.Name)}
	}
	out := reflect.New(t.Reflect).Elem()
	var d decoder
	if d.value(t.shaped(), v, out); d.faults != nil {
		return nil, d.faults
	}
	return out.Interface(), nil
}

// The types that a literal takes when its slot is of type any.
var (
	anyType = &GoType{Name: "any", Reflect: reflect.TypeFor[any](), Interface: true, shape: shape{kind: manifest.Any}}
	anyList = &GoType{Name: "[]any", Reflect: reflect.TypeFor[[]any](), shape: shape{kind: manifest.List, elem: anyType}}
	anyMap  = &GoType{Name: "map[string]any", Reflect: reflect.TypeFor[map[string]any](), shape: shape{
		kind: manifest.Map, elem: anyType,
		key: &GoType{Name: "string", Reflect: reflect.TypeFor[string](), shape: shape{kind: manifest.String}},
	}}
)

// decoder both checks and decodes, so that the two cannot disagree. Its methods store into out,
// which holds the zero value; when out is not valid they only check.
type decoder struct {
	// prop is nil outside a prop.
	prop   *Prop
	secret bool
	faults diag.List
}

func (d *decoder) fail(v *schema.Value, hint, format string, args ...any) {
	fault := diag.Errorf(diag.TypeMismatch, v.Pos, format, args...)
	fault.Hint = hint
	if d.prop != nil {
		fault.Message = fmt.Sprintf("prop %q: %s", d.prop.Name, fault.Message)
		if d.prop.Secret {
			fault.Excerpt = ""
		}
	}
	d.faults = append(d.faults, fault)
}

// show names a value in a message.
func (d *decoder) show(v *schema.Value) string {
	switch {
	case v.Kind == schema.List:
		return "a list"
	case v.Kind == schema.Map:
		return "a mapping"
	case d.secret || v.Secret:
		return "the value"
	}
	return fmt.Sprintf("%.60q", v.Text)
}

func (d *decoder) value(t *GoType, v *schema.Value, out reflect.Value) {
	if v == nil || v.Kind == schema.Null {
		return
	}
	outer := d.secret
	d.secret = outer || v.Secret
	switch {
	case v.Kind == schema.Pending:
		if out.IsValid() {
			d.fail(v, "set the param or variable that it refers to", "the value is not known yet")
		}
	case v.Kind == schema.Object:
		d.object(t, v, out)
	case t.kind == manifest.Any:
		d.open(v, out)
	case t.kind == manifest.Pointer && t.Decodable():
		if out.IsValid() {
			out.Set(reflect.New(t.elem.Reflect))
			out = out.Elem()
		}
		d.value(t.elem, v, out)
	case v.External && isBytes(t):
		if out.IsValid() {
			out.SetBytes([]byte(v.Text))
		}
	case takesSplit(t, v):
		if list, ok := split(v); ok {
			d.list(t, list, out)
		} else {
			d.fail(v, `write it as [a, b], and put an item that starts with a bracket in quotes, as in ["[a]", b]`,
				"%s starts like a list in brackets, and is not one", d.show(v))
		}
	case v.Kind == schema.Scalar && t.kind.Scalar():
		d.scalar(t, v, out)
	case v.Kind == schema.List && (t.kind == manifest.List || t.kind == manifest.Array):
		d.list(t, v, out)
	case v.Kind == schema.Map && t.kind == manifest.Map:
		d.mapping(t, v, out)
	case v.Kind == schema.Map && t.kind == manifest.Struct:
		d.structure(t, v, out)
	case !t.Decodable():
		d.fail(v, "only the program can pass one, as a param or a factory's argument", "a scene cannot spell a %s", t.Name)
	default:
		want := wanted[t.kind]
		d.fail(v, want.hint, "%s is not %s (%s)", d.show(v), want.cause, t.Name)
	}
	d.secret = outer
}

var wanted = map[manifest.Kind]fault{
	manifest.String:   {"text", "put it in quotes if it is meant as text"},
	manifest.Text:     {"text", "put it in quotes if it is meant as text"},
	manifest.Bool:     {"a boolean", notBool.hint},
	manifest.Int:      {"a whole number", notInteger.hint},
	manifest.Uint:     {"a whole number", notInteger.hint},
	manifest.Float:    {"a number", notNumber.hint},
	manifest.Duration: {"a duration", notDuration.hint},
	manifest.List:     {"a list", "write it as [a, b]"},
	manifest.Array:    {"a list", "write it as [a, b]"},
	manifest.Map:      {"a mapping", "write it as {key: value}"},
	manifest.Struct:   {"a mapping", "write it as {key: value}"},
}

func (d *decoder) object(t *GoType, v *schema.Value, out reflect.Value) {
	if t.Reflect == nil || v.Object == nil {
		return
	}
	if rt := reflect.TypeOf(v.Object); !rt.AssignableTo(t.Reflect) {
		d.fail(v, "pass a "+t.Name, "the program passed a %s, which is not a %s", TypeName(rt), t.Name)
	} else if out.IsValid() {
		out.Set(reflect.ValueOf(v.Object))
	}
}

func (d *decoder) open(v *schema.Value, out reflect.Value) {
	if v.Kind == schema.Scalar {
		if d.allowed(anyType, v) && out.IsValid() {
			out.Set(reflect.ValueOf(untyped(v.Text, v.Quoted)))
		}
		return
	}
	t := anyList
	if v.Kind == schema.Map {
		t = anyMap
	}
	made := fresh(t, out)
	if d.value(t, v, made); out.IsValid() {
		out.Set(made)
	}
}

// fresh returns a new zero t to decode into, or nothing when out says that this is only a check.
func fresh(t *GoType, out reflect.Value) reflect.Value {
	if !out.IsValid() {
		return out
	}
	return reflect.New(t.Reflect).Elem()
}

func (d *decoder) scalar(t *GoType, v *schema.Value, out reflect.Value) {
	if d.allowed(t, v) && d.within(t, v) {
		d.store(t, v, out)
	}
}

func (d *decoder) store(t *GoType, v *schema.Value, out reflect.Value) (s scalar, ok bool) {
	s, why := parseScalar(t.kind, t.size, v.Text)
	if why != nil {
		d.fail(v, why.hint, "%s %s", d.show(v), why.cause)
		return s, false
	}
	if !out.IsValid() {
		return s, true
	}
	switch t.kind {
	case manifest.String:
		out.SetString(s.text)
	case manifest.Bool:
		out.SetBool(s.bits != 0)
	case manifest.Int, manifest.Duration:
		out.SetInt(s.int())
	case manifest.Uint:
		out.SetUint(s.bits)
	case manifest.Float:
		out.SetFloat(s.float())
	default:
		d.text(t, v, out)
	}
	return s, true
}

func (d *decoder) text(t *GoType, v *schema.Value, out reflect.Value) {
	err := unmarshalText(out.Addr().Interface(), v.Text)
	switch {
	case err == nil:
	case d.secret:
		// Such errors usually quote their input.
		d.fail(v, "the reason is withheld, since the value is secret", "the value is not a valid %s", t.Name)
	default:
		d.fail(v, "", "%s is not a valid %s: %v", d.show(v), t.Name, err)
		d.faults[len(d.faults)-1].Cause = err
	}
}

func unmarshalText(into any, text string) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = errors.New("UnmarshalText panicked: " + fmt.Sprint(r))
		}
	}()
	if u, ok := into.(*url.URL); ok {
		return u.UnmarshalBinary([]byte(text))
	}
	return into.(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
}

func (d *decoder) list(t *GoType, v *schema.Value, out reflect.Value) {
	if t.kind == manifest.Array && len(v.Items) != t.size {
		d.fail(v, fmt.Sprintf("write exactly %d", t.size), "a list of %d items is not a %s", len(v.Items), t.Name)
		return
	}
	if t.kind == manifest.List && out.IsValid() {
		out.Set(reflect.MakeSlice(t.Reflect, len(v.Items), len(v.Items)))
	}
	for i, item := range v.Items {
		var place reflect.Value
		if out.IsValid() {
			place = out.Index(i)
		}
		d.value(t.elem, item, place)
	}
}

func keyOf(e schema.Entry) *schema.Value {
	return &schema.Value{Pos: e.Pos, Kind: schema.Scalar, Text: e.Key}
}

func (d *decoder) mapping(t *GoType, v *schema.Value, out reflect.Value) {
	if out.IsValid() {
		out.Set(reflect.MakeMapWithSize(t.Reflect, len(v.Entries)))
	}
	seen := make(map[scalar]bool, len(v.Entries))
	for _, e := range v.Entries {
		key, elem := fresh(t.key, out), fresh(t.elem, out)
		if s, ok := d.store(t.key, keyOf(e), key); ok && seen[s] {
			d.fail(keyOf(e), "remove one of them", "%s means the same as an earlier key", d.show(keyOf(e)))
		} else if ok {
			seen[s] = true
		}
		if d.value(t.elem, e.Value, elem); out.IsValid() {
			out.SetMapIndex(key, elem)
		}
	}
}

func (d *decoder) structure(t *GoType, v *schema.Value, out reflect.Value) {
	for _, e := range v.Entries {
		i := slices.IndexFunc(t.fields, func(f structField) bool { return f.name == e.Key })
		if i < 0 {
			d.unknownField(t, keyOf(e))
			continue
		}
		var place reflect.Value
		if out.IsValid() {
			place = t.fields[i].field.reach(out)
		}
		d.value(t.fields[i].typ, e.Value, place)
	}
}

func (d *decoder) unknownField(t *GoType, key *schema.Value) {
	names := make([]string, len(t.fields))
	for i, f := range t.fields {
		names[i] = f.name
	}
	hint := suggest.Hint(key.Text, slices.Values(names))
	if hint == "" && len(names) > 0 {
		hint = "its fields are " + strings.Join(names, ", ")
	}
	if d.secret {
		d.fail(key, hint, "%s has no such field", t.Name)
	} else {
		d.fail(key, hint, "%s has no field %s", t.Name, d.show(key))
	}
}
