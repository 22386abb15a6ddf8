package desc

import (
	"context"
	"encoding/hex"
	"hash/fnv"
	"reflect"
	"slices"
	"strconv"

	"github.com/diwire/diwire/diag"
)

// codeFormat is part of every sum. Raise it when code generated before would no longer be right.
const codeFormat = "1"

// Code is what the generator wrote for one Go type: a node type, a constructor's signature, or a
// factory's arguments. It does not depend on the names that the type is registered under.
// A function that is left out stays reflective.
type Code struct {
	// Of is a nil value of the type. Where the type cannot be named, Reflected holds its name instead.
	Of        any
	Reflected string
	// Sum is a digest of what the functions assume.
	Sum string

	New         func() any
	Keep, Adopt func(to, from any)
	// Bind returns the Type.Call of a constructor.
	Bind func(constructor any) CallFunc
	// Fields is keyed by Field.String, Methods by name, and Collect by the need's index.
	Fields  map[string]FieldCode
	Methods map[string]MethodFunc
	Collect map[int]func(All) any
}

// CallFunc is the type of Type.Call.
type CallFunc = func(ctx context.Context, scope, slots any, needs []any) (any, error)

// MethodFunc is the type of Member.Get.
type MethodFunc = func(ctx context.Context, owner any) (any, error)

// FieldCode holds the functions of one field, as far as its roles call for them.
type FieldCode struct {
	Set    func(owner, value any)
	Addr   func(owner any) any
	Member func(owner any) (any, error)
	Get    func(args any) any
	Copy   func(field, args any)
}

// Use makes later catalogs run generated code. All that is registered by now must be covered by
// it; what is registered later, such as a test's fakes, may stay reflective.
func (b *Builder) Use(code []Code) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.code = append(b.code, code...)
	for _, e := range b.entries {
		e.covered = true
	}
	b.catalog = nil
}

// Reflective is Catalog as if no generated code were in use, so that stale code can be replaced.
func (b *Builder) Reflective() (*Catalog, diag.List) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.build(nil)
}

// Factories lists the factory types that contracts and needs mention.
func (c *Catalog) Factories() []*Factory { return c.factories }

// GoType returns the type that generated code for t belongs to: *T, or the constructor's.
func (t *Type) GoType() reflect.Type {
	if t.Layout.Func.IsValid() {
		return t.Layout.Func.Type()
	}
	return t.Result.Reflect
}

// AllMembers returns Members, and the hidden fields that only Provides refers to.
func (t *Type) AllMembers() []*Member {
	members := slices.Clone(t.Members)
	for _, p := range t.Provides {
		if p.Member != nil && !slices.Contains(members, p.Member) {
			members = append(members, p.Member)
		}
	}
	return members
}

// digest is a list of words, each followed by a space.
type digest []byte

func (d digest) word(w string) digest { return append(append(d, w...), ' ') }
func (d digest) flag(b bool) digest   { return d.word(strconv.FormatBool(b)) }
func (d digest) number(n int) digest  { return d.word(strconv.Itoa(n)) }

func (d digest) fields(role string, fields ...Field) digest {
	for _, f := range fields {
		d = d.word(role)
		for _, step := range f {
			d = d.word(step.Name).word(TypeName(step.Type))
		}
	}
	return d
}

// String hashes the text "format [word word]\n". Code that is already generated holds such sums.
func (d digest) String() string {
	h := fnv.New64a()
	h.Write([]byte(codeFormat + " ["))
	h.Write(d[:max(len(d)-1, 0)])
	h.Write([]byte("]\n"))
	return hex.EncodeToString(h.Sum(make([]byte, 0, 8)))
}

