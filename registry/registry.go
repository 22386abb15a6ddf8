// Package registry gives a program's Go types the names that scenes use.
//
//	reg := registry.New()
//	registry.Contract[Repo](reg, "Repo")
//	registry.Node[Player](reg, "Player")
//	registry.Service(reg, "MemoryRepo", NewMemoryRepo)
//	registry.Provide(reg, NewMailer) // the service Mailer, and the contract Mailer
//
// The order of the calls does not matter, and none of them fails: mistakes come back from
// diwire.Load, all at once, each with the file and line of its call. There is no global registry.
//
// # Tags
//
// An exported field becomes a slot through its diwire tag. The slot's name is the field's in
// snake_case, unless name= gives another. A doc tag describes it to editors. Embedded structs
// contribute their slots; an embedded pointer that has tags or hooks is allocated.
//
//	prop           a setting, from the scene's props
//	  default=…    4, [a, b] or {x: 1}; text with a comma goes in single quotes
//	  required     the scene must set it
//	  secret       masked in all output
//	  enum=a|b     the values that it, or each of its items, may have
//	  min=, max=   the least and the most that a number or a duration, or each item, may be
//	  pattern=…    a regular expression that the text, or each item, must match somewhere
//	  keep         only a starting value: a rebuilt node keeps what the field then holds
//	  file         a path relative to the scene that sets it (see Node.PropFile), so the same text
//	               in another folder is a change
//	  watch        with file: a change to the file's content rebuilds the owner. A constructor gets
//	               the path already joined to the scene's folder
//	  object       only the program sets it, so any type will do (implied for pointers and interfaces)
//	need           a service; by default the one whose contract is the field's type
//	  optional     no provider is fine
//	  warn         no provider is a warning
//	  label=x      wire by Contract@x
//	  key=K        wire by the key K
//	  all          a slice of every provider (implied when only its element has a contract)
//	node           another node; by default %Name, the slot's name in PascalCase
//	  optional     no such node is fine
//	  path=…       another default path
//	keep           carried over when a reload rebuilds the node
//	provide=Key    the node always provides this field, or itself if the field is "_ struct{}";
//	               it may also follow one of the words above
//
// A prop may be a string, boolean, number, [time.Duration], [encoding.TextUnmarshaler] or any, or a
// pointer, slice, array, map or struct of those. The keys of such a struct are its exported fields
// in snake_case; the tag "name=x" renames one, "-" leaves it out, and "secret" makes the whole
// prop secret. The fields of a factory's arguments are named in the same way.
package registry

import (
	"reflect"

	"github.com/diwire/diwire/internal/desc"
)

// Registry holds contracts, node types and services by name. It is safe for concurrent use.
// An app keeps what was registered when it was loaded.
type Registry desc.Builder

// New returns a registry that holds only the built-in contracts: string, int, float (a float64),
// bool and duration.
func New() *Registry { return new(Registry) }

// Contract names the type T, so that scenes can provide and need it. A type has one contract at
// most; labels, as in Logger@audit, tell several services of one type apart.
func Contract[T any](reg *Registry, name string, opts ...Option) {
	reg.add(&desc.Entry{Kind: desc.ContractEntry, Name: name, Type: reflect.TypeFor[T](), At: desc.CallerOfCaller()}, opts)
}

// Node registers the struct T for a node's type key. Each such node holds a new *T.
//
// Its members, which a scene can provide, are its exported fields and its methods func() T and
// func() (T, error), in snake_case. Such a method may take a context.Context.
func Node[T any](reg *Registry, name string, opts ...Option) {
	reg.add(&desc.Entry{Kind: desc.NodeEntry, Name: name, Type: reflect.TypeFor[T](), At: desc.CallerOfCaller()}, opts)
}

// Service registers a constructor for a source's use key. It returns a T, which a cleanup, an error
// or both may follow. A cleanup is a func() or a func() error, and is called in place of T's Close.
//
// Each parameter is wired by the contract of its type, and a scene addresses it by that contract's
// name. It may be a handle, or a slice that takes every provider. A constructor may also take a
// [context.Context], its *diwire.Scope, and one struct (or pointer to one) that takes the props.
// That is a struct of tagged slots, or a plain config struct, whose exported fields are props under
// their yaml, json or mapstructure names, or else in snake_case. [Props] makes props of other
// parameters. A variadic parameter that has no contract is left empty.
func Service(reg *Registry, name string, constructor any, opts ...Option) {
	reg.add(&desc.Entry{Kind: desc.ServiceEntry, Name: name, Constructor: constructor, At: desc.CallerOfCaller()}, opts)
}

// Provide is [Service] under the name of the constructor's result type: UserRepository for a
// *UserRepository. If that type has no contract, it gets one of the same name. [Named] gives another.
//
// In a scene, a provider with no source uses the service of its key's name, so this is enough:
//
//	provides: [UserRepository]
func Provide(reg *Registry, constructor any, opts ...Option) {
	reg.add(&desc.Entry{Kind: desc.ServiceEntry, ByResult: true, Constructor: constructor, At: desc.CallerOfCaller()}, opts)
}

// Struct is [Provide] for a struct that has no constructor, as wire.Struct is. T is the struct or a
// pointer to it, whichever its users take.
//
// Each exported field is a need if its type has a contract, and a prop if it is a plain value such
// as a string. A diwire tag overrides that, and diwire:"-" or wire:"-" leaves the field out, as
// [Fields] leaves out all that it does not list.
func Struct[T any](reg *Registry, opts ...Option) {
	filled := func(t T) T { return t }
	reg.add(&desc.Entry{Kind: desc.ServiceEntry, ByResult: true, Fills: true, Constructor: filled, At: desc.CallerOfCaller()}, opts)
}

func (r *Registry) add(e *desc.Entry, opts []Option) {
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(e)
		}
	}
	(*desc.Builder)(r).Add(e)
}
