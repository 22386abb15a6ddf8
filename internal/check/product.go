package check

import (
	"slices"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// products is what a Checker knows about the things that factories make.
type products struct {
	factories map[hostedFactory]bool
	roots     map[*plan.Product]*plan.Node
	inputs    expand.Inputs
	merged    map[*plan.Node]bool
	mentions  plan.Mentions
}

type hostedFactory struct {
	host    plan.Site
	factory *plan.Factory
}

// Products returns what the products that were checked were made from, and what they mention.
func (c *Checker) Products() (expand.Inputs, plan.Mentions) { return c.inputs, c.mentions }

// factory checks the services that a factory makes, and leaves its scenes waiting to be tried.
func (c *Checker) factory(host plan.Site, f *plan.Factory) {
	if c.factories[hostedFactory{host, f}] {
		return
	}
	if c.factories == nil {
		c.factories = map[hostedFactory]bool{}
	}
	c.factories[hostedFactory{host, f}] = true
	for _, p := range f.Products {
		if p.Use != nil {
			c.needs(owner{site: host, view: c.ProductView(host)}, p.Use.Needs)
			c.recordUnstopped(host, p.Use)
			continue
		}
		under := host
		if p.Under != nil {
			if under = c.Follow(p.Under, host); under == nil {
				c.reportMissingNode(host, p.Under, "")
			}
		}
		if root := c.productRoot(host, p); root != nil && under != nil {
			c.waiting = append(c.waiting, &productPlacement{placementKey: placementKey{root, under}, product: p, host: host, outer: c.placementOf(host)})
		}
	}
}

// productRoot expands a product's scene, with the params that only a call can give left pending.
func (c *Checker) productRoot(host plan.Site, p *plan.Product) *plan.Node {
	root, known := c.roots[p]
	if known || c.refused {
		return root
	}
	params := slices.Clip(p.With)
	for _, open := range c.openParams(p) {
		params = append(params, schema.Entry{Key: open.Key, Pos: open.Pos, Value: &schema.Value{Pos: open.Pos, Kind: schema.Pending}})
	}
	root, inputs, problems := c.plan.Product(p.Scene, params, p.Pos)
	if c.roots == nil {
		c.roots, c.merged = map[*plan.Product]*plan.Node{}, map[*plan.Node]bool{}
	}
	c.roots[p] = root
	if root != nil && !c.merged[root] {
		c.merged[root], c.mentions = true, c.mentions.With(root)
		c.inputs.Add(inputs)
		if c.current != nil && c.checkedScenes[p.Scene] {
			c.effort += expandEffort + root.Size()
		}
	}
	for _, d := range problems {
		c.problems = append(c.problems, c.inProductContext(d, host, p))
	}
	return root
}

// inProductContext turns a diagnostic about a scene alone into one about a factory's product.
func (c *Checker) inProductContext(d diag.Diagnostic, host plan.Site, p *plan.Product) diag.Diagnostic {
	under := c.Follow(p.Under, host)
	if under == nil {
		under = host
	}
	outer := c.chain(host, p.Pos.File())
	if d.File == p.Pos.File() && d.File != p.Scene {
		d.Node, d.Chain = plan.PathOf(host), outer
		return d
	}
	if d.Node != "" {
		d.Node = strings.TrimSuffix(plan.PathOf(under), "/") + d.Node
	}
	d.Chain = slices.Concat(d.Chain, []string{p.Pos.String()}, outer)
	return d
}

// openParams returns the required params of a product's scene that its with leaves unset.
func (c *Checker) openParams(p *plan.Product) []schema.Entry {
	var open []schema.Entry
	for _, param := range c.plan.Params(p.Scene) {
		given := func(e schema.Entry) bool { return e.Key == param.Key && e.Value.Kind != schema.Null }
		if param.Value.Kind == schema.Null && !slices.ContainsFunc(p.With, given) {
			open = append(open, param)
		}
	}
	return open
}
