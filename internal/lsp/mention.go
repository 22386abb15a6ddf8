package lsp

import (
	"slices"
	"strings"

	"github.com/diwire/diwire/internal/check"
	"github.com/diwire/diwire/internal/lsp/document"
	"github.com/diwire/diwire/internal/plan"
)

// symbol is what a name in a scene stands for: a node or a param, by the place that declares it,
// or a service key, by the site that provides it.
type symbol struct {
	declared place
	host     plan.Site
}

// mention is one use of a name. In a file that is instanced at several places, it may stand for
// another symbol at each.
type mention struct {
	*document.Spot
	document.Piece
	symbols  []symbol
	declares bool
	// implied is set if the name comes from Go. The spot is then the type or constructor that brings it.
	implied *implied
}

// implied is a slot that the scene does not mention, or a key that a type always provides.
type implied struct {
	// keyword is where the slot would be written. It is empty for a provided key.
	keyword, slot string
	// before and after are the text around the name, in the path or key that the slot gets.
	before, after string
}

// nameKind is a kind of name that scenes declare.
type nameKind uint8

const (
	nodeName nameKind = iota
	serviceKey
	paramName
)

// subject is the name at the cursor.
type subject struct {
	mention
	kind nameKind
	name string
}

// subjectAt returns the node, service key or param that is named at an offset in a spot, or nil.
func (v *view) subjectAt(s *document.Spot, offset int) *subject {
	found := &subject{mention: mention{Spot: s, Piece: s.Whole()}}
	ref := find(s.References(), func(p document.Piece) bool { return s.Covers(p, offset) })
	switch {
	case ref != nil:
		found.kind, found.Piece = paramName, *ref
	case s.Is(document.Param, document.Argument):
		found.kind = paramName
	case s.Is(document.ProvidedKey, document.NeededKey, document.ExpectedKey):
		found.kind = serviceKey
	case s.Is(document.Path, document.OverridePath):
		step := find(s.Steps(), func(p document.Piece) bool { return s.Covers(p, offset) })
		if step == nil || strings.Trim(s.Of(*step), ".") == "" {
			return nil
		}
		found.Piece = withoutSigil(s, *step)
	case !s.Is(document.NodeName):
		return nil
	}
	found.name = s.Of(found.Piece)
	// An anchor's text has a mention for each of its uses.
	for _, m := range v.mentionsIn(s.Doc, s.Doc.UsesAt(s.At), found.kind, found.name) {
		if m.Piece == found.Piece && m.implied == nil {
			found.symbols = append(found.symbols, m.symbols...)
		}
	}
	return found
}

func withoutSigil(s *document.Spot, step document.Piece) document.Piece {
	if strings.HasPrefix(s.Of(step), "%") {
		step.From++
	}
	return step
}

// mentionsOf returns every mention of a name in the files that are connected to its own.
func (v *view) mentionsOf(s *subject, name string) (all []mention) {
	for _, f := range v.connected(s.Doc.Path) {
		all = append(all, v.mentionsIn(f.doc(), f.doc().Scalars, s.kind, name)...)
	}
	return all
}

func (v *view) mentionsIn(d *document.Document, spots document.Spots, kind nameKind, name string) []mention {
	switch kind {
	case nodeName:
		return v.nodeMentions(d, spots, name)
	case serviceKey:
		return v.keyMentions(d, spots, plan.Key(name))
	default:
		return v.paramMentions(d, spots, name)
	}
}

// related returns the mentions that stand for one of the symbols. With joined, a mention that also
// stands for another symbol brings in that one's mentions, as a rename must.
func related(all []mention, symbols []symbol, joined bool) []mention {
	bySymbol := map[symbol][]int{}
	for i, m := range all {
		for _, s := range m.symbols {
			bySymbol[s] = append(bySymbol[s], i)
		}
	}
	var found []mention
	taken := make([]bool, len(all))
	for queue := slices.Clone(symbols); len(queue) > 0; queue = queue[1:] {
		for _, i := range bySymbol[queue[0]] {
			if !taken[i] {
				if taken[i], found = true, append(found, all[i]); joined {
					queue = append(queue, all[i].symbols...)
				}
			}
		}
		delete(bySymbol, queue[0])
	}
	return found
}

