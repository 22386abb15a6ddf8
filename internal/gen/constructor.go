package gen

import (
	"fmt"
	"strings"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/handle"
)

// bind writes the call of a constructor. It calls the func value that was registered, not a name,
// so closures and method values work, and one signature needs the code only once.
func (w *writer) bind(t *desc.Type) {
	l := t.Layout
	fn := l.Func.Type()
	w.line("Bind: func(_fn any) %s.Call {\n_call := _fn.(%s)", w.support, w.typ(fn))
	w.line("return func(_ctx %s.Context, _scope, _slots any, _needs []any) (any, error) {", w.qualifier("context"))
	for i, n := range t.Needs {
		if n.Field != nil {
			w.line("%s(&%s, _needs[%d])", w.setter(n), w.field("_slots", l.Struct, n.Field), i)
		}
	}
	args := make([]string, len(l.Params))
	for i, p := range l.Params {
		args[i] = w.argument(t, p)
	}
	if fn.IsVariadic() && len(args) == fn.NumIn() {
		args[len(args)-1] += "..."
	}
	call := "_call(" + strings.Join(args, ", ") + ")"
	if desc.ReturnsCleanup(fn) {
		w.resultWithCleanup(call, fn.NumOut() == 3)
	} else {
		w.result(call, fn.NumOut() == 2)
	}
	w.line("}\n},")
}

func (w *writer) resultWithCleanup(call string, fails bool) {
	if fails {
		w.line("_v, _cleanup, _err := %s\nif _err != nil {\nreturn nil, _err\n}", call)
	} else {
		w.line("_v, _cleanup := %s", call)
	}
	w.line("return %s.WithCleanup(_v, _cleanup), nil", w.support)
}

// argument spells what a parameter is given, after writing the statements that it takes.
func (w *writer) argument(t *desc.Type, p desc.Param) string {
	switch {
	case p.Role == desc.ContextParam:
		return "_ctx"
	case p.Role == desc.ScopeParam:
		return fmt.Sprintf("%s.As[%s](_scope)", w.support, w.typ(p.Type))
	case p.Role == desc.SlotsParam && p.Type == t.Layout.Struct:
		return "*_slots.(*" + w.typ(p.Type) + ")"
	case p.Role == desc.SlotsParam:
		return "_slots.(" + w.typ(p.Type) + ")"
	case p.Role == desc.FieldParam && p.Type == p.Field.Type():
		return w.field("_slots", t.Layout.Struct, p.Field)
	case p.Role == desc.FieldParam:
		return "&" + w.field("_slots", t.Layout.Struct, p.Field)
	}
	n := t.Needs[p.Need]
	if n.Form == handle.Plain && n.Elem == nil {
		return fmt.Sprintf("%s.As[%s](_needs[%d])", w.support, w.typ(p.Type), p.Need)
	}
	variable := fmt.Sprintf("_%d_need", p.Need)
	w.line("var %[1]s %s\n%s(&%[1]s, _needs[%[4]d])", variable, w.typ(p.Type), w.setter(n), p.Need)
	return variable
}
