package live

import (
	"context"
	"fmt"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// Query names a node, or with Key one of its providers, and where its paged lists begin.
type Query struct {
	Path, Key               string
	UsersFrom, ProvidesFrom int
}

// Detail is all that is shown of a node or a provider.
type Detail struct {
	Path string `json:"path"`
	// Service is set for a provider.
	Service *Service  `json:"service,omitempty"`
	Type    Phrase    `json:"type"`
	Doc     string    `json:"doc"`
	State   string    `json:"state"`
	Failure string    `json:"failure"`
	Flags   []string  `json:"flags"`
	At      *Position `json:"at"`
	// Facts holds the rest of what is one line each.
	Facts    []Fact        `json:"facts"`
	Props    []Fact        `json:"props"`
	Needs    []Slot        `json:"needs"`
	Links    []NodeSlot    `json:"links"`
	Provides Page[Service] `json:"provides"`
	Users    Page[User]    `json:"users"`
	// Kept is nil for a node without keep fields. KeptLate says that the tree's goroutine has not
	// come round to them, so that they are missing or old.
	Kept     []Fact `json:"kept"`
	KeptLate bool   `json:"keptLate"`

	keeps bool
}

// Fact is a named value.
type Fact struct {
	Name  string    `json:"name"`
	Value Phrase    `json:"value"`
	Note  string    `json:"note,omitempty"`
	Doc   string    `json:"doc,omitempty"`
	At    *Position `json:"at,omitempty"`
}

// NodeSlot is a node slot and where it leads. Target is empty if that is nowhere.
type NodeSlot struct {
	Slot   string `json:"slot"`
	Path   string `json:"path"`
	Target string `json:"target"`
	Faked  bool   `json:"faked"`
}

// Detail returns nil if there is no such node or provider.
func (i *Inspector) Detail(ctx context.Context, q Query) *Detail {
	d := i.t.graph.detail(q)
	if d == nil || d.Service != nil {
		return d
	}
	own, late := i.sampleNode(ctx, q.Path)
	if own.crashed {
		d.State, d.Failure = "crashed", "a tick hook panicked, so the node is not ticked until it is rebuilt"
	}
	if d.keeps {
		d.Kept, d.KeptLate = append([]Fact{}, own.kept...), late
	}
	return d
}

func (g *graph) detail(q Query) *Detail {
	r := g.read()
	defer r.done()
	s := r.siteAt(q.Path)
	switch {
	case s == nil:
		return nil
	case q.Key == "":
		return r.nodeDetail(s, q)
	}
	if i := s.spec.ProviderIndex(plan.Key(q.Key)); i >= 0 {
		return r.providerDetail(s.table.entries[i], q)
	}
	return nil
}

func (r *reading) nodeDetail(s *site, q Query) *Detail {
	n, spec, badge := s.node, s.spec, badgeOf(s)
	d := r.recipeDetail(n, &spec.Recipe)
	d.State, d.Flags, d.At = badge.State, badge.Flags, r.position(spec.Pos)
	d.keeps = spec.Type != nil && spec.Type.Keep != nil
	d.Facts = append(d.Facts, processFact(s))
	if spec.ID != "" {
		d.Facts = append(d.Facts, Fact{Name: "id", Value: phrase(spec.ID)})
	}
	if spec.Instanced != nil && len(spec.Scenes) > 0 {
		d.Facts = append(d.Facts, Fact{Name: "scene", Value: r.masked(spec.Scenes[0].File), At: r.position(*spec.Instanced)})
	}
	if s.dynamic != nil && s.dynamic.origin != nil {
		d.Facts = append(d.Facts, Fact{Name: "moved from", Value: phrase(r.path(s.dynamic.origin))})
	}
	if sp := s.readExtra().spawn; sp != nil && sp.shape != nil && spec.Type != nil {
		d.Props = withArguments(d.Props, spec.Type, sp)
	}
	for l := n.refs; l != nil; l = l.nextOfOwner {
		slot := NodeSlot{Slot: spec.Links[l.slot].Name, Path: l.path.Text}
		if _, slot.Faked = r.t.cfg.FakeNodes[l.path.Text]; l.target != nil {
			slot.Target = r.path(l.target)
		}
		d.Links = append(d.Links, slot)
	}
	d.Provides = pageOf(len(spec.Provides), q.ProvidesFrom, func(i int) Service { return r.service(s.table.entries[i]) })
	d.Users = r.watchersOf(s, q.UsersFrom)
	return d
}

func (r *reading) providerDetail(entry *Instance, q Query) *Detail {
	p, service := entry.site.table.spec.Namesake(entry.prov), r.service(entry)
	if p == nil {
		p = entry.prov
	}
	d := r.recipeDetail(entry, &p.Recipe)
	d.Service, d.State, d.At = &service, service.State, r.position(p.Pos)
	d.Flags = flagged(flag{"eager", p.Eager}, flag{"export", p.Export}, flag{"async", p.Async}, flag{"manual", p.Manual})
	d.Facts = append(d.Facts, Fact{Name: "lifetime", Value: phrase(service.Lifetime)}, Fact{Name: "source", Value: service.Source})
	for _, key := range p.Keys[1:] {
		d.Facts = append(d.Facts, Fact{Name: "also as", Value: phrase(string(key))})
	}
	if p.Timeout > 0 {
		d.Facts = append(d.Facts, Fact{Name: "timeout", Value: p.Timeout.String})
	}
	for _, slot := range p.WaitFor {
		d.Facts = append(d.Facts, Fact{Name: "waits for slot", Value: phrase(slot.Text)})
	}
	d.Users = r.usersOf(entry, q.UsersFrom)
	return d
}

// recipeDetail fills in what nodes and services have in common.
func (r *reading) recipeDetail(in *Instance, recipe *plan.Recipe) *Detail {
	d := &Detail{Path: r.path(in.site), Type: r.masked(recipe.TypeName), Failure: failureOf(in), Needs: r.needs(in, recipe.Needs)}
	if typ := recipe.Type; typ != nil {
		p := r.plan
		d.Doc = typ.Doc
		d.Facts = append(d.Facts, Fact{Name: "Go type", Value: func() string {
			if p.Mask(typ.Name) != typ.Name {
				return "***" // it would give the name away
			}
			return typ.Result.Name
		}})
		if typ.ClosedBy != "" {
			d.Facts = append(d.Facts, Fact{Name: "closed by", Value: r.masked(typ.ClosedBy)})
		}
	}
	if running, failed := in.countWorkers(); running+failed > 0 {
		d.Facts = append(d.Facts, Fact{Name: "workers", Value: phrase(fmt.Sprintf("%d running, %d failed", running, failed))})
	}
	for _, p := range recipe.Props {
		fact := Fact{Name: p.Name, Doc: p.Slot.Doc, Value: func() string { return desc.Show(p.Value, p.Slot.Secret) }}
		if p.Value == p.Slot.Default {
			fact.Note = "default"
		} else if p.Value != nil {
			fact.At = r.position(p.Value.Pos)
		}
		d.Props = append(d.Props, fact)
	}
	return d
}

// withArguments replaces the props that a factory's arguments fill, since the scene's values are not theirs.
func withArguments(props []Fact, typ *desc.Type, sp *spawn) []Fact {
	var facts []Fact
	for _, p := range typ.Props {
		if sp.fills(p.Name) {
			facts = append(facts, Fact{Name: p.Name, Doc: p.Doc, Note: "an argument of its factory"})
		}
	}
	for _, fact := range props {
		if !sp.fills(fact.Name) {
			facts = append(facts, fact)
		}
	}
	return facts
}

// processFact works the mode out afresh, since site.mode belongs to the turn.
func processFact(s *site) Fact {
	from := s
	for from.spec.Process == plan.Inherit && from.parent != nil {
		from = from.parent
	}
	modes := [...]string{plan.Inherit: "pausable", plan.Pausable: "pausable", plan.WhenPaused: "when_paused", plan.Always: "always", plan.Disabled: "disabled"}
	fact := Fact{Name: "process", Value: phrase(modes[from.spec.Process])}
	if from != s && from.spec.Process != plan.Inherit {
		fact.Note = "from " + from.name()
	}
	return fact
}

// failureOf shows only a diagnostic, which has had its secrets masked and runs no user code.
func failureOf(in *Instance) string {
	if in.state.Load() != failed {
		return ""
	}
	_, err := in.failure()
	if problems, ok := err.(diag.List); ok && len(problems) > 0 { //nolint:errorlint // unwrapping could run user code
		line, _, _ := strings.Cut(problems[0].Message, "\n")
		return line
	}
	return "it could not be built"
}

var lifetimes = [...]string{schema.Singleton: "singleton", schema.Scoped: "scoped", schema.Transient: "transient"}
