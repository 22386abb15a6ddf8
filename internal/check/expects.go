package check

import (
	"fmt"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/schema"
)

// expectations holds the expected keys that are not provided. Each is reported only if no need below it is.
type expectations struct {
	unmet          []expectation
	reportedByNeed map[siteKey]bool
}

// expectation is a key that one of a site's scenes expects.
type expectation struct {
	site  plan.Site
	scene int
	key   schema.Text
}

type siteKey struct {
	site plan.Site
	key  plan.Key
}

func (c *Checker) expects(s plan.Site) {
	for i, scene := range s.Node().Scenes {
		for _, written := range scene.Expects {
			key, env := plan.Key(written.Text), c.Env(s)
			c.current.noteQuery(query{key: key})
			if _, found := env.Search(key, false, Asker{}); !found && !c.expected[key] && !c.faked(key) && !c.mayBeLost(env, key) && !c.misnamed(env, key) {
				c.unmet = append(c.unmet, expectation{s, i, written})
			}
		}
	}
}

// markExpectationReported notes that a need is reported as missing a key, and returns the nearest scene above it that expects that key.
func (c *Checker) markExpectationReported(o owner, key plan.Key) (nearest *expectation) {
	for s := o.site; s != nil; s = s.Parent() {
		for i, scene := range s.Node().Scenes {
			for _, written := range scene.Expects {
				if written.Text != string(key) {
					continue
				}
				if c.reportedByNeed == nil {
					c.reportedByNeed = map[siteKey]bool{}
				}
				c.reportedByNeed[siteKey{s, key}] = true
				if nearest == nil {
					nearest = &expectation{s, i, written}
				}
			}
		}
	}
	return nearest
}

func (c *Checker) expectHint(e *expectation) string {
	file := e.site.Node().Scenes[e.scene].File
	if at := c.instancedAt(e.site, e.scene); at.Source != nil {
		return fmt.Sprintf("%s expects it, so provide it at or above %s, which instances that file at %s", file, plan.PathOf(e.site), at)
	}
	return file + " expects it, so it can only run below a node that provides it"
}

func (c *Checker) reportUnmet() {
	for _, e := range c.unmet {
		key, file := plan.Key(e.key.Text), e.site.Node().Scenes[e.scene].File
		if c.reportedByNeed[siteKey{e.site, key}] {
			continue
		}
		pos := c.instancedAt(e.site, e.scene)
		if pos.Source == nil {
			pos = e.key.Pos
		}
		if d := c.errorf(diag.MissingProvider, e.site, pos, string(key), "%s expects %s, and nothing provides it", file, key); d != nil {
			d.Hint = "add it under provides on this node or one above"
		}
	}
	c.unmet = nil
}
