package desc

import (
	"encoding/json"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/schema"
)

// Manifest describes a catalog that has no mistakes.
func (c *Catalog) Manifest() *manifest.File {
	if c.source != nil {
		return c.source
	}
	c, _ = describe(c.entries, nil, true)
	x := exporter{ids: map[*GoType]string{}, used: map[string]int{}}
	for _, t := range c.types {
		x.ids[t] = x.unique(t.Name)
	}
	f := &manifest.File{
		Version: manifest.Version, Contracts: map[string]manifest.Contract{}, Types: map[string]manifest.Type{},
		Nodes: x.recipes(c.Nodes), Services: x.recipes(c.Services),
	}
	for name, contract := range c.Contracts {
		f.Contracts[name] = manifest.Contract{Doc: contract.Doc, Type: x.ids[contract.Type]}
	}
	methods := x.methods(c.types)
	assignable := x.assignable(c.types)
	for _, t := range c.types {
		out := manifest.Type{
			Package: packageOf(t.Reflect), Interface: t.Interface, Node: t.Handle, Methods: methods[t], Assignable: assignable[t],
			Kind: t.kind, Size: t.size, Key: x.ids[t.key], Elem: x.ids[t.elem], Runnable: c.Nodes[RunnerType].IsRunner() && t.Runnable(),
		}
		if t.Reflect.Kind() == reflect.Int || t.Reflect.Kind() == reflect.Uint {
			// The file must not depend on the machine that wrote it.
			out.Size *= 64 / strconv.IntSize
		}
		for _, field := range t.fields {
			out.Fields = append(out.Fields, manifest.Field{Name: field.name, Doc: field.doc, Type: x.ids[field.typ]})
		}
		f.Types[x.ids[t]] = out
	}
	x.byPointer(c, f)
	for _, factory := range c.factories {
		out := f.Types[x.ids[factory.Type]]
		out.Product = x.ids[factory.Product]
		for _, arg := range factory.Args {
			out.Args = append(out.Args, manifest.Field{Name: arg.Name, Type: x.ids[arg.Type]})
		}
		f.Types[x.ids[factory.Type]] = out
	}
	return f
}

// packageOf returns the import path of a named type, or of the one that a pointer points to. A test
// knows package main by its path and the program does not, so it has none.
func packageOf(rt reflect.Type) string {
	if rt = pointee(rt); strings.HasPrefix(rt.String(), "main.") {
		return ""
	}
	return rt.PkgPath()
}

type exporter struct {
	ids  map[*GoType]string
	used map[string]int
}

// unique numbers a name that is taken, as those of two packages of one name can be.
func (x *exporter) unique(name string) string {
	if x.used[name]++; x.used[name] > 1 {
		return name + "#" + strconv.Itoa(x.used[name])
	}
	return name
}

func (x *exporter) recipes(types map[string]*Type) map[string]manifest.Recipe {
	recipes := map[string]manifest.Recipe{}
	for name, t := range types {
		r := manifest.Recipe{Doc: t.Doc, Result: x.ids[t.Result], Scope: t.WantsScope, Members: map[string]string{}}
		r.ClosedBy, r.Unstopped = t.ClosedBy, t.Unstopped
		for _, p := range t.Props {
			r.Props = append(r.Props, manifest.Prop{
				Name: p.Name, Doc: p.Doc, Type: x.ids[p.Type], Default: defaultJSON(p),
				Required: p.Required, Secret: p.Secret, File: p.File, Watch: p.Watch, Enum: p.Enum, Bounds: p.bounds.export(),
			})
		}
		for _, n := range t.Needs {
			r.Needs = append(r.Needs, manifest.Need{
				Name: n.Name, Doc: n.Doc, Form: manifest.Forms[n.Form], Type: x.ids[n.Type], Elem: x.ids[n.Elem],
				Service: n.Key, All: n.All, Optional: n.Optional, Warn: n.Warn,
			})
		}
		for _, l := range t.Links {
			r.Nodes = append(r.Nodes, manifest.Link{Name: l.Name, Doc: l.Doc, Type: x.ids[l.Type], Path: l.Path, Optional: l.Optional})
		}
		for _, m := range t.Members {
			r.Members[m.Name] = x.ids[m.Type]
		}
		for _, p := range t.Provides {
			out := manifest.Provide{Service: p.Key}
			if p.Member != nil {
				out.Member, out.Type = p.Member.Name, x.ids[p.Member.Type]
			}
			r.Provides = append(r.Provides, out)
		}
		recipes[name] = r
	}
	return recipes
}

