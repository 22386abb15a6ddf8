package live

import (
	"slices"
	"strings"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// Slot is a need and what meets it.
type Slot struct {
	Name  string    `json:"name"`
	Key   string    `json:"key"`
	Flags []string  `json:"flags"`
	At    *Position `json:"at"`
	// Outcome is ready, waiting, absent or failed for a node. It is empty for a service, but
	// "unbound" for a scoped or transient provider, whose needs depend on who asks.
	Outcome string    `json:"outcome"`
	Sources []Service `json:"sources"`
	// More counts the sources of a collection that are left out.
	More int `json:"more"`
}

// Service is a provider, or what else meets a need.
type Service struct {
	// Node is where it is declared, and Key is empty unless it is a provider there.
	Node     string `json:"node"`
	Key      string `json:"key"`
	Source   Phrase `json:"source"`
	Lifetime string `json:"lifetime"`
	State    string `json:"state"`
	// Via is provider, fallback, standby, inline or fake.
	Via string `json:"via"`
	// Aliases lists the keys that led here.
	Aliases []string `json:"aliases,omitempty"`
}

// User is a node, or a service at a node, that depends on something.
type User struct {
	Node string `json:"node"`
	// Service is empty for the node itself, and Key is set if the service is one of its providers.
	Service Phrase `json:"service"`
	Key     string `json:"key"`
	How     string `json:"how"`
}

const mostSources = 12

func (r *reading) needs(in *Instance, needs []*plan.Need) []Slot {
	slots := make([]Slot, len(needs))
	for i, need := range needs {
		slots[i] = Slot{Name: need.Name, Key: string(need.Key), At: r.position(need.Pos), Sources: []Service{}, Outcome: "unbound", Flags: flagged(
			flag{"all", need.All}, flag{"optional", need.Optional}, flag{"lazy", need.Lazy}, flag{"from parent", need.FromParent},
			flag{"on error: continue", need.OnError == schema.Continue},
		)}
	}
	for i, edges := range in.slots() {
		if i >= len(slots) {
			break
		}
		slot := &slots[i]
		if slot.Outcome = ""; in.kind == kindNode {
			slot.Outcome = [...]string{slotWaiting: "waiting", slotReady: "ready", slotAbsent: "absent", slotFailed: "failed"}[edges[0].outcome.Load()]
		}
		if liveSlot := edges[0].target; liveSlot != nil && liveSlot.kind == kindLiveSlot {
			slot.Flags = append(slot.Flags, "live")
			edges = liveSlot.readExtra().live.binding.Load().edges
		}
		r.fillSources(slot, needs[i], edges)
	}
	return slots
}

func (r *reading) fillSources(slot *Slot, need *plan.Need, edges []edge) {
	var aliases []string
	for i := range edges {
		e := &edges[i]
		switch {
		case e.target == nil:
		case e.role == 0 && e.target.prov != nil && i+1 < len(edges):
			aliases = append(aliases, e.target.label())
		case len(slot.Sources) == mostSources:
			slot.More++
		default:
			source := r.service(e.target)
			if e.role&standby != 0 {
				source.Via = "standby"
			} else if source.Via == "inline" && need.Inline == nil {
				source.Via = "fallback"
			}
			source.Aliases, aliases = aliases, nil
			slot.Sources = append(slot.Sources, source)
		}
	}
}

func (r *reading) service(in *Instance) Service {
	for key, fake := range r.t.fakes {
		if fake == in {
			return Service{Key: string(key), Source: phrase("from Options.Fakes"), State: "built", Via: "fake"}
		}
	}
	s := Service{State: serviceState(in), Via: "inline"}
	home, src := in.site, in.src
	if entry := in.provider(); entry != nil {
		home, src = entry.site, &entry.prov.Source
		s.Key, s.Lifetime, s.Via = entry.label(), lifetimes[entry.prov.Lifetime], "provider"
	}
	s.Node, s.Source = r.path(home), r.source(src)
	return s
}

func serviceState(in *Instance) string {
	state := in.state.Load()
	switch {
	case in.kind == kindTemplate:
		return "on demand"
	case in.from(schema.FromAlias):
		return "alias"
	case state == unbuilt && in.prov != nil && in.prov.Manual && !in.readExtra().opened.Load():
		return "waiting"
	}
	return [...]string{unbuilt: "not built", building: "building", buildingAsync: "building", provisional: "building", built: "built", failed: "failed", closing: "closing", closed: "closed"}[state]
}

// source words a source as the scene does.
func (r *reading) source(src *plan.Source) Phrase {
	p := r.plan
	return func() string {
		switch src.Kind {
		case schema.FromUse:
			return "use: " + p.Mask(src.TypeName)
		case schema.FromValue:
			return "value: " + desc.Show(src.Value, false)
		case schema.FromMember:
			return "member: " + src.MemberName
		case schema.FromNode:
			return "node: " + src.Path.Text
		case schema.FromAlias:
			return "alias: " + string(src.Needs[0].Key)
		case schema.FromFactory:
			var products []string
			for _, product := range src.Factory.Products {
				name := product.Scene
				if product.Use != nil {
					name = product.Use.TypeName
				}
				products = append(products, p.Mask(name))
			}
			return "factory: " + strings.Join(products, ", ")
		}
		return "self"
	}
}

// usersOf pages what depends on a provider, oldest first. For a scoped or transient one, that is
// what depends on its instances.
func (r *reading) usersOf(entry *Instance, from int) Page[User] {
	users := r.edgesTo(entry)
	if entry.kind == kindTemplate {
		users = r.throughInstances(entry, users)
	}
	return pageOf(len(users), from, func(i int) User {
		e := users[i]
		user := r.user(e.owner)
		switch recipe := e.owner.recipe(); {
		case e.owner.kind == kindLiveBinding:
			user.How = "live slot " + e.owner.readExtra().need.Name
		case e.owner.from(schema.FromAlias):
			user.How = "an alias of it"
		case e.slot != hidden && recipe != nil:
			user.How = "slot " + recipe.Needs[e.slot].Name
		case e.owner.origin == entry:
			user = User{Node: user.Node, How: "looked up from code"}
		default:
			user.How = "for what it makes"
		}
		return user
	})
}

// throughInstances replaces the edge from each instance of a template with those to that instance, if it has any.
func (r *reading) throughInstances(template *Instance, edges []*edge) []*edge {
	var users []*edge
	for _, e := range edges {
		r.yieldLock()
		if e.slot == hidden && e.owner.origin == template && e.owner.users.First() != nil {
			users = append(users, r.edgesTo(e.owner)...)
		} else {
			users = append(users, e)
		}
	}
	return users
}

// edgesTo returns the edges from committed instances, oldest first.
func (r *reading) edgesTo(in *Instance) []*edge {
	edges := gather(r, in.users.First)
	edges = slices.DeleteFunc(edges, func(e *edge) bool {
		r.yieldLock()
		return e.owner.change != nil || e.owner.retired
	})
	slices.Reverse(edges)
	return edges
}

// watchersOf pages the node paths that lead to a site, oldest first.
func (r *reading) watchersOf(s *site, from int) Page[User] {
	refs := gather(r, s.referrers.First)
	refs = slices.DeleteFunc(refs, func(l *nodeRef) bool {
		r.yieldLock()
		return l.owner.change != nil || l.owner.retired
	})
	return pageOf(len(refs), from, func(i int) User {
		l := refs[len(refs)-1-i]
		user := r.user(l.owner)
		if user.How = "path " + l.path.Text; l.owner.kind == kindNode {
			user.How = "slot " + l.owner.spec.Links[l.slot].Name
		}
		return user
	})
}

func (r *reading) user(in *Instance) User {
	v := in.view()
	if entry := in.provider(); entry != nil && entry.prov != nil {
		return User{Node: v.path(entry.site), Service: phrase(entry.label()), Key: entry.label()}
	}
	user := User{Node: v.path(in.site)}
	if in.kind == kindService {
		user.Service = r.masked(in.label())
	}
	return user
}
