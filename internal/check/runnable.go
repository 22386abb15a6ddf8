package check

import (
	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/internal/runnable"
)

// runnable checks that a runner's need gets a service with the methods to start and stop it.
func (c *Checker) runnable(s plan.Site, n *plan.Need) {
	host, source, _ := c.sourceOf(n, s)
	if source == nil {
		return
	}
	given := c.typeOf(host, source)
	if given == nil || given != plainNode && given.Runnable() {
		return
	}
	if contract := c.contractType(n.Key); given.Interface && contract != nil && contract.Runnable() {
		return
	}
	d := c.errorf(diag.TypeMismatch, s, n.Pos, "runnable", "%s cannot run %s", desc.RunnerType, article(given.Name))
	if d != nil {
		d.Hint = "it needs the methods " + runnable.Expected + ", each taking a context at most"
	}
}
