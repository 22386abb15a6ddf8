package desc

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/schema"
)

// FromManifest returns a builder whose catalog is the one that a manifest describes.
func FromManifest(data []byte) (*Builder, error) {
	f, err := manifest.Parse(data)
	if err != nil {
		return nil, err
	}
	im := importer{types: map[string]*GoType{}, factories: map[string]*Factory{}}
	for id := range f.Types {
		im.types[id] = &GoType{Name: manifest.TypeName(id)}
	}
	for id, t := range f.Types {
		im.goType(id, t)
	}
	c := &Catalog{Contracts: map[string]*Contract{}, FromManifest: true, source: f}
	for name, contract := range f.Contracts {
		c.Contracts[name] = &Contract{Name: name, Doc: contract.Doc, Type: im.types[contract.Type], Factory: im.factories[contract.Type]}
	}
	if c.Nodes, err = im.recipes(f.Nodes); err != nil {
		return nil, err
	}
	if c.Services, err = im.recipes(f.Services); err != nil {
		return nil, err
	}
	return &Builder{manifest: c}, nil
}

type importer struct {
	types     map[string]*GoType
	factories map[string]*Factory
}

func (im *importer) goType(id string, in manifest.Type) {
	t := im.types[id]
	t.Interface, t.Handle, t.runnable = in.Interface, in.Node, in.Runnable
	t.shape = shape{kind: in.Kind, size: in.Size, key: im.types[in.Key], elem: im.types[in.Elem]}
	for _, f := range in.Fields {
		t.fields = append(t.fields, structField{name: f.Name, doc: f.Doc, typ: im.types[f.Type]})
	}
	t.methods = slices.Sorted(slices.Values(in.Methods))
	t.assignable = make(map[*GoType]bool, len(in.Assignable))
	for _, to := range in.Assignable {
		t.assignable[im.types[to]] = true
	}
	t.byPointer = make(map[*GoType]bool, len(in.ByPointer))
	for _, to := range in.ByPointer {
		t.byPointer[im.types[to]] = true
	}
	if in.Product != "" {
		factory := &Factory{Type: t, Product: im.types[in.Product]}
		for _, arg := range in.Args {
			factory.Args = append(factory.Args, &Arg{Name: arg.Name, Type: im.types[arg.Type]})
		}
		im.factories[id] = factory
	}
}

func (im *importer) recipes(recipes map[string]manifest.Recipe) (map[string]*Type, error) {
	types := map[string]*Type{}
	for _, name := range slices.Sorted(maps.Keys(recipes)) {
		r := recipes[name]
		t := &Type{Name: name, Doc: r.Doc, Result: im.types[r.Result], WantsScope: r.Scope, ClosedBy: r.ClosedBy, Unstopped: r.Unstopped}
		for _, p := range r.Props {
			prop, err := im.prop(p)
			if err != nil {
				return nil, manifest.Malformed(fmt.Errorf("%q has a bad default or bound: %w", name, err))
			}
			t.Props = append(t.Props, prop)
		}
		for _, n := range r.Needs {
			t.Needs = append(t.Needs, im.need(n))
		}
		for _, l := range r.Nodes {
			t.Links = append(t.Links, &Link{Name: l.Name, Doc: l.Doc, Type: im.types[l.Type], Path: l.Path, Optional: l.Optional})
		}
		for _, member := range slices.Sorted(maps.Keys(r.Members)) {
			t.Members = append(t.Members, &Member{Name: member, Type: im.types[r.Members[member]]})
		}
		for _, p := range r.Provides {
			t.Provides = append(t.Provides, im.provide(t, p))
		}
		types[name] = t
	}
	return types, nil
}

func (im *importer) need(n manifest.Need) *Need {
	need := &Need{
		Name: n.Name, Doc: n.Doc, Form: handle.Form(slices.Index(manifest.Forms, n.Form)),
		Type: im.types[n.Type], Elem: im.types[n.Elem], Key: n.Service, All: n.All, Optional: n.Optional, Warn: n.Warn,
	}
	if need.Form == handle.FactoryForm {
		need.Factory = im.factories[n.Type]
	}
	return need
}

func (im *importer) provide(t *Type, p manifest.Provide) *Provide {
	if p.Member == "" {
		return &Provide{Key: p.Service}
	}
	for _, m := range t.Members {
		if m.Name == p.Member && m.Type == im.types[p.Type] {
			return &Provide{Key: p.Service, Member: m}
		}
	}
	return &Provide{Key: p.Service, Member: &Member{Name: p.Member, Type: im.types[p.Type]}}
}

func (im *importer) prop(in manifest.Prop) (*Prop, error) {
	p := &Prop{
		Name: in.Name, Doc: in.Doc, Type: im.types[in.Type],
		Required: in.Required, Secret: in.Secret, File: in.File, Watch: in.Watch, Enum: in.Enum,
	}
	var err error
	if p.bounds, err = importBounds(p.Type, in.Bounds); err != nil {
		return nil, err
	}
	switch {
	case in.Default == nil:
	case in.Secret:
		p.Default = &schema.Value{Kind: schema.Pending, Secret: true}
	default:
		dec := json.NewDecoder(bytes.NewReader(in.Default))
		dec.UseNumber()
		var v any
		if err := dec.Decode(&v); err != nil {
			return nil, err
		}
		p.Default = FromGo(v)
		if faults := p.Check(p.Default); faults != nil {
			return nil, errors.New(faults[0].Message)
		}
	}
	return p, nil
}
