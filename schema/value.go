package schema

import "github.com/diwire/diwire/diag"

// Kind is the shape of a [Value].
type Kind uint8

// The first four kinds are written in files. The last two arise when ${…} references are replaced.
const (
	Null    Kind = iota
	Scalar       // Text holds it as typed; the slot that takes it decides its type
	List         // Items
	Map          // Entries
	Object       // Object holds a Go value, passed as a param by the program
	Pending      // known only when the program runs
)

// Value is a YAML value with its position. Values are never changed once made, and may be shared.
type Value struct {
	Pos  diag.Pos
	Kind Kind
	// Quoted is set on a scalar that is text whatever it looks like: quoted, a block, or tagged !!str.
	Quoted bool
	// Secret is set on a value that came from the environment or a file. It must be masked in output.
	Secret bool
	// External is set on a scalar that is the whole of one ${env:…} or ${file:…}, or of its default.
	// A list can be read from it.
	External bool
	Text     string
	Items    []*Value
	Entries  []Entry
	Object   any
}

// Entry is one key of a mapping. Pos is the key's position.
type Entry struct {
	Key   string
	Pos   diag.Pos
	Value *Value
}

// Text is a string with its position.
type Text struct {
	Text string
	Pos  diag.Pos
}
