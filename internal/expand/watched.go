package expand

import (
	"hash/maphash"
	"slices"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// watchFiles notes the content of the files that an owner's watched props name, so that the props
// differ from these once a file does.
//
// A node finds its file through PropFile. A constructor cannot, so it is given the path from the
// working folder, or within the scenes' file system.
func (x *run) watchFiles(s slotOwner) {
	isNode := s.Recipe == &s.host.Recipe
	for i, prop := range s.Props {
		if prop.Slot == nil || !prop.Slot.Watch {
			continue
		}
		from := prop.Value.Pos.File()
		if prop.Value == prop.Slot.Default && isNode {
			from = s.host.Pos.File()
		} else if prop.Value == prop.Slot.Default {
			from = s.pos.File()
		}
		var content maphash.Hash
		content.SetSeed(seed)
		located := x.locatePaths(desc.AsList(prop.Slot.Type, prop.Value), from, &content)
		if s.Props[i].Content = content.Sum64(); !isNode {
			s.Props[i].Value = located
		}
	}
}

// locatePaths returns a path, or a list of them, as seen from outside the scene named from. It adds their files to content.
func (x *run) locatePaths(v *schema.Value, from string, content *maphash.Hash) *schema.Value {
	located := *v
	located.Items = slices.Clone(v.Items)
	for i, item := range v.Items {
		located.Items[i] = x.locatePaths(item, from, content)
	}
	if v.Kind == schema.Scalar && v.Text != "" {
		located.Text, _ = DataOf(x.files).Sum(from, v.Text)
		maphash.WriteComparable(content, x.ask(query{fileSum, from, v.Text}).text)
	}
	return &located
}

// watchesByDefault reports whether a node watches a file that is relative to whichever file names the node.
func watchesByDefault(n *plan.Node) bool {
	return slices.ContainsFunc(n.Props, func(p plan.Prop) bool { return p.Slot != nil && p.Slot.Watch && p.Value == p.Slot.Default })
}
