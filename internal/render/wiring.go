package render

import (
	"cmp"
	"strings"

	"github.com/diwire/diwire/resolver"
)

// need says what a slot gets, as in "Repo from /Game".
func need(n resolver.Need) string {
	service := n.Service
	if n.All {
		service = "all " + service
	}
	var text string
	switch {
	case n.Via == resolver.ViaInline:
		text = "inline " + source(n.Source)
	case n.Via == resolver.ViaFallback:
		text = service + " from its fallback, " + source(n.Source)
	case n.Via == resolver.ViaExpected:
		text = service + ", expected of whoever instances the scene"
	case n.Via == resolver.ViaNone:
		text = service + ", which nothing provides"
	case n.All:
		text = service + " from " + strings.Join(n.Providers, ", ")
	default:
		text = service + " from " + n.Provider
	}
	return text + marks(mark{n.Optional, "optional"}, mark{n.Lazy, "lazy"})
}

func source(s *resolver.Source) string {
	if s == nil {
		return ""
	}
	text := strings.TrimSpace(s.Kind + " " + s.Of)
	if len(s.Props) > 0 {
		text += " " + props(s.Props)
	}
	for i, product := range s.Products {
		if i == 0 {
			text += " of "
		} else {
			text += " or "
		}
		if product.Name != "" {
			text += product.Name + ": "
		}
		text += cmp.Or(source(product.Use), product.Scene)
		if product.Under != "" {
			text += " under " + product.Under
		}
	}
	return text
}

func props(values map[string]string) string {
	entries := sortedKeys(values)
	for i, name := range entries {
		entries[i] = name + ": " + values[name]
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

func keys(p *resolver.Provider) string {
	return strings.Join(append([]string{p.Key}, p.As...), ", ")
}

// provider says how a service is made, as in "use MemoryRepo (scoped)".
func provider(p *resolver.Provider) string {
	return source(&p.Source) + marks(
		mark{p.Lifetime != "singleton", p.Lifetime}, mark{p.Export, "export"},
		mark{p.Eager, "eager"}, mark{p.Async, "async"}, mark{p.Manual, "manual"},
		setting("on_failure", p.OnFailure), setting("replace", p.Replace))
}

// setting marks a key that has a value.
func setting(key, value string) mark { return mark{value != "", key + ": " + value} }

type mark struct {
	on   bool
	word string
}

// marks returns " (a, b)" for those that are on.
func marks(all ...mark) string {
	var words []string
	for _, m := range all {
		if m.on && m.word != "" {
			words = append(words, m.word)
		}
	}
	if words == nil {
		return ""
	}
	return " (" + strings.Join(words, ", ") + ")"
}
