package check

import (
	"cmp"
	"slices"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/internal/suggest"
	"github.com/diwire/diwire/schema"
)

// plainNode stands for the value of a node without a type.
var plainNode = &desc.GoType{Name: "*diwire.Node", Handle: true}

// typeOfNode returns the type of a node's value, or nil if that is not known.
func typeOfNode(n *plan.Node) *desc.GoType {
	switch {
	case n.Type != nil:
		return n.Type.Result
	case n.TypeName == "" && n.Lost&plan.LostType == 0:
		return plainNode
	}
	return nil
}

// fits reports whether given can be assigned to want. What is not known fits.
func fits(given, want *desc.GoType) bool {
	switch {
	case given == nil || want == nil:
		return true
	case given == plainNode:
		return want.Handle
	}
	return given.Fits(want)
}

func nodeFits(n *plan.Node, want *desc.GoType) bool { return fits(typeOfNode(n), want) }

func describe(n *plan.Node) string {
	if n.Type == nil {
		return "a node without a type"
	}
	return article(n.Type.Result.Name)
}

// article puts "a" or "an" before the name of a type. A leading u is mostly that of uint or url.
func article(name string) string {
	if strings.IndexAny(name, "aeioAEIO") == 0 {
		return "an " + name
	}
	return "a " + name
}

func (c *Checker) contractType(key plan.Key) *desc.GoType {
	if contract := c.plan.Catalog.Contracts[key.Contract()]; contract != nil {
		return contract.Type
	}
	return nil
}

// typeOf returns the type of what a source on a node gives. It is nil if unknown, and for a factory.
func (c *Checker) typeOf(host plan.Site, s *plan.Source) *desc.GoType {
	switch {
	case s.Kind == schema.FromUse && s.Type != nil:
		return s.Type.Result
	case s.Kind == schema.FromValue:
		return s.ValueType
	case s.Kind == schema.FromSelf && host.Node().Type != nil:
		return host.Node().Type.Result
	case s.Kind == schema.FromMember && s.Member != nil:
		return s.Member.Type
	case s.Kind == schema.FromAlias:
		return c.contractType(s.Needs[0].Key)
	case s.Kind == schema.FromNode:
		if target := c.Follow(s.Path, host); target != nil {
			return typeOfNode(target.Node())
		}
	}
	return nil
}

// keysFit checks a provider against the contract of each of its keys.
func (c *Checker) keysFit(o Offer) {
	p, final := o.Provider, c.final(o)
	given := c.typeOf(o.Host, &p.Source)
	for i, key := range p.Keys {
		pos := p.PosOf(i)
		if i == 0 {
			pos = p.At
		}
		switch want := c.contractType(key); {
		case want == nil:
			if final != o && final.Provider != nil && final.Provider.Kind != schema.FromFactory {
				c.unknownContract(o.Host, p.PosOf(i), key)
			}
		case isFactory(final):
			c.factoryFits(o.Host, pos, "contract "+key.Contract(), want, nil, final.Host, final.Provider.Factory)
		case !fits(given, want) && !c.concreteFits(final, want):
			c.reportMismatch(o.Host, pos, "contract "+key.Contract(), want, "this provider gives", given)
		}
	}
}

// concreteFits reports whether the provider that an alias ends at is known to fit, as its contract need not.
func (c *Checker) concreteFits(final Offer, want *desc.GoType) bool {
	if final.Provider == nil {
		return false
	}
	given := c.typeOf(final.Host, &final.Provider.Source)
	return given != nil && fits(given, want)
}

func isFactory(o Offer) bool { return o.Provider != nil && o.Provider.Kind == schema.FromFactory }

