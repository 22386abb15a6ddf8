package expand

import (
	"slices"
	"strings"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/schema"
)

// A variant is a file whose root is an instance of another, its base. It passes on to the base each
// argument that is not for one of its own params.

// Params returns the params that a file takes: its own, and then those of its bases that it does not
// hide, each with the default that the variant gives it. They are not complete if a file is broken,
// or names its base through a reference.
func Params(files Files, file string) (params []schema.Entry, complete bool) {
	chain, complete := variantChain(files, file)
	for i, scene := range chain {
		if i == 0 {
			params = slices.Clip(scene.Params)
			continue
		}
		for _, param := range scene.Params {
			if entryIndex(params, param.Key) >= 0 {
				continue
			}
			for _, variant := range slices.Backward(chain[:i]) {
				if at := entryIndex(variant.Root.With, param.Key); at >= 0 && variant.Root.With[at].Value.Kind != schema.Null {
					param.Value = variant.Root.With[at].Value
				}
			}
			params = append(params, param)
		}
	}
	return params, complete
}

func entryIndex(entries []schema.Entry, key string) int {
	return slices.IndexFunc(entries, func(e schema.Entry) bool { return e.Key == key })
}

// variantChain returns a file's scene and then its bases, and whether it knows all their params.
func variantChain(files Files, file string) (chain []*schema.Scene, complete bool) {
	for {
		scene, _, _ := files.Scene(file)
		if scene == nil || slices.Contains(chain, scene) {
			return chain, false
		}
		chain = append(chain, scene)
		switch base := scene.Root.Scene; {
		case slices.Contains(scene.Root.Lost, "params"), base != nil && strings.Contains(base.Text, "${"):
			return chain, false
		case base == nil:
			return chain, true
		default:
			file = files.Join(file, base.Text)
		}
	}
}

// Params returns the params of a file that a factory's arguments can fill. An argument goes to a
// prop of the root rather than to an optional param that the file only inherits.
func (p *Plan) Params(file string) []schema.Entry {
	if known, ok := p.paramsByFile.Load(file); ok {
		params, _ := known.([]schema.Entry)
		return params
	}
	scene, _, _ := p.files.Scene(file)
	if scene == nil {
		return nil
	}
	params := p.paramsOf(file, scene)
	p.paramsByFile.Store(file, params)
	return params
}

func (p *Plan) paramsOf(file string, scene *schema.Scene) []schema.Entry {
	if scene.Root.Scene == nil {
		return scene.Params
	}
	chain, _ := variantChain(p.files, file)
	params, _ := Params(p.files, file)
	return slices.DeleteFunc(slices.Clone(params), func(e schema.Entry) bool {
		return entryIndex(scene.Params, e.Key) < 0 && e.Value.Kind != schema.Null && p.rootMayHaveProp(chain, e.Key)
	})
}

func (p *Plan) rootMayHaveProp(chain []*schema.Scene, name string) bool {
	for _, scene := range chain {
		if written := scene.Root.Type; written != nil {
			t := p.Catalog.Nodes[written.Text]
			return t == nil || slices.ContainsFunc(t.Props, func(prop *desc.Prop) bool { return prop.Name == name })
		}
	}
	return chain[len(chain)-1].Root.Scene != nil
}