func defaultJSON(p *Prop) json.RawMessage {
	if p.Default == nil {
		return nil
	}
	var v any = mask
	if !p.Secret {
		v = toJSON(p.Default)
	}
	data, _ := json.Marshal(v) // A default's unquoted scalars are valid JSON; see bare.
	return data
}

func toJSON(v *schema.Value) any {
	switch {
	case v.Kind == schema.Scalar && v.Quoted:
		return v.Text
	case v.Kind == schema.Scalar:
		return json.RawMessage(v.Text)
	case v.Kind == schema.List:
		items := make([]any, len(v.Items))
		for i, item := range v.Items {
			items[i] = toJSON(item)
		}
		return items
	case v.Kind == schema.Map:
		entries := map[string]any{}
		for _, e := range v.Entries {
			entries[e.Key] = toJSON(e.Value)
		}
		return entries
	}
	return nil
}

// methods lists, for each type, the methods that it has of those that the interfaces ask for.
func (x *exporter) methods(types []*GoType) map[*GoType][]string {
	type method struct {
		name string
		typ  reflect.Type
	}
	asked := map[method]string{}
	has := map[*GoType][]string{}
	for _, t := range types {
		if !t.Interface {
			continue
		}
		sealed := false
		for m := range t.Reflect.Methods() {
			if key := (method{m.Name, m.Type}); !m.IsExported() {
				sealed = true
			} else {
				if asked[key] == "" {
					asked[key] = x.unique(m.Name + signature(m.Type, 0, TypeName))
				}
				has[t] = append(has[t], asked[key])
			}
		}
		// reflect does not list a concrete type's unexported methods, so one mark stands for them.
		for i := 0; sealed && i < len(types); i++ {
			if types[i].Reflect.Implements(t.Reflect) {
				has[types[i]] = append(has[types[i]], "unexported methods of "+x.ids[t])
			}
		}
	}
	for _, t := range types {
		for i := 0; !t.Interface && i < t.Reflect.NumMethod(); i++ {
			if name := asked[method{t.Reflect.Method(i).Name, reflect.Zero(t.Reflect).Method(i).Type()}]; name != "" {
				has[t] = append(has[t], name)
			}
		}
		slices.Sort(has[t])
	}
	return has
}

// assignable lists the rest of Go's rule: a named type and the unnamed one beneath it, and channels.
func (x *exporter) assignable(types []*GoType) map[*GoType][]string {
	fits := map[*GoType][]string{}
	first := map[reflect.Type]*GoType{}
	for _, a := range types {
		// The two GoTypes of a type that is also read as part of a config struct fit each other.
		if twin := first[a.Reflect]; twin != nil {
			fits[a], fits[twin] = append(fits[a], x.ids[twin]), append(fits[twin], x.ids[a])
		}
		first[a.Reflect] = a
		if a.Interface || a.Reflect.Name() == "" && a.Reflect.Kind() != reflect.Chan {
			continue
		}
		for _, b := range types {
			if a == b || b.Reflect.Name() != "" || a.Reflect.Kind() != b.Reflect.Kind() {
				continue
			}
			if a.Fits(b) {
				fits[a] = append(fits[a], x.ids[b])
			}
			if b.Fits(a) {
				fits[b] = append(fits[b], x.ids[a])
			}
		}
	}
	for t, ids := range fits {
		slices.Sort(ids)
		fits[t] = slices.Compact(ids)
	}
	return fits
}
