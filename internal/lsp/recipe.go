package lsp

import (
	"slices"
	"strings"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/lsp/document"
	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/internal/plan"
)

// recipe is the node type or the constructor that a part of a scene is about.
type recipe struct {
	manifest.Recipe
	types     *types
	described *desc.Type
	name      string
	isNode    bool
}

// recipe returns a node type or a constructor by name, or nil.
func (t *types) recipe(name string, isNode bool) *recipe {
	r := &recipe{types: t, Recipe: t.Services[name], described: t.catalog.Services[name], name: name, isNode: isNode}
	if isNode {
		r.Recipe, r.described = t.Nodes[name], t.catalog.Nodes[name]
	}
	if r.described == nil {
		return nil
	}
	return r
}

// recipeOf returns the type of a node or override, or the constructor of a source, or nil. What the
// mapping does not spell out comes from its trees: an instance, a param or a provider that it extends.
func (v *view) recipeOf(mapping *document.Spot) *recipe {
	t, isNode := v.typesOf(mapping), mapping == mapping.SceneNode()
	name := mapping.Get("use").Text()
	if isNode {
		name = mapping.Get("type").Text()
	} else if mapping.Is(document.Constructor) {
		name = mapping.Value
	}
	if name != "" && !strings.Contains(name, "${") {
		return t.recipe(name, isNode)
	}
	isProvider := mapping.Key.Is(document.ProvidedKey)
	if isProvider && name == "" && mapping.Get("extend") == nil {
		return t.recipe(plan.Key(mapping.Key.Value).Contract(), false)
	}
	for _, at := range v.sitesAround(mapping) {
		if isNode {
			name = at.Site.Node().TypeName
		} else if isProvider {
			name = ""
			if p := providerOf(at.Site, mapping.Key.Value); p != nil {
				name = p.TypeName
			}
		}
		if r := t.recipe(name, isNode); r != nil {
			return r
		}
	}
	return nil
}

func providerOf(s plan.Site, key string) *plan.Provider {
	if i := s.Node().ProviderIndex(plan.Key(key)); i >= 0 {
		return s.Node().Provides[i]
	}
	return nil
}

// ownerOf returns the recipe that has a prop or slot, given its key, or nil.
func (v *view) ownerOf(slot *document.Spot) *recipe { return v.recipeOf(slot.Up.Up) }

// namedBy returns the recipe that a type, a constructor or the key of a provider with no source names, or nil.
func (v *view) namedBy(s *document.Spot) *recipe {
	switch {
	case s.Is(document.TypeName), s.Keyword() == "use":
		return v.recipeOf(s.Up)
	case s.Is(document.Constructor):
		return v.recipeOf(s)
	case !s.Is(document.ProvidedKey):
	case s.Up.Keyword() == "provides" && (s.Keyed == nil || hasNoSource(s.Keyed)):
		if s.Keyed != nil {
			return v.recipeOf(s.Keyed)
		}
		return v.typesOf(s).recipe(plan.Key(s.Value).Contract(), false)
	}
	return nil
}

// hasNoSource reports whether a provider leaves its constructor to be told from its key.
func hasNoSource(provider *document.Spot) bool {
	return provider.Text() == "" && !slices.ContainsFunc(provider.Parts, func(part *document.Spot) bool {
		return part.Keyword() == "use" || provider.Rule.Conflict("use", part.Keyword())
	})
}

// The methods that find a slot by name take a nil recipe, and return nil if there is none.

func (r *recipe) prop(name string) *manifest.Prop {
	if r == nil {
		return nil
	}
	return find(r.Props, func(p manifest.Prop) bool { return p.Name == name })
}

func (r *recipe) need(name string) *manifest.Need {
	if r == nil {
		return nil
	}
	return find(r.Needs, func(n manifest.Need) bool { return n.Name == name })
}

func (r *recipe) link(name string) *manifest.Link {
	if r == nil {
		return nil
	}
	return find(r.Nodes, func(l manifest.Link) bool { return l.Name == name })
}

func (r *recipe) describedNeed(name string) *desc.Need {
	if r != nil {
		if found := find(r.described.Needs, func(n *desc.Need) bool { return n.Name == name }); found != nil {
			return *found
		}
	}
	return nil
}

func find[T any](items []T, matches func(T) bool) *T {
	if i := slices.IndexFunc(items, matches); i >= 0 {
		return &items[i]
	}
	return nil
}

// literal is the Go type that a value is read into.
type literal struct {
	manifest.Type
	// prop is nil for a value source.
	prop *manifest.Prop
}

// literalAt returns what is known of the type of a Literal. It is zero if nothing is.
func (v *view) literalAt(s *document.Spot) (l literal) {
	t, id := v.typesOf(s), ""
	switch {
	case s.Up.Is(document.Literal):
		l = v.literalAt(s.Up)
		if id = l.Elem; l.Kind == manifest.Struct {
			if field := l.field(s.Key.Text()); field != nil {
				id = field.Type
			}
		}
	case s.Key.Is(document.PropName):
		if l.prop = v.ownerOf(s.Key).prop(s.Key.Value); l.prop != nil {
			id = l.prop.Type
		}
	case s.Keyword() == "value":
		if taker := s.Under(document.ProvidedKey, document.NeedSlot); taker.Is(document.ProvidedKey) {
			id = t.Contracts[plan.Key(taker.Value).Contract()].Type
		} else if taker != nil {
			if need := v.ownerOf(taker).need(taker.Value); need != nil {
				id = need.Type
			}
		}
	}
	if l.Type = t.Types[id]; l.Kind == manifest.Pointer {
		l.Type = t.Types[l.Elem]
	}
	return l
}

func (l literal) field(name string) *manifest.Field {
	return find(l.Fields, func(f manifest.Field) bool { return f.Name == name })
}

// wantedAt returns the Go type that the source around a spot must give, or nil if any may do.
func (v *view) wantedAt(s *document.Spot) *desc.GoType {
	catalog := v.typesOf(s).catalog
	var want *desc.GoType
	var factory *desc.Factory
	taker := s.Under(document.ProvidedKey, document.NeedSlot)
	if taker.Is(document.ProvidedKey) {
		if contract := catalog.Contracts[plan.Key(taker.Value).Contract()]; contract != nil {
			want, factory = contract.Type, contract.Factory
		}
	} else if taker != nil {
		if need := v.ownerOf(taker).describedNeed(taker.Value); need != nil {
			want, factory = need.Type, need.Factory
		}
	}
	if factory != nil {
		return factory.Product
	}
	return want
}
