package check

import (
	"cmp"
	"slices"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/internal/suggest"
	"github.com/diwire/diwire/schema"
)

// factoryFits checks a factory on host against the type that a slot or a contract wants.
// signature is nil unless the taker is a slot that is known to be a Factory.
func (c *Checker) factoryFits(s plan.Site, pos diag.Pos, taker string, want *desc.GoType, signature *desc.Factory, host plan.Site, f *plan.Factory) {
	if signature == nil {
		signature = c.signatureOf(want)
	}
	if signature == nil {
		if d := c.errorf(diag.TypeMismatch, s, pos, taker, "%s takes %s, but gets a factory", taker, article(want.Name)); d != nil {
			d.Hint = "a factory is injected as a diwire.Factory[Args, T]"
		}
		return
	}
	for _, p := range f.Products {
		if p.Use != nil {
			c.productFits(call{host, p, signature}, &p.Use.Recipe, c.typeOf(host, p.Use), false)
		} else if root := c.productRoot(host, p); root != nil {
			c.productFits(call{host, p, signature}, &root.Recipe, typeOfNode(root), root.Lost&plan.LostProps != 0)
		}
	}
}

func (c *Checker) signatureOf(t *desc.GoType) *desc.Factory {
	for _, contract := range c.plan.Catalog.Contracts {
		if contract.Type == t {
			return contract.Factory
		}
	}
	return nil
}

// call is a product that is made through a Factory[Args, T].
type call struct {
	host      plan.Site
	product   *plan.Product
	signature *desc.Factory
}

func (k call) hasArg(name string) bool {
	return slices.ContainsFunc(k.signature.Args, func(a *desc.Arg) bool { return a.Name == name })
}

// productFits checks that a product is a T, that each argument has a place in it, and that nothing
// it requires is left unset. made is nil if its type is not known.
func (c *Checker) productFits(k call, r *plan.Recipe, made *desc.GoType, lostProps bool) {
	p, want := k.product, k.signature.Product
	if !fits(made, want) && (p.Use != nil || !want.Handle) {
		c.reportMismatch(k.host, p.Pos, "the factory's caller", want, "this product is", made)
	}
	var params, props []string
	if p.Use == nil {
		for _, param := range c.plan.Params(p.Scene) {
			params = append(params, param.Key)
		}
	}
	var slots []*desc.Prop
	if r.Type != nil {
		slots = r.Type.Props
	}
	for _, slot := range slots {
		props = append(props, slot.Name)
	}
	var meant []string
	for _, arg := range k.signature.Args {
		switch i := slices.Index(props, arg.Name); {
		case slices.Contains(params, arg.Name):
		case i >= 0 && !fits(arg.Type, slots[i].Type):
			c.reportMismatch(k.host, p.Pos, "prop "+quote(arg.Name), slots[i].Type, "the factory's argument is", arg.Type)
		case i < 0 && made != nil:
			names := slices.Values(slices.Concat(params, props))
			meant = append(meant, suggest.Nearest(arg.Name, names))
			if d := c.errorf(diag.UnknownParam, k.host, p.Pos, arg.Name, "the factory's argument %q fits no param or prop of this product", arg.Name); d != nil {
				d.Hint = cmp.Or(suggest.Hint(arg.Name, names), "give the product a param or a prop of that name, or remove the field from Args")
			}
		}
	}
	for _, slot := range slots {
		written := slices.ContainsFunc(r.Props, func(p plan.Prop) bool { return p.Slot == slot })
		passed := k.hasArg(slot.Name) && !slices.Contains(params, slot.Name)
		if slot.Required && !written && !passed && !lostProps && !slices.Contains(meant, slot.Name) {
			c.reportUnset(k, diag.MissingProp, "prop", slot.Name, "props")
		}
	}
	var open []schema.Entry
	if p.Use == nil {
		open = c.openParams(p)
	}
	for _, param := range open {
		if !k.hasArg(param.Key) && !slices.Contains(meant, param.Key) {
			c.reportUnset(k, diag.MissingParam, "param", param.Key, "with")
		}
	}
}

func (c *Checker) reportUnset(k call, code diag.Code, kind, name, key string) {
	if d := c.errorf(code, k.host, k.product.Pos, name, "this product needs a value for its %s %q", kind, name); d != nil {
		d.Hint = "set it under " + key + ", or add the field " + desc.Pascal(name) + " to the factory's Args"
	}
}
