package desc

import (
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/suggest"
	"github.com/diwire/diwire/schema"
)

// Check is [Check] for the prop's type, its Enum and its bounds. It never shows the value of a secret.
func (p *Prop) Check(v *schema.Value) diag.List {
	d := decoder{prop: p, secret: p.Secret}
	d.value(p.Type, v, reflect.Value{})
	return d.faults
}

// Apply decodes v into the prop's field of owner. The error is a [diag.List].
func (p *Prop) Apply(owner any, v *schema.Value) error {
	field := p.Addr(owner)
	if v != nil && v.Kind == schema.Scalar && len(p.Enum) == 0 && p.bounds == nil {
		if s, why := parseScalar(p.Type.kind, p.Type.size, v.Text); why == nil && storeCommon(field, s) {
			return nil
		}
	}
	out := reflect.ValueOf(field).Elem()
	out.SetZero()
	d := decoder{prop: p, secret: p.Secret}
	if d.value(p.Type, v, out); d.faults != nil {
		return d.faults
	}
	return nil
}

// storeCommon stores the usual types without reflection, and reports whether field is of one.
func storeCommon(field any, s scalar) bool {
	switch f := field.(type) {
	case *string:
		*f = s.text
	case *bool:
		*f = s.bits != 0
	case *int:
		*f = int(s.int())
	case *int64:
		*f = s.int()
	case *uint64:
		*f = s.bits
	case *float64:
		*f = s.float()
	case *float32:
		*f = float32(s.float())
	case *time.Duration:
		*f = time.Duration(s.int())
	default:
		return false
	}
	return true
}

// allowed holds a scalar to the prop's Enum, which so applies to each item of a list.
func (d *decoder) allowed(t *GoType, v *schema.Value) bool {
	if d.prop == nil || len(d.prop.Enum) == 0 {
		return true
	}
	got, why := parseScalar(t.kind, t.size, v.Text)
	for _, choice := range d.prop.Enum {
		if want, _ := parseScalar(t.kind, t.size, choice); why == nil && got == want {
			return true
		}
	}
	hint := "write one of them"
	if near := suggest.Hint(v.Text, slices.Values(d.prop.Enum)); near != "" && !d.secret {
		hint = near
	}
	d.fail(v, hint, "%s is not one of %s", d.show(v), strings.Join(d.prop.Enum, ", "))
	return false
}
