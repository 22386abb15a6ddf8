package statetest

import (
	"errors"
	"sync/atomic"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

type Follower struct {
	Tally diwire.Live[*Tally] `diwire:"need"`
}

// tallies has a tally in each kind of place.
var tallies = build{register: func(reg *registry.Registry) { registry.Node[Follower](reg, "Follower") }, scenes: `
	name: Main
	provides:
	  Tally: {use: Tally, props: {start: 1}}
	  Summary: {use: Summary, eager: true}
	  Tally@unused: {use: Tally, props: {start: 1}}
	  Tally@scoped: {use: Tally, lifetime: scoped, props: {start: 1}}
	  Tally@each: {use: Tally, lifetime: transient, props: {start: 1}}
	  Tally@async: {use: Tally, async: true, props: {start: 1}}
	children:
	  - {name: Single, type: User}
	  - {name: Inline, type: User, needs: {tally: {use: Tally, props: {start: 1}}}}
	  - {name: Fallback, type: User, needs: {tally: {service: Tally@none, fallback: {use: Tally, props: {start: 1}}}}}
	  - {name: Each1, type: User, needs: {tally: Tally@each}}
	  - {name: Each2, type: User, needs: {tally: Tally@each}}
	  - {name: Scope1, type: User, scope: true, needs: {tally: Tally@scoped}}
	  - {name: Async, type: User, needs: {tally: Tally@async}}
	  - {name: Scope2, scope: true}
	  - {name: Live, type: Follower, needs: {tally: {use: Tally, props: {start: 1}}}}
`}

func (p *process) everyTally() (all []*Tally) {
	must(p, p.Wait(p.Context()))
	for _, n := range p.Root().Children() {
		if user, ok := n.Value().(*User); ok {
			all = append(all, user.Tally)
		}
	}
	return append(all, p.node("Live").Value().(*Follower).Tally.Get(),
		get(diwire.Lookup[*Tally](p.Root(), "Tally@unused")), get(diwire.Lookup[*Tally](p.node("Scope2"), "Tally@scoped")))
}

func TestEveryServiceThatHasAPlaceKeepsItsState(t *testing.T) {
	t.Parallel()
	for name, replace := range map[string]func(*process) *process{
		"two handovers": func(p *process) *process { return p.handOver().handOver() },
		"two reloads": func(p *process) *process {
			p.reload("start: 1", "start: 2")
			p.reload("start: 2", "start: 3")
			return p
		},
		"a reload and a handover": func(p *process) *process {
			p.reload("start: 1", "start: 2")
			return p.handOver()
		},
		"a reload that stops them first": func(p *process) *process {
			p.reload("start: 1", "start: 2", "Tally: {use: Tally,", "Tally: {use: Tally, replace: stop_first,")
			return p
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := tallies.load(t)
			old := p.everyTally()
			for i, tally := range old {
				tally.Total = 10 + i
			}
			p = replace(p)
			var totals []int
			for i, tally := range p.everyTally() {
				if totals = append(totals, tally.Total); tally == old[i] {
					t.Errorf("tally %d was not built anew", i)
				}
			}
			equal(t, totals, []int{10, 11, 12, 13, 14, 15, 16, 17, 18, 19})
			equal(t, get(diwire.Lookup[*Summary](p.Root(), "Summary")).Saw, 10)
		})
	}
}

func TestPointersBetweenNodesAndServices(t *testing.T) {
	t.Parallel()
	p := tallies.load(t)
	all := p.everyTally()
	single, async, unused := all[0], all[6], all[8]
	single.Shared.Store(7)
	single.Best, single.Other, async.Other, async.Best = p.thing("Async"), async, single, p.thing("Inline")
	p.thing("Single").Held, p.thing("Each1").Held, p.thing("Each2").Held = single.Shared, unused, async
	p.thing("Inline").Friend = p.node("Scope2")

	p = p.handOver()
	all = p.everyTally()
	single, async, unused = all[0], all[6], all[8]
	equal(t, []bool{
		single.Best == p.thing("Async"), single.Other == async, async.Other == single, async.Best == p.thing("Inline"),
		p.thing("Single").Held == single.Shared, single.Shared.Load() == 7, p.thing("Each1").Held == unused, p.thing("Each2").Held == async,
		p.thing("Inline").Friend == p.node("Scope2"),
	}, []bool{true, true, true, true, true, true, true, true, true})
}