func (v *view) nodeMentions(d *document.Document, spots document.Spots, name string) (all []mention) {
	trees := v.allModelsOf(d.Path)
	var uniques []symbol // under different whens, several may have the name
	for s := range spots.With(document.NodeName) {
		if s.Value == name {
			m := mention{Spot: s, Piece: s.Whole(), symbols: []symbol{{declared: placeOf(s)}}, declares: true}
			if s.Up.Get("unique") != nil && s.Up.Get("when") != nil {
				uniques = append(uniques, m.symbols[0])
				m.symbols = slices.Clone(uniques)
			}
			all = append(all, m)
		}
	}
	for s := range spots.With(document.Path, document.OverridePath) {
		for i, step := range s.Steps() {
			if piece := withoutSigil(s, step); s.Of(piece) == name {
				m := mention{Spot: s, Piece: piece}
				for _, tree := range trees {
					for _, from := range tree.follow(s, i) {
						m.symbols = append(m.symbols, tree.nodesNamed(from, s.Of(step), i == 0 && step.From > 0)...)
					}
				}
				all = append(all, m)
			}
		}
	}
	for s := range spots.With(document.TypeName) {
		for _, tree := range trees {
			for _, b := range tree.traced().links[placeOf(s)] {
				all = append(all, tree.impliedSteps(s, b, name)...)
			}
		}
	}
	return all
}

// impliedSteps returns the steps that have a name in the path that a node slot gets by default.
func (m *model) impliedSteps(typeName *document.Spot, b check.BoundLink, name string) (all []mention) {
	path := b.Link.Path
	for i, step := range path.Steps {
		if strings.TrimPrefix(step, "%") != name {
			continue
		}
		from := b.Site
		if i > 0 {
			from, _, _ = (&plan.Path{Absolute: path.Absolute, Steps: path.Steps[:i]}).Follow(b.Site)
		}
		if from == nil {
			continue
		}
		end := len(path.Text) - len(strings.Join(path.Steps[i:], "/")) + len(step)
		all = append(all, mention{
			Spot: typeName, Piece: typeName.Whole(), symbols: m.nodesNamed(from, step, i == 0 && path.Absolute),
			implied: &implied{"nodes", b.Link.Name, path.Text[:end-len(name)], path.Text[end:]},
		})
	}
	return all
}

// nodesNamed returns the names in the text that one step of a path refers to.
func (m *model) nodesNamed(from plan.Site, step string, absolute bool) (symbols []symbol) {
	name, unique := strings.CutPrefix(step, "%")
	for _, to := range m.step(from, step, absolute) {
		declared := m.view.nameOf(to)
		// An instance answers to the name of its file's root, from within that file, if that is unique.
		if owner, own := plan.OwnerOf(from); unique && (to == from || to == owner) {
			scenes := to.Node().Scenes
			if to != from {
				scenes = []*plan.Scene{own}
			}
			for _, scene := range scenes {
				if route, ok := scene.Uniques[name]; ok && len(route) == 0 {
					declared = m.view.rootNameOf(scene)
				}
			}
		}
		if declared != nil {
			symbols = append(symbols, symbol{declared: placeOf(declared)})
		}
	}
	return symbols
}

// nameOf returns where a node's name is written, or nil. A glob's match has that of its file's root.
func (v *view) nameOf(s plan.Site) *document.Spot {
	n := s.Node()
	if name := v.spotAt(v.placeAt(n.Pos)); name != nil && name.Value == n.Name && !name.Is(document.Keyword) {
		return name
	}
	if len(n.Scenes) == 0 {
		return nil
	}
	return v.rootNameOf(n.Scenes[len(n.Scenes)-1])
}

func (v *view) rootNameOf(scene *plan.Scene) *document.Spot {
	if f := v.file(scene.File); f != nil {
		return f.doc().Root.Get("name")
	}
	return nil
}

func (v *view) keyMentions(d *document.Document, spots document.Spots, key plan.Key) (all []mention) {
	trees := v.allModelsOf(d.Path)
	for _, s := range spots {
		m := mention{Spot: s, Piece: s.Whole(), declares: s.Is(document.ProvidedKey)}
		written := s.Value == string(key) && s.Is(document.ProvidedKey, document.NeededKey, document.ExpectedKey) ||
			s.Value == key.Contract() && s.Is(document.Contract)
		if written {
			for _, tree := range trees {
				m.symbols = append(m.symbols, tree.providersMeant(s, key)...)
			}
			all = append(all, m)
		}
		if s.Is(document.TypeName, document.Constructor, document.ProvidedKey) {
			for _, tree := range trees {
				all = append(all, tree.impliedKeys(s, key)...)
			}
		}
	}
	return all
}

