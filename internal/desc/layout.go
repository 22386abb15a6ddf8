package desc

import (
	"reflect"
	"slices"
	"strings"
)

// Field is the way from a struct to one of its fields, through the structs that it embeds.
type Field []reflect.StructField

// Type returns the field's type.
func (f Field) Type() reflect.Type { return f[len(f)-1].Type }

// String returns the Go selector, such as "Base.Speed".
func (f Field) String() string {
	names := make([]string, len(f))
	for i := range f {
		names[i] = f[i].Name
	}
	return strings.Join(names, ".")
}

func (f Field) child(field reflect.StructField) Field { return append(slices.Clip(f), field) }

// fieldAt returns the field that an index from reflect.VisibleFields leads to.
func fieldAt(t reflect.Type, index []int) Field {
	var f Field
	for _, i := range index {
		f = append(f, pointee(t).Field(i))
		t = f.Type()
	}
	return f
}

// pointee returns what t points to, or t if it is no pointer.
func pointee(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

// Layout says what the functions of a [Type] do, so that the same can be written out as Go.
type Layout struct {
	// At is the call that registered the type.
	At Caller
	// Struct is the node type, or a constructor's struct of slots. It is nil if there is none. For a
	// constructor whose parameters are props, it is an unnamed struct with a field for each.
	Struct reflect.Type
	// Allocate lists the embedded pointers that New fills, outermost first.
	Allocate []Field
	Keep     []Field
	// Adopt is the type that the Adopt hook takes. AdoptField is set when the hook belongs to an
	// embedded struct, and so takes that part of the old node.
	Adopt      reflect.Type
	AdoptField Field

	// Func is a constructor. Params leaves out a variadic parameter that has no contract.
	Func   reflect.Value
	Params []Param
}

// Param is a parameter of a constructor.
type Param struct {
	Role Role
	Type reflect.Type
	// Need is an index into Needs, for a NeedParam.
	Need int
	// Field is the place in the struct of slots, for a FieldParam. The parameter has its type, or points to it.
	Field Field
}

// Role says what a parameter is given.
type Role uint8

// The roles of a parameter.
const (
	NeedParam Role = iota
	ContextParam
	ScopeParam
	SlotsParam
	FieldParam
)
