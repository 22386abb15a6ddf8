package live

import (
	"cmp"
	"maps"
	"slices"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// spawns keeps track of the scenes that code has added. It belongs to the holder of the turn.
type spawns struct {
	t *Tree
	// groups is guarded by graph.mu, since a look-up may bind a factory.
	groups map[*spawnGroup]struct{}
	// byPath has the group of each file that is spawned without params.
	byPath map[string]*spawnGroup
	// products finds a factory's product by the value that Create gave out.
	products map[any]*spawn
	loading  map[*site][]*asyncSpawn
}

func (ss *spawns) init(t *Tree) {
	ss.t, ss.groups, ss.byPath = t, map[*spawnGroup]struct{}{}, map[string]*spawnGroup{}
	ss.products, ss.loading = map[any]*spawn{}, map[*site][]*asyncSpawn{}
}

// spawnGroup is all the living scenes that were spawned from one declaration: a product of a factory, or
// a call of Spawn. It belongs to the declaring site, not to the factory's instance, so its members
// and its pool outlast a rebuild. It is written with both graph.mu and the turn, but for its pool.
type spawnGroup struct {
	// home is nil for a call of Spawn, and once the factory is gone.
	home *site
	key  groupKey
	blueprint
	madeAt  uint64
	members []*spawn
	// spec is what every member was made from, or nil if they differ.
	spec *plan.Node
	// checked is the scene whose wiring is known to be sound as of checkedAt, and probed the one
	// whose types have validated themselves.
	checked, probed *plan.Node
	checkedAt       uint64

	// idle holds the members that wait to be taken, and inUse counts the others.
	idle  []*spawn
	inUse int
	// filled is set once the pool has had its initial size.
	filled bool
}

// groupKey names a product among a node's factories.
type groupKey struct{ factory, choice string }

// blueprint is what a group makes.
type blueprint struct {
	file string
	with []schema.Entry
	pool *schema.Pool
}

// spawn is the root of a spawned scene.
type spawn struct {
	site  *site
	group *spawnGroup
	// at is the position in group.members, or -1, and idleAt that in group.idle while it is there.
	at, idleAt int
	// args points to the factory's arguments. It is nil if there are none yet.
	args  any
	shape *desc.Factory
	// productKey is its key in spawns.products.
	productKey any
	idle       bool
	// uncounted is set once it no longer counts as idle or in use.
	uncounted bool
	// spoiled is set once it differs from a fresh one in a way that OnTake cannot mend.
	spoiled bool
	// hasBuiltIn is set once one of its nodes has added to it while starting up.
	hasBuiltIn bool
	// used is set once it has come back to its pool, and stopping holds the workers that were cancelled then.
	used     bool
	stopping []*workerRun
	// spawnedBy is the new node whose hook added it, until that change is committed.
	spawnedBy *Instance
	addition  addition
}

// factoriesOf returns a node's factories, each under a name that edits elsewhere do not change.
func factoriesOf(n *plan.Node) map[string]*plan.Factory {
	found := map[string]*plan.Factory{}
	var inSource func(name string, src *plan.Source)
	inNeeds := func(name string, needs []*plan.Need) {
		for _, need := range needs {
			inSource(name+"/"+need.Name, cmp.Or(need.Inline, need.Fallback))
		}
	}
	inSource = func(name string, src *plan.Source) {
		if src == nil {
			return
		}
		if inNeeds(name, src.Needs); src.Factory != nil {
			found[name] = src.Factory
			for _, p := range src.Factory.Products {
				inSource(name+"/"+p.Name, p.Use)
			}
		}
	}
	inNeeds("", n.Needs)
	for _, p := range n.Provides {
		inSource(string(p.Keys[0]), &p.Source)
	}
	return found
}

// keyOf names a product of a factory that home declares.
func (v view) keyOf(home *site, decl *plan.Factory, choice string) groupKey {
	key := groupKey{choice: choice}
	for name, f := range factoriesOf(v.shape(home).spec) {
		if f == decl {
			key.factory = name
		}
	}
	return key
}

// groupFor returns the group of a product that home declares.
func (v view) groupFor(home *site, decl *plan.Factory, p *plan.Product) *spawnGroup {
	key := v.keyOf(home, decl, p.Name)
	if l := home.readExtra().groups[key]; l != nil {
		return l
	}
	l := v.t.spawns.newGroup(blueprint{p.Scene, p.With, decl.Pool})
	if !v.shape(home).gone {
		l.home, l.key = home, key
		x := home.ensureExtra()
		x.groups = withEntry(x.groups, key, l)
		v.t.spawns.groups[l] = struct{}{}
		if v.isStaged() {
			v.c.newGroups = append(v.c.newGroups, l)
		}
	}
	return l
}

func (ss *spawns) newGroup(b blueprint) *spawnGroup {
	return &spawnGroup{blueprint: b, madeAt: ss.t.clock.Add(1)}
}

// blueprintOf returns what a group makes as the change would leave it, and whether a factory still declares it.
func (c *change) blueprintOf(l *spawnGroup) (blueprint, bool) {
	if !c.isStaged() || l.home == nil {
		return l.blueprint, l.home != nil
	}
	if h := c.shape(l.home); !h.gone {
		top := c.c
		if top.factories == nil {
			top.factories = map[*plan.Node]map[string]*plan.Factory{}
		}
		if top.factories[h.spec] == nil {
			top.factories[h.spec] = factoriesOf(h.spec)
		}
		if f := top.factories[h.spec][l.key.factory]; f != nil {
			if p := f.Product(l.key.choice); p != nil && p.Scene != "" {
				return blueprint{p.Scene, p.With, f.Pool}, true
			}
		}
	}
	return blueprint{file: l.file, with: l.with}, false
}

// params returns the scene's params for these arguments, and whether any argument is among them.
func (b blueprint) params(p *expand.Plan, shape *desc.Factory, args any) ([]schema.Entry, bool) {
	if shape == nil || args == nil || len(shape.Args) == 0 {
		return b.with, false
	}
	declared := p.Params(b.file)
	var params []schema.Entry
	for _, arg := range shape.Args {
		if declares(declared, arg.Name) {
			params = append(params, schema.Entry{Key: arg.Name, Value: desc.FromGo(arg.Get(args))})
		}
	}
	if params == nil {
		return b.with, false
	}
	for _, e := range b.with {
		if !declares(params, e.Key) {
			params = append(params, e)
		}
	}
	return params, true
}

func (b blueprint) expand(p *expand.Plan, shape *desc.Factory, args any) (*plan.Node, error) {
	params, _ := b.params(p, shape, args)
	spec, problems := p.Scene(b.file, params)
	if spec == nil {
		return nil, problems
	}
	return spec, nil
}

// fill stores the arguments that are not params in the props of the scene's root.
func (sp *spawn) fill(p *expand.Plan, spec *plan.Node, value any) {
	if sp.shape != nil && len(sp.shape.Args) > 0 && spec.Type != nil {
		fillProps(spec.Type, value, sp.shape, sp.args, p.Params(spec.Scenes[len(spec.Scenes)-1].File))
	}
}

// fills reports whether an argument has that name.
func (sp *spawn) fills(name string) bool {
	return sp.args != nil && sp.shape != nil && slices.ContainsFunc(sp.shape.Args, func(a *desc.Arg) bool { return a.Name == name })
}

func (ss *spawns) sortedGroups() []*spawnGroup {
	return slices.SortedFunc(maps.Keys(ss.groups), func(a, b *spawnGroup) int { return cmp.Compare(a.madeAt, b.madeAt) })
}

// updateGroup brings a group up to date at commit.
func (ss *spawns) updateGroup(l *spawnGroup, b blueprint, declared bool) {
	if l.pool == nil || b.pool == nil || *l.pool != *b.pool {
		l.filled = l.filled && b.pool != nil && len(l.members) >= b.pool.Initial
	}
	l.blueprint = b
	if !declared {
		ss.forgetGroup(l)
	}
	ss.trimLater(l)
}

// forgetGroup is for a group whose site stays, and does not declare its factory.
func (ss *spawns) forgetGroup(l *spawnGroup) {
	if l.home != nil {
		delete(l.home.readExtra().groups, l.key)
		ss.detachGroup(l)
	}
}

// detachGroup is for a group whose factory is gone. Its members live on, without a pool.
func (ss *spawns) detachGroup(l *spawnGroup) {
	l.home, l.pool = nil, nil
	ss.trimLater(l)
	if len(l.members) == 0 {
		delete(ss.groups, l)
	}
}

// addToGroup adds a member to its group. It needs graph.mu.
func (ss *spawns) addToGroup(sp *spawn, spec *plan.Node) {
	l := sp.group
	if len(l.members) == 0 {
		l.spec = spec
		ss.groups[l] = struct{}{}
	} else if l.spec != spec {
		l.spec = nil
	}
	sp.at, l.members = len(l.members), append(l.members, sp)
	if sp.idle {
		l.addIdle(sp)
	} else {
		l.inUse++
	}
}

// stopCounting stops counting a member whose root is gone.
func (ss *spawns) stopCounting(sp *spawn) {
	if sp.uncounted {
		return
	}
	sp.uncounted = true
	ss.unindexProduct(sp)
	l := sp.group
	if !sp.idle {
		l.inUse--
		return
	}
	l.removeIdle(sp)
}

// addIdle lists a member as idle.
func (l *spawnGroup) addIdle(sp *spawn) { sp.idleAt, l.idle = len(l.idle), append(l.idle, sp) }

// removeIdle undoes addIdle, if that was called.
func (l *spawnGroup) removeIdle(sp *spawn) {
	last := len(l.idle) - 1
	if sp.idleAt > last || l.idle[sp.idleAt] != sp {
		return
	}
	l.idle[sp.idleAt] = l.idle[last]
	l.idle[last].idleAt = sp.idleAt
	l.idle[last], l.idle = nil, l.idle[:last]
}

// removeFromGroup takes a member off its group.
func (ss *spawns) removeFromGroup(sp *spawn) {
	if sp.at < 0 {
		return
	}
	l := sp.group
	last := len(l.members) - 1
	l.members[sp.at] = l.members[last]
	l.members[sp.at].at = sp.at
	l.members[last], l.members, sp.at = nil, l.members[:last], -1
	if last == 0 && l.home == nil {
		delete(ss.groups, l)
		if ss.byPath[l.file] == l {
			delete(ss.byPath, l.file)
		}
	}
}