// Sum returns the Code.Sum that suits t.
func (t *Type) Sum() string {
	l := t.Layout
	d := make(digest, 0, 256).flag(l.Func.IsValid())
	if l.Adopt != nil {
		d = d.word(TypeName(l.Adopt))
	}
	d = d.fields("allocate", l.Allocate...).fields("keep", l.Keep...).fields("adopt", l.AdoptField)
	for _, p := range l.Params {
		if d = d.number(int(p.Role)).number(p.Need); p.Role == FieldParam {
			d = d.fields("param", p.Field)
		}
	}
	for _, p := range t.Props {
		d = d.fields("prop", p.Field)
	}
	for _, n := range t.Needs {
		d = d.fields("need", n.Field).number(int(n.Form)).word(n.Type.Name).flag(n.Elem != nil)
	}
	for _, link := range t.Links {
		d = d.fields("node", link.Field)
	}
	for _, m := range t.AllMembers() {
		d = d.fields("member", m.Field).word(m.Method).flag(m.Fails).flag(m.WantsContext)
	}
	return d.String()
}

// Sum returns the Code.Sum that suits f's arguments.
func (f *Factory) Sum() string {
	var d digest
	for _, a := range f.Args {
		d = d.fields("arg", a.Field)
	}
	return d.String()
}

// codeIndex finds generated code. One type can have several, as a node type and as arguments.
type codeIndex struct {
	byType    map[reflect.Type][]*Code
	reflected map[string]bool
}

func indexCode(code []Code) codeIndex {
	index := codeIndex{make(map[reflect.Type][]*Code, len(code)), map[string]bool{}}
	for i := range code {
		c := &code[i]
		if rt := reflect.TypeOf(c.Of); rt != nil {
			index.byType[rt] = append(index.byType[rt], c)
		} else {
			index.reflected[c.Reflected] = true
		}
	}
	return index
}

// codeFor returns the code for rt, if there is any, and reports code that is stale.
func (d *describer) codeFor(rt reflect.Type, sum func() string) *Code {
	const hint = "generated code must be written again after the registered types change"
	known := d.code.byType[rt]
	if len(known) == 0 {
		if d.code.byType != nil && d.entry.covered && !d.code.reflected[TypeName(rt)] {
			d.fail(hint, "the generated code is stale: it has nothing for %s; run go generate", TypeName(rt))
		}
		return nil
	}
	want := sum()
	if i := slices.IndexFunc(known, func(c *Code) bool { return c.Sum == want }); i >= 0 {
		return known[i]
	}
	if !d.entry.covered && rt.Kind() == reflect.Func {
		return nil // the code is for another constructor of this signature, with other props
	}
	d.fail(hint, "the generated code is stale: %s has changed since; run go generate", TypeName(rt))
	return nil
}

// prefer replaces a reflective function by a generated one, if there is one.
func prefer[F any](reflective *F, generated F) {
	if !reflect.ValueOf(generated).IsNil() {
		*reflective = generated
	}
}

func (d *describer) useCode(t *Type) {
	c := d.codeFor(t.GoType(), t.Sum)
	if c == nil {
		return
	}
	t.Generated = true
	prefer(&t.New, c.New)
	prefer(&t.Keep, c.Keep)
	prefer(&t.Adopt, c.Adopt)
	if c.Bind != nil {
		t.Call = c.Bind(t.Layout.Func.Interface())
	}
	for _, p := range t.Props {
		prefer(&p.Set, c.Fields[p.Field.String()].Set)
		prefer(&p.Addr, c.Fields[p.Field.String()].Addr)
	}
	for i, n := range t.Needs {
		if n.Field != nil {
			prefer(&n.Set, c.Fields[n.Field.String()].Set)
		}
		if n.Elem != nil {
			prefer(&n.Collect, c.Collect[i])
		}
	}
	for _, l := range t.Links {
		prefer(&l.Set, c.Fields[l.Field.String()].Set)
	}
	for _, m := range t.AllMembers() {
		prefer(&m.Get, withoutContext(c.Fields[m.Field.String()].Member))
		prefer(&m.Get, c.Methods[m.Method])
	}
}

func (d *describer) useFactoryCode(f *Factory) {
	if len(f.Args) == 0 {
		return
	}
	if c := d.codeFor(reflect.PointerTo(f.ArgsType), f.Sum); c != nil {
		for _, a := range f.Args {
			prefer(&a.Get, c.Fields[a.Field.String()].Get)
			prefer(&a.Copy, c.Fields[a.Field.String()].Copy)
		}
	}
}
