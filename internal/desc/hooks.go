package desc

import (
	"reflect"
	"slices"
	"strings"
)

// hooks gives the signatures that a node's method of each name may have. Adopt is checked apart.
var hooks = map[string][]string{
	"OnValidate":       {"() error"},
	"OnEnterTree":      {"(*diwire.Node)"},
	"Initialize":       {"(*diwire.Node) error"},
	"OnReady":          {"(*diwire.Node)"},
	"OnInjected":       {"(*diwire.Node, string)"},
	"OnInjectFailed":   {"(*diwire.Node, string, error)"},
	"Setup":            {"(*diwire.Node) error"},
	"Adopt":            {"(any)"},
	"OnResolved":       {"(*diwire.Node) error"},
	"OnProvided":       {"(*diwire.Node)"},
	"OnStart":          {"(*diwire.Node)"},
	"OnProcess":        {"(*diwire.Node, time.Duration)"},
	"OnPhysicsProcess": {"(*diwire.Node, time.Duration)"},
	"OnNotification":   {"(*diwire.Node, any)"},
	"OnTake":           {"(*diwire.Node)"},
	"OnReturn":         {"(*diwire.Node)"},
	"OnExitTree":       {"(*diwire.Node)"},
	"Close":            {"() error", "(context.Context) error", "()", "(context.Context)"},
}

// hasHooks leaves out Close, which many types have that know nothing of diwire.
func hasHooks(rt reflect.Type) bool {
	for m := range rt.Methods() {
		if hooks[m.Name] != nil && m.Name != "Close" {
			return true
		}
	}
	return false
}

// signature spells a method's parameters and results, from parameter first on.
func signature(fn reflect.Type, first int, name func(reflect.Type) string) string {
	var in, out []string
	for i := first; i < fn.NumIn(); i++ {
		if fn.IsVariadic() && i == fn.NumIn()-1 {
			in = append(in, "..."+name(fn.In(i).Elem()))
		} else {
			in = append(in, name(fn.In(i)))
		}
	}
	for rt := range fn.Outs() {
		out = append(out, name(rt))
	}
	text := "(" + strings.Join(in, ", ") + ")"
	switch len(out) {
	case 0:
		return text
	case 1:
		return text + " " + out[0]
	}
	return text + " (" + strings.Join(out, ", ") + ")"
}

// hookTypeName is TypeName, except that a type that only looks like one that hooks take shows its path.
func hookTypeName(rt reflect.Type) string {
	name := TypeName(rt)
	if name == "*diwire.Node" && !isRoot(rt, "Node") || name == "time.Duration" && rt != durationType ||
		name == "context.Context" && rt != contextType {
		return name + " of " + pointee(rt).PkgPath()
	}
	return name
}

func (d *describer) hook(t *Type, m reflect.Method) {
	got := signature(m.Type, 1, hookTypeName)
	wanted := hooks[m.Name]
	if m.Name == "Adopt" {
		if adoptable(t.Layout, m.Type) {
			t.Adopt = t.Layout.adopter(m.Func)
			return
		}
		wanted = []string{"(" + t.Result.Name + ")", "(any)"}
	}
	if !slices.Contains(wanted, got) {
		d.fail("write "+m.Name+strings.Join(wanted, " or "+m.Name)+", or rename the method",
			"method %s%s has a hook's name but not its signature, so it would never be called", m.Name, got)
	}
}

// adoptable reports whether fn is a fit Adopt method, and notes in the layout what it takes.
func adoptable(l *Layout, fn reflect.Type) bool {
	if fn.NumIn() != 2 || fn.NumOut() != 0 || fn.IsVariadic() {
		return false
	}
	old := fn.In(1)
	if fn.In(0).AssignableTo(old) {
		l.Adopt = old
		return true
	}
	for _, f := range reflect.VisibleFields(l.Struct) {
		if f.Anonymous && f.IsExported() && reflect.PointerTo(pointee(f.Type)) == old {
			l.Adopt, l.AdoptField = old, fieldAt(l.Struct, f.Index)
			return true
		}
	}
	return false
}
