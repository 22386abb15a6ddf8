package gosource

import (
	"go/ast"
	"go/token"
	"iter"
	"slices"
	"strconv"
	"strings"
)

const registryPackage = "github.com/diwire/diwire/registry"

// Constructor returns the function or struct that is registered as a service by a name, or nil.
// If that is hidden behind a variable or a call, it returns the registration.
func (m *Module) Constructor(name string, result TypeName, near string) *Decl {
	for c := range m.registrations(result, near) {
		given, byResult := c.givenName(), c.function == "Provide" || c.function == "Struct"
		if !byResult && c.function != "Service" || given != name && (given != "" || !byResult) {
			continue
		}
		switch made, typeName := c.constructor(); {
		case given != name && typeName != name:
		case made != nil:
			return made
		default:
			return c.in.decl(c.Fun, nil)
		}
	}
	return nil
}

// Contract returns the call that registers a contract, or nil.
func (m *Module) Contract(name string, near string) *Decl {
	for c := range m.registrations(TypeName{}, near) {
		if c.function == "Contract" && c.givenName() == name {
			return c.in.decl(c.Fun, nil)
		}
	}
	return nil
}

// call is a call of one of package registry's functions.
type call struct {
	*ast.CallExpr
	in       *file
	function string
}

// givenName returns the name that the call spells out, as an argument or with Named.
func (c call) givenName() string {
	for _, arg := range c.Args {
		if option, ok := arg.(*ast.CallExpr); ok && lastName(option.Fun) == "Named" && len(option.Args) == 1 {
			arg = option.Args[0]
		}
		if literal, ok := arg.(*ast.BasicLit); ok && literal.Kind == token.STRING {
			name, _ := strconv.Unquote(literal.Value)
			return name
		}
	}
	return ""
}

// constructor returns what makes the service, and the name of its result type.
func (c call) constructor() (made *Decl, typeName string) {
	if generic, ok := c.Fun.(*ast.IndexExpr); ok {
		return c.in.resolve(generic.Index), lastName(generic.Index)
	}
	i := 1
	if c.function == "Service" {
		i = 2
	}
	if i >= len(c.Args) {
		return nil, ""
	}
	if made = c.in.resolve(c.Args[i]); made != nil {
		if fn, ok := made.typ.(*ast.FuncType); ok && fn.Results.NumFields() > 0 {
			typeName = lastName(fn.Results.List[0].Type)
		}
	}
	return made, typeName
}

// registrations yields the calls in the module, then those in the packages whose Register functions
// it calls, and last those in the package of a type.
func (m *Module) registrations(t TypeName, near string) iter.Seq[call] {
	return func(yield func(call) bool) {
		var others []string
		search := func(files iter.Seq[*file]) (more bool) {
			for f := range files {
				for c, from := range f.calls() {
					if from == registryPackage && !yield(c) {
						return false
					}
					if strings.Contains(c.function, "Register") && !slices.Contains(others, from) {
						others = append(others, from)
					}
				}
			}
			return true
		}
		more := search(slices.Values(m.ownFiles(registryPackage, near)))
		if t.Package != "" {
			others = append(others, t.Package)
		}
		for i := 0; more && i < len(others); i++ {
			more = search(m.filesIn(m.folderOf(others[i]), registryPackage))
		}
	}
}

// calls yields each call of another package's function, with that package's import path.
func (f *file) calls() iter.Seq2[call, string] {
	return func(yield func(call, string) bool) {
		for n := range ast.Preorder(f.parsed()) {
			c, ok := n.(*ast.CallExpr)
			if !ok {
				continue
			}
			if fn, ok := bare(c.Fun).(*ast.SelectorExpr); ok {
				if from := f.imported(lastName(fn.X)); from != "" && !yield(call{c, f, fn.Sel.Name}, from) {
					return
				}
			}
		}
	}
}
