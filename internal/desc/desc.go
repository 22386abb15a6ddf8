// Package desc describes registered Go types to the resolver and the live tree.
//
// A catalog made from a manifest holds the same descriptions as one made from Go types, without
// the functions, so both give the same diagnostics.
package desc

import (
	"context"
	"reflect"
	"sync/atomic"

	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/internal/teardown"
	"github.com/diwire/diwire/schema"
)

// Catalog holds every registered name. It is never changed once made.
type Catalog struct {
	Contracts map[string]*Contract
	Nodes     map[string]*Type
	Services  map[string]*Type
	// ByType finds a Go type's contract. It is empty in a catalog made from a manifest.
	ByType map[reflect.Type]*Contract
	// FromManifest is set when the catalog holds no Go types: it can check scenes, but not load them.
	FromManifest bool

	// types and factories list what the names above refer to, in an order that only they decide.
	types     []*GoType
	factories []*Factory
	// entries is what was registered.
	entries []*Entry
	// source is the manifest that the catalog was made from.
	source *manifest.File
}

// GoType is a Go type. A catalog holds one for each type, so pointers compare, and a second for a type
// whose keys are spelled differently inside a config struct.
type GoType struct {
	// Name is how messages show the type, such as "*game.Sword".
	Name string
	// Reflect is nil in a catalog made from a manifest.
	Reflect   reflect.Type
	Interface bool
	// Handle is set on *diwire.Node, which a node slot can hold whatever the node's type.
	Handle bool

	shape
	// shapeOnDemand is set when shape is left empty. onDemand then holds it, once a literal has asked.
	shapeOnDemand bool
	onDemand      atomic.Pointer[GoType]
	// methods and assignable answer Fits in a catalog made from a manifest. methods is sorted.
	methods    []string
	assignable map[*GoType]bool
	// byPointer holds the interfaces that only a pointer to the type implements.
	byPointer map[*GoType]bool
	runnable  bool
}

// Contract gives a Go type a name that service keys use.
type Contract struct {
	Name string
	Doc  string
	Type *GoType
	// Factory is set when Type is a diwire.Factory.
	Factory *Factory
}

// Type is a node type or a constructor.
type Type struct {
	Name string
	Doc  string
	// Result is *T for a node type, and what a constructor returns.
	Result   *GoType
	Props    []*Prop
	Needs    []*Need
	Links    []*Link
	Members  []*Member
	Provides []*Provide

	// New returns a zero *T for a node type. For a constructor it returns a pointer to a zero
	// struct of slots, and is nil if the constructor takes none.
	New func() any
	// Call runs a constructor. slots is from New, with its props set. needs holds a value for each
	// of Needs, as Need.Set takes them, and is not kept. scope is a *diwire.Scope if WantsScope.
	// A constructor that returns a cleanup gives a teardown.Result.
	Call                     func(ctx context.Context, scope, slots any, needs []any) (any, error)
	WantsScope, WantsContext bool
	// Keep copies the keep fields from one *T to another. It is nil if there are none.
	Keep func(to, from any)
	// Adopt calls the Adopt hook of to, if from is of a type that it takes. It is nil without the hook.
	Adopt func(to, from any)

	// Closing is the rule for what is built. A catalog made from a manifest has only its description:
	// ClosedBy and Unstopped are as in manifest.Recipe.
	Closing             teardown.Rule
	ClosedBy, Unstopped string

	// Checks is nil for a type that declares none.
	Checks *Checks

	// Layout is nil in a catalog made from a manifest.
	Layout *Layout
	// Generated is set when the functions come from generated code.
	Generated bool
}

// Prop is a setting.
type Prop struct {
	Name     string
	Doc      string
	Type     *GoType
	Default  *schema.Value
	Required bool
	Secret   bool
	// File is set when the value names a file relative to the scene that it is written in.
	File bool
	// Watch goes with File. A change to the file's content is then a change to the prop.
	Watch bool
	// Enum, if not empty, lists the texts that the prop accepts.
	Enum []string
	// bounds is nil for a prop without min, max or pattern.
	bounds *bounds

	// Set stores a value that is assignable to Type, or nil for the zero value.
	Set func(owner, value any)
	// Addr returns a pointer to the field.
	Addr  func(owner any) any
	Field Field
}

// Need is a slot that takes a service.
type Need struct {
	Name string
	Doc  string
	Form handle.Form
	// Type is the slot's type, or the T of a Lazy[T] or Live[T].
	Type *GoType
	// Elem is the element type when Type is a slice, which {all: …} can fill.
	Elem *GoType
	// Factory is set when Form is FactoryForm.
	Factory *Factory
	// Key wires the slot when the scene does not: the contract of Type (of Elem, if All) with the
	// tag's label. It is empty when there is no such contract.
	Key      string
	All      bool
	Optional bool
	// Warn is set on an optional slot that is worth a warning when it stays empty.
	Warn bool

	// Set stores a service in a node. value is nil for the zero value, a handle.Core for a handle,
	// an All for a collection, and otherwise assignable to Type.
	Set func(owner, value any)
	// Collect makes a Type from its elements. It is nil without Elem.
	Collect func(All) any
	// Field and Set are nil for a constructor's parameter.
	Field Field
}

// All holds the services that fill a slice.
type All []any

// Factory describes a Factory[Args, T].
type Factory struct {
	Product *GoType
	Args    []*Arg
	// Type is the Factory type itself.
	Type *GoType
	// ArgsType is nil in a catalog made from a manifest.
	ArgsType reflect.Type
}

// Arg is a field of a factory's Args.
type Arg struct {
	Name string
	Type *GoType
	// Get reads the field from a *Args.
	Get func(args any) any
	// Copy assigns the field of a *Args through a pointer from Prop.Addr, without allocating.
	// The prop may be of any type that Type fits.
	Copy  func(field, args any)
	Field Field
}

// Link is a slot that takes a node.
type Link struct {
	Name string
	Doc  string
	Type *GoType
	// Path wires the slot when the scene does not: the tag's path, or else "%PascalName".
	Path     string
	Optional bool

	// Set stores a value that is assignable to Type, or nil for the zero value.
	Set   func(owner, value any)
	Field Field
}

// Member is an exported field, or a method that takes nothing or a context, that a node can provide.
type Member struct {
	// Name is in snake_case.
	Name string
	Type *GoType
	Get  func(ctx context.Context, owner any) (any, error)
	// Either Field or Method is set. Fails says that the method also returns an error.
	Field               Field
	Method              string
	Fails, WantsContext bool
}

// Provide is a provider that every node of a type has.
type Provide struct {
	Key string
	// Member is nil when the node provides itself.
	Member *Member
}
