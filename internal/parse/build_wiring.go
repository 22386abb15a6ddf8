package parse

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/schema"
)

var (
	sourceKinds = map[string]schema.SourceKind{
		"use": schema.FromUse, "value": schema.FromValue, "self": schema.FromSelf, "member": schema.FromMember,
		"node": schema.FromNode, "alias": schema.FromAlias, "factory": schema.FromFactory,
	}
	lifetimes = map[string]schema.Lifetime{"scoped": schema.Scoped, "transient": schema.Transient}
	onErrors  = map[string]schema.OnError{"fallback": schema.UseFallback, "continue": schema.Continue}
)

// providers leaves out the entries whose key is malformed.
func (b *builder) providers(v *schema.Value) (providers []*schema.Provider, whole bool) {
	if v.Kind == schema.List {
		return b.listedProviders(v)
	}
	whole = true
	providers = mapEntries(v, func(e schema.Entry) *schema.Provider {
		if _, malformed := b.intended[e.Pos]; malformed {
			whole = false
			return nil
		}
		p, allKeys := b.provider(e)
		whole = whole && allKeys
		return p
	})
	return slices.DeleteFunc(providers, func(p *schema.Provider) bool { return p == nil }), whole
}

// listedProviders reads the short form, a list of keys.
func (b *builder) listedProviders(v *schema.Value) (providers []*schema.Provider, whole bool) {
	keys, whole := b.texts(v)
	first := make(map[string]diag.Pos, len(keys))
	for _, key := range keys {
		if at, repeated := first[key.Text]; repeated {
			b.report(diag.DuplicateProvider, key.Pos, fmt.Sprintf("the first is at line %d; remove one, or give it a label", at.Line),
				"this node already provides %s", shorten(key.Text))
			continue
		}
		first[key.Text] = key.Pos
		providers = append(providers, &schema.Provider{Key: key, Source: impliedSource(key)})
	}
	return providers, whole
}

// impliedSource returns the source of a provider that names none.
func impliedSource(key schema.Text) schema.Source {
	contract, _, _ := strings.Cut(key.Text, "@")
	return schema.Source{Kind: schema.FromUse, Pos: key.Pos, Value: &schema.Value{Pos: key.Pos, Kind: schema.Scalar, Text: contract}}
}

func namesSource(e schema.Entry) bool { return sourceKinds[e.Key] != schema.FromNothing }

func (b *builder) provider(e schema.Entry) (p *schema.Provider, allKeys bool) {
	v := e.Value
	p = &schema.Provider{Key: keyOf(e), Source: b.serviceSource(v)}
	if v.Kind == schema.Scalar {
		return p, true // the short form has no options
	}
	if !b.faulty[v] && !slices.ContainsFunc(v.Entries, namesSource) {
		p.Source = b.withSlots(impliedSource(p.Key), v)
	}
	p.As, allKeys = b.texts(b.get(v, "as"))
	// A malformed export was most likely meant to be on, and off would starve the siblings.
	p.Export = b.on(v, "export") || b.faulty[b.get(v, "export")]
	if p.Source.Kind == schema.FromNothing {
		return p, allKeys
	}
	p.Lifetime = lifetimes[b.text(b.get(v, "lifetime")).Text]
	p.Eager, p.Async, p.Manual = b.on(v, "eager"), b.on(v, "async"), b.on(v, "manual")
	p.Lookup = b.on(v, "lookup")
	p.WaitFor, _ = b.texts(b.get(v, "wait_for"))
	p.OnFailure, p.Replace = b.scalar(b.get(v, "on_failure")), b.scalar(b.get(v, "replace"))
	if b.on(v, "extend") || b.faulty[b.get(v, "extend")] {
		for _, e := range v.Entries {
			if e.Value.Kind != schema.Null {
				p.Extends = append(p.Extends, e.Key)
			}
		}
	}
	if timeout := b.scalar(b.get(v, "timeout")); timeout != nil {
		p.Timeout = b.timeout(timeout)
	}
	return p, allKeys
}

// timeout checks the range, which a JSON Schema pattern cannot.
func (b *builder) timeout(v *schema.Value) time.Duration {
	d, err := time.ParseDuration(v.Text)
	if err != nil || d <= 0 {
		b.report(diag.Schema, v.Pos, "leave it out to set no timeout of its own",
			"the timeout %s is out of range: it must be above zero and under 290 years", quote(v.Text))
	}
	return d
}

// serviceSource reads a source in its short or its long form.
func (b *builder) serviceSource(v *schema.Value) schema.Source {
	malformed := schema.Source{Pos: v.Pos}
	switch {
	case b.faulty[v]:
		return malformed
	case v.Kind == schema.Scalar && v.Text == "self":
		return schema.Source{Kind: schema.FromSelf, Pos: v.Pos}
	case v.Kind == schema.Scalar:
		return schema.Source{Kind: schema.FromUse, Pos: v.Pos, Value: v}
	}
	i := slices.IndexFunc(v.Entries, namesSource)
	if i < 0 || b.faulty[v.Entries[i].Value] {
		return malformed
	}
	s := schema.Source{Kind: sourceKinds[v.Entries[i].Key], Pos: v.Pos, Value: v.Entries[i].Value}
	switch s.Kind {
	case schema.FromUse:
		return b.withSlots(s, v)
	case schema.FromSelf:
		s.Value = nil
	case schema.FromFactory:
		s.Value, s.Factory = nil, b.factory(s.Value)
		if len(s.Factory.Products) == 0 {
			return malformed
		}
	}
	return s
}

// withSlots returns a constructor with the props and needs that the mapping v gives it.
func (b *builder) withSlots(s schema.Source, v *schema.Value) schema.Source {
	needs := b.get(v, "needs")
	if b.faulty[needs] || b.faulty[b.get(v, "props")] {
		return schema.Source{Pos: v.Pos}
	}
	s.Props, s.Needs = b.mapping(v, "props"), b.needs(needs)
	return s
}

func (b *builder) needs(v *schema.Value) []*schema.Need { return mapEntries(v, b.need) }

func (b *builder) need(e schema.Entry) *schema.Need {
	v := e.Value
	n := &schema.Need{Slot: keyOf(e)}
	if !b.wellFormed(v) {
		return n
	}
	if v.Kind != schema.Map && v.Text != "self" {
		n.Service = b.text(v)
		return n
	}
	if all := b.get(v, "all"); all != nil {
		n.Service, n.All = b.text(all), true
	} else if service := b.get(v, "service"); service != nil {
		n.Service = b.text(service)
	} else if inline := b.serviceSource(v); inline.Kind != schema.FromNothing {
		n.Inline = &inline
	}
	if fallback := b.get(v, "fallback"); fallback != nil {
		n.Fallback = new(b.serviceSource(fallback))
	}
	n.Optional, n.Lazy = b.on(v, "optional"), b.on(v, "lazy")
	from := b.text(b.get(v, "from")).Text
	n.FromParent, n.FromFork = from == "parent", from == "fork"
	n.OnError = onErrors[b.text(b.get(v, "on_error")).Text]
	return n
}
