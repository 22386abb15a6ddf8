package expand

import (
	"slices"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/schema"
)

// mergedProvider is a provider with what it extends merged in. Its frame is that of its source.
type mergedProvider struct {
	written[*schema.Provider]
	// slots is nil unless the provider extends another. It then stands in for those of the source.
	slots *writtenSlots
}

// writtenSlots holds what is written for a constructor, perhaps in several files.
type writtenSlots struct {
	props []written[schema.Entry]
	needs []written[*schema.Need]
}

func slotsOf(s *schema.Source, f *frame) writtenSlots {
	return writtenSlots{within(f, s.Props), within(f, s.Needs)}
}

// keepThoseOf drops what a constructor has no slot for. t is nil if the constructor is not known.
func (s *writtenSlots) keepThoseOf(t *desc.Type) {
	if t == nil {
		return
	}
	s.props = slices.DeleteFunc(s.props, func(w written[schema.Entry]) bool {
		return !slices.ContainsFunc(t.Props, func(p *desc.Prop) bool { return p.Name == w.item.Key })
	})
	s.needs = slices.DeleteFunc(s.needs, func(w written[*schema.Need]) bool {
		return !slices.ContainsFunc(t.Needs, func(n *desc.Need) bool { return n.Name == w.item.Slot.Text })
	})
}

// mergeProviders is overlay for providers, of which one with extend adds to the one that it replaces.
// With lost, that one may be in a scene that could not be read.
func (x *run) mergeProviders(layers []layer, lost bool) []mergedProvider {
	var all []mergedProvider
	for _, l := range layers {
		var below map[string]int
		if len(all) > 0 && len(l.Provides) > 0 {
			below = make(map[string]int, len(all))
			for i, m := range all {
				below[m.item.Key.Text] = i
			}
		}
		all = slices.Grow(all, len(l.Provides))
		for _, p := range l.Provides {
			m := mergedProvider{written: written[*schema.Provider]{p, l.frame}}
			i, replaces := below[p.Key.Text]
			switch {
			case p.Extends == nil:
			case replaces:
				m = x.extend(all[i], m)
			default:
				if !lost {
					x.errorf(diag.MissingProvider, p.Key.Pos, "there is no provider of %s on this node to extend", p.Key.Text).
						Hint = "extend goes on an instance or in an override, under the key that the instanced scene has for the same node"
				}
				m = m.broken()
			}
			if replaces {
				all[i] = m
			} else {
				all = append(all, m)
			}
		}
	}
	return all
}

// broken returns a provider that keeps its keys but has no source, for a fault that is already reported.
func (m mergedProvider) broken() mergedProvider {
	p := *m.item
	p.Source = schema.Source{Pos: p.Source.Pos}
	m.item, m.slots = &p, nil
	return m
}

// extend lays the keys that over writes on base.
func (x *run) extend(base, over mergedProvider) mergedProvider {
	p, o := *base.item, over.item
	if p.Source.Kind != schema.FromUse {
		if p.Source.Kind != schema.FromNothing {
			x.errorf(diag.TypeMismatch, o.Key.Pos, "%s cannot be extended, since its source is not a constructor", o.Key.Text).
				Hint = "it is at " + lineOf(p.Key.Pos, o.Key.Pos) + "; replace it whole, without extend"
		}
		return base.broken()
	}
	slots := slotsOf(&p.Source, base.frame)
	if base.slots != nil {
		slots = writtenSlots{slices.Clone(base.slots.props), slices.Clone(base.slots.needs)}
	}
	m := mergedProvider{written[*schema.Provider]{&p, base.frame}, &slots}
	if slices.Contains(o.Extends, "use") {
		p.Source, m.frame = o.Source, over.frame
		name, _ := x.name("use", o.Source.Value, over.frame)
		slots.keepThoseOf(x.Catalog.Services[name.Text])
	}
	slots.props = layOver(slots.props, o.Source.Props, over.frame, entryKey)
	slots.needs = layOver(slots.needs, o.Source.Needs, over.frame, needName)
	p.Key = o.Key
	for _, key := range o.Extends {
		copyOption(&p, o, key)
	}
	if p.Manual && p.Lifetime != schema.Singleton {
		x.errorf(diag.Schema, o.Key.Pos, `"manual" goes only with the singleton lifetime`).
			Hint = "this extends the provider at " + lineOf(base.item.Key.Pos, o.Key.Pos)
	}
	return m
}

func copyOption(to, from *schema.Provider, key string) {
	switch key {
	case "as":
		to.As = from.As
	case "lifetime":
		to.Lifetime = from.Lifetime
	case "eager":
		to.Eager = from.Eager
	case "lookup":
		to.Lookup = from.Lookup
	case "export":
		to.Export = from.Export
	case "async":
		if to.Async = from.Async; !to.Async {
			to.Timeout = 0
		}
	case "timeout":
		to.Timeout = from.Timeout
	case "manual":
		to.Manual = from.Manual
	case "on_failure":
		to.OnFailure = from.OnFailure
	case "replace":
		to.Replace = from.Replace
	}
}