// providersMeant returns the providers of a key that a spot declares or leads to.
func (m *model) providersMeant(s *document.Spot, key plan.Key) (symbols []symbol) {
	if s.Is(document.NeededKey, document.Contract) {
		bound := m.needsAt(s)
		for _, b := range bound {
			symbols = append(symbols, b.providersOf(key)...)
		}
		if len(bound) > 0 {
			return symbols
		}
	}
	// An expected key is no need, and neither is one that an override has replaced.
	for _, site := range m.sitesOf(s.SceneNode()) {
		if s.Is(document.ProvidedKey) {
			symbols = append(symbols, symbol{host: site})
		} else if o, found := m.Env(site).Search(key, false, check.Asker{}); found {
			symbols = append(symbols, symbol{host: o.Host})
		} else {
			symbols = append(symbols, symbol{host: m.root})
		}
	}
	return symbols
}

// providersOf returns those of a need's providers that it finds under a key. The root stands in for
// one from outside the tree, which is expected, left to a fork or optional.
func (b binding) providersOf(key plan.Key) (symbols []symbol) {
	if b.Need.Key != key && !b.Need.All {
		return nil
	}
	for _, o := range b.offers() {
		if slices.Contains(o.Provider.Keys, key) {
			symbols = append(symbols, symbol{host: o.Host})
		}
	}
	if b.Via != check.Provider && !b.Need.All {
		symbols = append(symbols, symbol{host: b.root})
	}
	return symbols
}

// impliedKeys returns the mentions of a key that come with the type or constructor at a spot.
func (m *model) impliedKeys(s *document.Spot, key plan.Key) (all []mention) {
	for _, b := range m.needsAt(s) {
		if symbols := b.providersOf(key); symbols != nil {
			found := mention{Spot: s, Piece: s.Whole(), symbols: symbols, implied: &implied{keyword: "needs", slot: b.Need.Name}}
			if b.Need.All {
				found.implied.slot = "" // it takes any label
			}
			all = append(all, found)
		}
	}
	if !s.Is(document.TypeName) {
		return all
	}
	for _, site := range m.sitesOf(s.SceneNode()) {
		if p := providerOf(site, string(key)); p != nil && m.view.placeAt(p.Pos) == placeOf(s) {
			all = append(all, mention{Spot: s, Piece: s.Whole(), symbols: []symbol{{host: site}}, declares: true, implied: &implied{}})
		}
	}
	return all
}

func (v *view) paramMentions(d *document.Document, spots document.Spots, name string) (all []mention) {
	var own []symbol
	if declared := d.Root.Get("params").Get(name); declared != nil {
		own = []symbol{{declared: placeOf(declared.Key)}}
	}
	for _, s := range spots {
		for _, ref := range s.References() {
			if s.Of(ref) == name {
				all = append(all, mention{Spot: s, Piece: ref, symbols: own})
			}
		}
		switch {
		case s.Value != name:
		case s.Is(document.Param):
			all = append(all, mention{Spot: s, Piece: s.Whole(), symbols: own, declares: true})
		case s.Is(document.Argument):
			m := mention{Spot: s, Piece: s.Whole()}
			for _, param := range v.paramsFor(s) {
				if param.Value == name {
					m.symbols = append(m.symbols, symbol{declared: placeOf(param)})
				}
			}
			all = append(all, m)
		}
	}
	return all
}

// paramsFor returns the params that a key under with may set.
func (v *view) paramsFor(argument *document.Spot) (params []*document.Spot) {
	for _, f := range v.instanced(argument.Up.Up) {
		params = append(params, v.paramsOf(f)...)
	}
	return params
}

// paramsOf returns the keys of the params that a file takes: its own, and those of its bases that it does not hide.
func (v *view) paramsOf(f *file) (params []*document.Spot) {
	names, seen := map[string]bool{}, map[*file]bool{}
	for files := []*file{f}; len(files) > 0 && !seen[files[0]]; files = v.instanced(files[0].doc().Root) {
		seen[files[0]] = true
		for _, value := range files[0].doc().Root.Get("params").All() {
			if value.Key != nil && !names[value.Key.Value] {
				names[value.Key.Value], params = true, append(params, value.Key)
			}
		}
	}
	return params
}
