package release

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "add what is new to api.txt")

const (
	module  = "github.com/diwire/diwire"
	apiFile = "api.txt"
)

// publicPackages reads the module's importable packages from the compiler's export data.
func publicPackages(t *testing.T) []*types.Package {
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-f", "{{.Name}} {{.ImportPath}} {{.Export}}", module+"/...")
	list.Stderr = t.Output()
	out, err := list.Output()
	if err != nil {
		t.Fatal("the packages do not load:", err)
	}
	var public []*types.Package
	for line := range strings.Lines(string(out)) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), " ", 3)
		name, path, export := fields[0], fields[1], fields[2]
		if name == "main" || export == "" || strings.Contains(path+"/", "/internal/") {
			continue
		}
		p, err := importer.ForCompiler(token.NewFileSet(), "gc", func(string) (io.ReadCloser, error) { return os.Open(export) }).Import(path)
		if err != nil {
			t.Fatal(err)
		}
		public = append(public, p)
	}
	return public
}

func TestTheAPIOnlyGrows(t *testing.T) {
	var now []string
	for _, p := range publicPackages(t) {
		now = append(now, features(p)...)
	}
	text, err := os.ReadFile(apiFile)
	if err != nil {
		t.Fatal(err)
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range without(recorded, now) {
		t.Errorf("incompatible change: %s", line)
	}
	for _, line := range now {
		if strings.Contains(line, "internal/") {
			t.Errorf("an internal type shows: %s", line)
		}
	}
	added := without(now, recorded)
	if *update {
		all := slices.Sorted(slices.Values(append(recorded, added...)))
		if err := os.WriteFile(apiFile, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, line := range added {
		t.Errorf("not recorded, and promised for good once it is (-update): %s", line)
	}
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}

// features returns one line for each thing that a program can depend on, such that every
// compatible change only adds lines.
func features(p *types.Package) []string {
	name := func(other *types.Package) string {
		if other.Path() == module {
			return other.Name()
		}
		return strings.TrimPrefix(other.Path(), module+"/")
	}
	d := describer{prefix: name(p), qualify: name}
	for _, id := range p.Scope().Names() {
		switch o := p.Scope().Lookup(id); o := o.(type) {
		case *types.Const:
			d.add(o, "const %s %s = %s", id, d.text(o.Type()), o.Val().ExactString())
		case *types.Var:
			d.add(o, "var %s %s", id, d.text(o.Type()))
		case *types.Func:
			d.add(o, "func %s%s", id, d.signature(o.Signature()))
		case *types.TypeName:
			if o.Exported() {
				d.typeName(o)
			}
		}
	}
	for i := range d.lines {
		d.lines[i] = strings.NewReplacer(d.aliases...).Replace(d.lines[i])
	}
	return d.lines
}

type describer struct {
	prefix  string
	qualify types.Qualifier
	lines   []string
	// aliases pairs each internal type that the package gives a name with that name.
	aliases []string
}

func (d *describer) add(o types.Object, format string, args ...any) {
	if o.Exported() {
		d.lines = append(d.lines, d.prefix+": "+fmt.Sprintf(format, args...))
	}
}

func (d *describer) text(t types.Type) string { return types.TypeString(t, d.qualify) }

func (d *describer) typeParams(list *types.TypeParamList) string {
	var params []string
	for p := range list.TypeParams() {
		params = append(params, p.Obj().Name()+" "+d.text(p.Constraint()))
	}
	if params == nil {
		return ""
	}
	return "[" + strings.Join(params, ", ") + "]"
}

// signature leaves out the names of parameters, which may change.
func (d *describer) signature(s *types.Signature) string {
	list := func(tuple *types.Tuple, variadic bool) string {
		var parts []string
		for v := range tuple.Variables() {
			parts = append(parts, d.text(v.Type()))
		}
		if last := len(parts) - 1; variadic {
			parts[last] = "..." + strings.TrimPrefix(parts[last], "[]")
		}
		return "(" + strings.Join(parts, ", ") + ")"
	}
	return strings.TrimSuffix(d.typeParams(s.TypeParams())+list(s.Params(), s.Variadic())+" "+list(s.Results(), false), " ()")
}

func (d *describer) typeName(o *types.TypeName) {
	meant := types.Unalias(o.Type())
	named, ok := meant.(*types.Named)
	if alias, isAlias := o.Type().(*types.Alias); isAlias {
		if strings.Contains(d.text(alias.Rhs()), "internal/") {
			d.aliases = append(d.aliases, d.text(alias.Rhs()), d.prefix+"."+o.Name())
		}
		if !ok || !strings.Contains(named.Obj().Pkg().Path(), "/internal/") {
			d.add(o, "type %s = %s", o.Name(), d.text(meant))
			return
		}
	}
	head := "type " + o.Name() + d.typeParams(named.TypeParams())
	switch u := named.Underlying().(type) {
	case *types.Struct:
		d.add(o, "%s struct", head)
		for i := range u.NumFields() {
			f := u.Field(i)
			d.add(f, "%s struct, %s", head, strings.TrimSpace(f.Name()+" "+d.text(f.Type())+" "+u.Tag(i)))
		}
	case *types.Interface:
		// A new method breaks whoever implements the interface, so all are in one line.
		var methods []string
		for m := range u.Methods() {
			if methods = append(methods, m.Name()+d.signature(m.Signature())); !m.Exported() {
				methods = []string{"sealed"}
				break
			}
		}
		d.add(o, "%s interface { %s }", head, strings.Join(methods, "; "))
		return
	default:
		d.add(o, "%s %s", head, d.text(u))
	}
	byValue := types.NewMethodSet(named)
	for m := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		receiver := "*" + o.Name()
		if byValue.Lookup(m.Obj().Pkg(), m.Obj().Name()) != nil {
			receiver = o.Name()
		}
		if f, ok := m.Obj().(*types.Func); ok {
			d.add(f, "method (%s) %s%s", receiver, f.Name(), d.signature(f.Signature()))
		}
	}
}