// keyFits checks that a need's key names a contract, and one that its slot can take.
func (c *Checker) keyFits(s plan.Site, n *plan.Need, b Binding) {
	given := c.contractType(n.Key)
	if given == nil && (b.Via == None || b.Via == Fallback) && (n.Slot == nil || n.Slot.Factory == nil) {
		c.unknownContract(s, n.Pos, n.Key)
	}
	if n.Slot == nil {
		return
	}
	want := n.Slot.Type
	if n.All {
		want = n.Slot.Elem
	}
	if !fits(given, want) {
		c.reportMismatch(s, n.Pos, "slot "+quote(n.Name), want, string(n.Key)+" is", given)
		return
	}
	if given != nil {
		return // each provider is held to the contract where it is declared
	}
	for _, o := range append(b.Offers, b.Offer) {
		switch final := c.final(o); {
		case isFactory(final):
			c.factoryFits(s, n.Pos, "slot "+quote(n.Name), want, n.Slot.Factory, final.Host, final.Provider.Factory)
		case final.Provider != nil && c.plan.Lenient():
			if given := c.typeOf(final.Host, &final.Provider.Source); !fits(given, want) {
				c.reportMismatch(s, n.Pos, "slot "+quote(n.Name), want, string(n.Key)+" is", given)
			}
		}
	}
}

// sourceFits checks an inline source or a fallback against its slot, or else against the need's contract.
func (c *Checker) sourceFits(o owner, n *plan.Need, s *plan.Source) {
	var want *desc.GoType
	var signature *desc.Factory
	if n.Slot != nil {
		want, signature = n.Slot.Type, n.Slot.Factory
	} else if !n.All {
		want = c.contractType(n.Key)
	}
	if want == nil {
		return
	}
	var final Offer
	if s.Kind == schema.FromAlias {
		final = c.final(c.Bind(s.Needs[0], o.view).Offer)
	}
	switch given := c.typeOf(o.site, s); {
	case s.Kind == schema.FromFactory:
		c.factoryFits(o.site, s.At, "slot "+quote(n.Name), want, signature, o.site, s.Factory)
	case !fits(given, want):
		c.reportMismatch(o.site, s.At, "slot "+quote(n.Name), want, "this source gives", given)
	case isFactory(final):
		c.factoryFits(o.site, s.At, "slot "+quote(n.Name), want, signature, final.Host, final.Provider.Factory)
	}
}

func (c *Checker) reportMismatch(s plan.Site, pos diag.Pos, taker string, want *desc.GoType, gives string, given *desc.GoType) {
	d := c.errorf(diag.TypeMismatch, s, pos, taker, "%s takes %s, but %s %s", taker, article(want.Name), gives, article(given.Name))
	if d != nil {
		d.Hint = given.WhyNot(want)
	}
}

// waitFor checks that a provider waits only for slots that exist. A type that is not known may
// have any, so there a name is only warned of, if it is much like one that is written.
func (c *Checker) waitFor(o Offer) {
	if len(o.Provider.WaitFor) == 0 {
		return
	}
	target := c.awaited(o)
	if target == nil {
		return
	}
	known := typeOfNode(target.Node()) != nil
	slots := slices.Collect(expand.Names(target.Node().Needs, func(n *plan.Need) string { return n.Name }))
	for _, slot := range o.Provider.WaitFor {
		if slices.Contains(slots, slot.Text) {
			continue
		}
		switch near := nearSlot(slot.Text, slots); {
		case known:
			if d := c.errorf(diag.UnknownSlot, o.Host, slot.Pos, "", "%s has no need %q to wait for", plan.PathOf(target), slot.Text); d != nil {
				d.Hint = cmp.Or(near, "wait_for names needs of that node, and it has "+cmp.Or(strings.Join(slots, ", "), "none"))
			}
		case near != "":
			if d := c.errorf(diag.UnknownSlot, o.Host, slot.Pos, "", "no need %q is written for %s", slot.Text, plan.PathOf(target)); d != nil {
				d.Severity, d.Hint = diag.Warning, near+" Its type is not known here, and may have both"
			}
		}
	}
}

// nearSlot suggests a like name, or one with the same letters: in a short name, a swap of two counts as far.
func nearSlot(name string, slots []string) string {
	if hint := suggest.Hint(name, slices.Values(slots)); hint != "" {
		return hint
	}
	letters := func(s string) []rune { return slices.Sorted(slices.Values([]rune(s))) }
	for _, slot := range slots {
		if len(slot) == len(name) && slices.Equal(letters(slot), letters(name)) {
			return "did you mean " + quote(slot) + "?"
		}
	}
	return ""
}
