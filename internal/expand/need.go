package expand

import (
	"slices"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

func slotName(n *desc.Need) string { return n.Name }

// needs fills in a subject's needs. With lost, those that are not written are left faulty.
func (x *run) needs(s slotOwner, needs []written[*schema.Need], lost bool) {
	if s.Type == nil {
		for _, w := range needs {
			s.Needs = append(s.Needs, x.need(s, w.item, nil, w.frame))
		}
		return
	}
	slots := s.Type.Needs
	s.Needs = make([]*plan.Need, len(slots))
	var meant []string
	for _, w := range needs {
		name := w.item.Slot
		if i := slices.IndexFunc(slots, func(n *desc.Need) bool { return n.Name == name.Text }); i >= 0 {
			s.Needs[i] = x.need(s, w.item, slots[i], w.frame)
		} else {
			meant = append(meant, x.unknownSlot(s, "need", name.Text, name.Pos, Names(slots, slotName)))
		}
	}
	for i, slot := range slots {
		if s.Needs[i] != nil {
			continue
		}
		n := &plan.Need{Name: slot.Name, Pos: s.pos, Slot: slot, Optional: slot.Optional, Lazy: slot.Form == handle.LazyForm}
		s.Needs[i] = n
		if lost || slices.Contains(meant, slot.Name) {
			continue
		}
		if slot.Key != "" {
			n.Key, n.All, n.Wanted = plan.Key(slot.Key), slot.All, slot.Warn
		} else if !slot.Optional {
			d := x.report(diag.Error, fault{s.pos, diag.MissingProvider, slot.Name}, s.pos,
				"nothing says what slot %q of %s gets: its type, %s, has no contract", slot.Name, s.shown, slot.Type.Name)
			d.Hint = x.Catalog.SlotHint(slot)
		}
	}
}

// need expands a need that is written. slot is nil if the type is not known.
func (x *run) need(s slotOwner, w *schema.Need, slot *desc.Need, f *frame) *plan.Need {
	n := &plan.Need{
		Name: w.Slot.Text, Pos: firstKnown(w.Service.Pos, w.Slot.Pos), Slot: slot, Key: plan.Key(w.Service.Text),
		All: w.All, Optional: w.Optional, Wanted: !w.Optional, Lazy: w.Lazy, OnError: w.OnError,
		FromParent: w.FromParent, FromFork: w.FromFork,
	}
	var want *desc.GoType
	if slot != nil {
		want = slot.Type
		if w.Lazy && slot.Form != handle.LazyForm {
			x.errorf(diag.TypeMismatch, w.Slot.Pos, "slot %q of %s cannot be lazy: its field is not a Lazy[T]", n.Name, s.shown).
				Hint = "make the field a diwire.Lazy[" + slot.Type.Name + "], or remove lazy"
		}
		if w.All && slot.Elem == nil {
			x.errorf(diag.TypeMismatch, n.Pos, "slot %q of %s takes one %s, so all cannot fill it", n.Name, s.shown, slot.Type.Name).
				Hint = "make the field a slice"
			n.Key = ""
		}
		n.Optional, n.Lazy = n.Optional || slot.Optional, n.Lazy || slot.Form == handle.LazyForm
	} else if contract := x.Catalog.Contracts[n.Key.Contract()]; contract != nil && !n.All {
		want = contract.Type
	}
	if w.Inline != nil {
		n.Inline = new(plan.Source)
		x.source(n.Inline, s.host, w.Inline, want, f)
	}
	if w.Fallback != nil {
		n.Fallback = new(plan.Source)
		x.source(n.Fallback, s.host, w.Fallback, want, f)
	}
	return n
}
