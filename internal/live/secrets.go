package live

import (
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/internal/secret"
	"github.com/diwire/diwire/schema"
)

// redact returns the text of an error from an instance's code, without what may come from a secret
// that the instance can know. It takes graph.mu.
func (in *Instance) redact(err error) string {
	v := in.lockView()
	secrets := v.secretsWithinReach(in)
	v.t.graph.mu.RUnlock()
	return secret.Message(err, secrets)
}

// secretsWithinReach returns the secrets that were given to an instance, or to anything that it
// holds, at any remove: a connection string often gets to a driver by way of a config service.
func (v view) secretsWithinReach(from *Instance) []string {
	var secrets []string
	seen, pending := map[*Instance]bool{from: true}, []*Instance{from}
	add := func(in *Instance) {
		if in != nil && !seen[in] {
			seen[in], pending = true, append(pending, in)
		}
	}
	for ; len(pending) > 0; pending = pending[1:] {
		secrets = append(secrets, pending[0].ownSecrets()...)
		v.eachHeld(pending[0], add)
	}
	slices.Sort(secrets)
	return slices.Compact(secrets)
}

// eachHeld visits what an instance has been given. It may visit nil.
func (v view) eachHeld(in *Instance, visit func(*Instance)) {
	for i := range in.edges {
		visit(in.edges[i].target)
	}
	in.eachOwned(visit)
	visit(in.readExtra().bound.Load())
	for ref := in.refs; ref != nil; ref = ref.nextOfOwner {
		if ref.target != nil {
			visit(v.shape(ref.target).node)
		}
	}
	if in.cache.Load() == nil && !in.retired {
		return
	}
	// It may have looked services up, and which ones is not recorded.
	for s := in.site; s != nil; s = v.shape(s).parent {
		if table := v.shape(s).table; table != nil {
			for _, entry := range table.entries {
				if entry.kind == kindTemplate || entry.state.Load() == built {
					visit(entry)
				}
			}
		}
	}
}

// emptyCache is never current. It marks an instance that has looked something up.
var emptyCache = &cache{epoch: new(atomic.Uint64), at: 1}

// ownSecrets returns the secret texts in an instance's props, its arguments or its literal.
func (in *Instance) ownSecrets() []string {
	r := in.recipe()
	if r == nil {
		return nil
	}
	secrets := r.Secrets()
	if in.from(schema.FromValue) {
		secrets = plan.AppendSecrets(secrets, in.src.Value, false)
	}
	if r.Type == nil {
		return secrets
	}
	for _, p := range r.Type.Props {
		if p.Secret {
			if arg := in.argumentFor(p); arg.Kind() == reflect.String && arg.Len() > 0 {
				secrets = append(secrets, arg.String())
			}
		}
	}
	return secrets
}

// argumentFor returns what a factory's caller gave for a prop, which the plan does not hold.
func (in *Instance) argumentFor(p *desc.Prop) reflect.Value {
	if fill := in.readExtra().fill; fill != nil {
		slots := in.src.Type.New()
		fill(slots)
		return reflect.ValueOf(p.Addr(slots)).Elem()
	}
	if sp := in.site.readExtra().spawn; sp != nil && in.kind == kindNode && sp.fills(p.Name) {
		i := slices.IndexFunc(sp.shape.Args, func(a *desc.Arg) bool { return a.Name == p.Name })
		return reflect.ValueOf(sp.shape.Args[i].Get(sp.args))
	}
	return reflect.Value{}
}

// needsSecretLiteral reports whether one of an instance's slots, a Live one included, holds a secret value.
func (in *Instance) needsSecretLiteral() bool {
	for i := range in.edges {
		switch target := in.edges[i].target; {
		case target == nil:
		case target.from(schema.FromValue) && len(target.ownSecrets()) > 0,
			target.kind == kindLiveSlot && target.readExtra().live.binding.Load().needsSecretLiteral():
			return true
		}
	}
	return false
}