func TestServicesWithoutAPlaceAreReported(t *testing.T) {
	t.Parallel()
	p := tallies.load(t)
	p.thing("Single").Held = p.everyTally()[8]
	p.handOverTo(p.with("Tally@unused", "Tally@renamed"),
		"Tally@unused at /Main: no constructor makes that service there any more",
		"/Main/Single, field Held: it pointed to a service that is no longer there")
}

func TestAServiceThatOnlyPassesOnAKeptField(t *testing.T) {
	t.Parallel()
	p := build{
		scenes: "{name: Main, provides: {Tally: Tally, Hits: {use: Hits, eager: true}}}",
		register: func(reg *registry.Registry) {
			registry.Contract[*atomic.Int64](reg, "Hits")
			registry.Service(reg, "Hits", func(t *Tally) *atomic.Int64 { return t.Shared })
		},
	}.load(t)
	p.tally(".").Shared.Store(7)
	equal(t, get(diwire.Lookup[*atomic.Int64](p.handOver().Root(), "Hits")).Load(), 7)
}

func TestAReloadTakesWhatTheOldServiceWroteMeanwhile(t *testing.T) {
	t.Parallel()
	var old *Tally
	p := build{scenes: "{name: Main, type: User, provides: {Tally: {use: Tally, props: {start: 1}}}}", script: Script{
		"OnResolved Main": func(*diwire.Node) {
			if old != nil {
				old.Total = 50
			}
		},
	}}.load(t)
	old = p.tally(".")
	p.reload("start: 1", "start: 2")
	equal(t, []any{p.tally(".").Total, p.tally(".").Shared == old.Shared, p.tally(".") == old}, []any{50, true, false})
}

func TestANodeTypeThatAConstructorReturnsStartsAnewAtAReload(t *testing.T) {
	t.Parallel()
	p := build{scenes: "{name: Main, provides: {Thing: {use: NewThing, props: {start: 1}}}}", register: func(reg *registry.Registry) {
		registry.Contract[*Thing](reg, "Thing")
		registry.Service(reg, "NewThing", func(p TallyProps) *Thing { return &Thing{Count: p.Start} })
	}}.load(t)
	get(diwire.Lookup[*Thing](p.Root(), "Thing"))
	p.reload("start: 1", "start: 2")
	equal(t, get(diwire.Lookup[*Thing](p.Root(), "Thing")).Count, 2)
}

// Mailbox is not plain data, and saves itself.
type Mailbox struct {
	letters chan string
	scope   *diwire.Scope
}

func (m *Mailbox) SaveState() (letters []string) {
	for range len(m.letters) {
		letters = append(letters, <-m.letters)
		m.letters <- letters[len(letters)-1]
	}
	return letters
}

func (m *Mailbox) RestoreState(letters []string) error {
	if len(letters) > cap(m.letters) {
		return errors.New("too many letters")
	}
	for _, letter := range letters {
		m.letters <- letter
	}
	_, err := diwire.Lookup[*Tally](m.scope, "Tally") // which has its own state to restore
	return err
}

func TestAServiceThatSavesItself(t *testing.T) {
	t.Parallel()
	p := build{
		scenes: "name: Main\nprovides:\n  Mailbox: {use: Mailbox, props: {start: 2}}\n  Tally: Tally",
		register: func(reg *registry.Registry) {
			registry.Contract[*Mailbox](reg, "Mailbox")
			registry.Service(reg, "Mailbox", func(p TallyProps, s *diwire.Scope) *Mailbox { return &Mailbox{make(chan string, p.Start), s} })
		},
	}.load(t)
	mailbox := func() *Mailbox { return get(diwire.Lookup[*Mailbox](p.Root(), "Mailbox")) }
	mailbox().letters <- "a"
	mailbox().letters <- "b"
	p.tally(".").Total = 5

	_, err := p.tryHandOver(p.with("start: 2", "start: 1"))
	failsWith(t, err, "main.yaml:3", "RestoreState: too many letters")
	p = p.handOver()
	equal(t, []any{mailbox().SaveState(), p.tally(".").Total}, []any{[]string{"a", "b"}, 5})
}
