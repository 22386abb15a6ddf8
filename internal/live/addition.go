package live

import (
	"cmp"
	"reflect"

	"github.com/diwire/diwire/internal/live/turn"
	"github.com/diwire/diwire/internal/plan"
)

// A new process runs every start-up hook again, and main too, in a tree that already has the scenes
// which they added last time. So the tree numbers what each node adds while it starts up. If the
// new code makes the same addition, it is given the restored scene. If it does not, as when a kept
// field says that it has been made, that scene simply stays. All here needs the turn.

// addition says which of a node's start-up additions a scene was. The zero value is for any other scene.
type addition struct {
	adder *site
	// label is the name of a node from Add, or a scene's file. It is empty for a factory's product.
	label string
	nth   int
	// byMain is set if no hook added it, but the goroutine that loaded the tree, before the first tick.
	byMain bool
}

// additions is what one incarnation of a node has added while starting up.
type additions struct {
	counts map[additionKey]int
	// restored holds the scenes that it added in the last process, and has not asked for again.
	restored map[additionKey]*spawn
}

type additionKey struct {
	factory *spawnGroup
	label   string
	nth     int
}

func (in *Instance) additions() *additions {
	x := in.ensureExtra()
	if x.additions == nil {
		x.additions = &additions{counts: map[additionKey]int{}}
	}
	return x.additions
}

// expectAddition offers a restored scene to the node that had added it.
func (in *Instance) expectAddition(sp *spawn, label string, nth int) {
	key := additionKey{label: label, nth: nth}
	if label == "" {
		key.factory = sp.group
	}
	all := in.additions()
	sp.addition, all.restored = addition{adder: in.site, label: label, nth: nth}, withEntry(all.restored, key, sp)
}

// nextAddition numbers a scene that is about to be added, by a factory or under a label. It also
// returns the restored scene that stands for it, if there is one.
func (cs *changes) nextAddition(parent *site, factory *spawnGroup, label string) (addition, *spawn) {
	t, by, byMain := cs.t, cmp.Or(cs.startingUp, cs.asyncAdder), false
	if t.cfg.Planned == nil || parent == nil || parent.gone {
		return addition{}, nil
	}
	if by == nil {
		// A constructor of the load counts as a hook of the parent, and so does main.
		byMain = t.graph.root.addedBy == nil
		if byMain && (t.ticker.driven.Load() || turn.Goroutine() != t.loadedOn) {
			return addition{}, nil
		}
		by = parent.node
	}
	all, key := by.additions(), additionKey{factory: factory, label: label}
	nth := all.counts[key]
	all.counts[key]++
	key.nth = nth
	a, sp := addition{by.site, label, nth, byMain}, all.restored[key]
	if delete(all.restored, key); sp == nil || sp.site.gone || sp.site.idle || sp.addition.adder != by.site {
		return a, nil
	}
	return a, sp
}

// reclaim hands a restored scene to code that was about to add want. If that has other params or
// arguments, the scene follows them as it would an edit.
func (cs *changes) reclaim(sp, want *spawn) error {
	t, s := cs.t, sp.site
	spec, err := want.group.expand(t.graph.plan, want.shape, want.args)
	if err == nil {
		err = want.checkProduct(spec)
	}
	if err != nil {
		return err
	}
	sameArgs := want.shape == nil || len(want.shape.Args) == 0 || reflect.DeepEqual(sp.args, want.args)
	switch c := cs.postponer(s); {
	case spec == s.spec && sameArgs:
		sp.follow(want, spec)
	case c == nil:
		err = cs.respawn(sp, want, spec, sameArgs)
	case s.addedBy != nil && s.node.builtAt.Load() == 0 && (spec == s.spec || plan.DifferOnlyInProps(s.spec, spec)):
		err = sp.refitEarly(want, spec)
	default:
		c.afterCommit = append(c.afterCommit, func() {
			if !s.gone && !s.idle {
				t.events.report(cs.respawn(sp, want, spec, sameArgs))
			}
		})
	}
	if err != nil {
		return err
	}
	t.spawns.indexProduct(sp)
	return s.catchUpWithFresh()
}

// follow gives a scene the declaration and the arguments of want.
func (sp *spawn) follow(want *spawn, spec *plan.Node) {
	t := sp.site.tree
	t.graph.mu.Lock()
	defer t.graph.mu.Unlock()
	if sp.args, sp.shape = want.args, want.shape; sp.group != want.group {
		t.spawns.removeFromGroup(sp)
		sp.group = want.group
		t.spawns.addToGroup(sp, spec)
	} else if sp.group.spec != spec {
		sp.group.spec = nil
	}
}

// refitEarly gives new props to a scene that has yet to be resolved.
func (sp *spawn) refitEarly(want *spawn, spec *plan.Node) error {
	s, n := sp.site, sp.site.node
	sp.follow(want, spec)
	if err := n.makeValue(); err != nil {
		return err
	}
	if spec != s.spec {
		if err := s.respecify(spec); err != nil {
			return n.diagnose("setting props", err)
		}
	}
	sp.fill(s.tree.graph.plan, spec, n.value)
	return n.call(Call{Hook: OnValidate})
}

// respawn rebuilds what another expansion, or other arguments, make different in a committed scene.
func (cs *changes) respawn(sp, want *spawn, spec *plan.Node, sameArgs bool) error {
	before, s := *sp, sp.site
	sp.follow(want, spec)
	c := cs.beginAltering(false)
	c.matches = matchings{}
	err := c.finish(c.apply(func() error {
		if c.restage(s, spec); !sameArgs {
			c.markStale(s.node, cause{})
		}
		return nil
	}))
	if err != nil && !s.gone {
		sp.follow(&before, s.spec)
	}
	return err
}

// catchUpWithFresh takes a restored scene as far as a fresh one is when it is returned: resolved, and
// after the commit started.
func (s *site) catchUpWithFresh() error {
	if s.addedBy == nil {
		s.activateBelow()
		return nil
	}
	c := s.addedBy.open()
	for _, n := range c.nodesAt(c.subtree(s)) {
		if n.phase.Load() == readied && n.queued {
			if err := s.tree.tasks.step(c.ctx, n); err != nil {
				c.failure = err
				return err
			}
		}
	}
	return nil
}
