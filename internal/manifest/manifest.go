// Package manifest defines diwire.manifest.json, which describes a program's registered types to
// tools that do not hold them. It is a leaf, so that both the registry and the editor schema read it.
package manifest

import (
	"encoding/json"
	"regexp"
)

// Version is the newest format that this release reads, and the one that it writes.
const Version = 1

// StockPackage is the import path of the stock types.
const StockPackage = "github.com/diwire/diwire/std"

// File is a whole manifest. Every field named Type, Result, Key, Elem or Product below holds a key of Types,
// unless its comment says otherwise.
type File struct {
	Version   int                 `json:"version"`
	Contracts map[string]Contract `json:"contracts"`
	Nodes     map[string]Recipe   `json:"nodes"`
	Services  map[string]Recipe   `json:"services"`
	Types     map[string]Type     `json:"types"`
}

// Contract is a named Go type.
type Contract struct {
	Doc  string `json:"doc,omitempty"`
	Type string `json:"type"`
}

// Recipe is a node type or a constructor.
type Recipe struct {
	Doc      string            `json:"doc,omitempty"`
	Result   string            `json:"result"`
	Scope    bool              `json:"scope,omitempty"`
	Props    []Prop            `json:"props,omitempty"`
	Needs    []Need            `json:"needs,omitempty"`
	Nodes    []Link            `json:"nodes,omitempty"`
	Members  map[string]string `json:"members,omitempty"`
	Provides []Provide         `json:"provides,omitempty"`
	// ClosedBy says in words what closes the result, as far as its declared type tells: "Close",
	// "Shutdown, then Close", "its cleanup", the function given to CloseWith, or NeverClosed.
	ClosedBy string `json:"closedBy,omitempty"`
	// Unstopped names the result's Stop or Shutdown method, if it has one and nothing closes it.
	Unstopped string `json:"unstopped,omitempty"`
}

// NeverClosed is the ClosedBy of what is registered with NeverClose.
const NeverClosed = "nothing (NeverClose)"

// Prop is a setting.
type Prop struct {
	Name string `json:"name"`
	Doc  string `json:"doc,omitempty"`
	Type string `json:"type"`
	// Default is "***" for a secret that has one.
	Default  json.RawMessage `json:"default,omitempty"`
	Required bool            `json:"required,omitempty"`
	Secret   bool            `json:"secret,omitempty"`
	File     bool            `json:"file,omitempty"`
	Watch    bool            `json:"watch,omitempty"`
	Enum     []string        `json:"enum,omitempty"`
	Bounds
}

// Need is a slot that takes a service.
type Need struct {
	Name string `json:"name"`
	Doc  string `json:"doc,omitempty"`
	// Form is lazy, live or factory for a handle.
	Form string `json:"form,omitempty"`
	Type string `json:"type"`
	Elem string `json:"elem,omitempty"`
	// Service is the key that wires the slot when the scene does not.
	Service  string `json:"service,omitempty"`
	All      bool   `json:"all,omitempty"`
	Optional bool   `json:"optional,omitempty"`
	Warn     bool   `json:"warn,omitempty"`
}

// Link is a slot that takes a node.
type Link struct {
	Name     string `json:"name"`
	Doc      string `json:"doc,omitempty"`
	Type     string `json:"type"`
	Path     string `json:"path"`
	Optional bool   `json:"optional,omitempty"`
}

// Provide is what every node of a type provides: itself, or a member of the given type.
type Provide struct {
	Service string `json:"service"`
	Member  string `json:"member,omitempty"`
	Type    string `json:"type,omitempty"`
}

// Type is a Go type. Its key is its name, followed by "#2" and so on when several share one.
type Type struct {
	// Package is the import path of a named type, or of the one that a pointer points to. It is empty for package main.
	Package   string `json:"package,omitempty"`
	Interface bool   `json:"interface,omitempty"`
	// Node marks *diwire.Node.
	Node bool `json:"node,omitempty"`
	// Methods lists those that some interface of the manifest asks for. Listing them, and not the
	// interfaces that they satisfy, keeps the size linear.
	Methods []string `json:"methods,omitempty"`
	// Assignable lists the other types, interfaces apart, that this one can be assigned to.
	Assignable []string `json:"assignable,omitempty"`
	// ByPointer lists, for a constructor's result, the interfaces that only a pointer to it implements.
	ByPointer []string `json:"byPointer,omitempty"`
	// Runnable marks a type that a run.Service node can run, in a manifest that has that node type.
	Runnable bool `json:"runnable,omitempty"`

	Kind Kind `json:"kind,omitempty"`
	// Size is the bits of a number, or the length of an array.
	Size   int     `json:"size,omitempty"`
	Key    string  `json:"key,omitempty"`
	Elem   string  `json:"elem,omitempty"`
	Fields []Field `json:"fields,omitempty"`

	// Product and Args are set on a factory.
	Product string  `json:"product,omitempty"`
	Args    []Field `json:"args,omitempty"`
}

var numbering = regexp.MustCompile(`#\d+$`)

// TypeName returns the name of the type that has the given key.
func TypeName(key string) string { return numbering.ReplaceAllString(key, "") }

// Field is a field of a struct.
type Field struct {
	Name string `json:"name"`
	Doc  string `json:"doc,omitempty"`
	Type string `json:"type"`
}
