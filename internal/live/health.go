package live

// Health is the state of a tree at one moment. Its texts name things, and hold no causes.
type Health struct {
	// Failed describes what has stopped working, and stays so until it is rebuilt or restarted.
	Failed []string
	// Waiting has the paths of the nodes that have yet to start.
	Waiting []string
	// Services are those that are built and that the caller chose. Hold keeps them open.
	Services []*Instance
	Hold     Hold
}

// Health looks at the tree from any goroutine, without waiting for the tree's. choose is called
// with a lock held, and must not use the tree.
func (t *Tree) Health(choose func(service any) bool) Health {
	var health Health
	var visit func(*Instance)
	t.graph.mu.RLock()
	defer t.graph.mu.RUnlock()
	v := t.committed()
	visit = func(in *Instance) {
		if in == nil || in.retired || in.change != nil {
			return
		}
		switch state, failure := in.state.Load(), in.readExtra().stopped.Load(); {
		case failure != nil && in.kind == kindNode:
			health.Failed = append(health.Failed, v.path(in.site)+": "+*failure)
		case failure != nil:
			health.Failed = append(health.Failed, t.graph.plan.Mask(in.label())+" at "+v.path(in.site)+": "+*failure)
		case in.kind == kindNode && state == failed:
			health.Failed = append(health.Failed, v.path(in.site)+": it could not start")
		case in.kind == kindNode && in.phase.Load() < resolved:
			health.Waiting = append(health.Waiting, v.path(in.site))
		case in.kind == kindService && state == built && choose(in.value):
			health.Services = append(health.Services, in)
		}
		in.eachOwned(visit)
	}
	v.walk(t.graph.root, func(s *site) bool {
		if s.gone || s.idle {
			return false
		}
		s.eachInstance(&s.shape, visit)
		return true
	})
	if len(health.Services) > 0 {
		health.Hold = t.holdOpen(health.Services)
	}
	return health
}

// markStopped records, for Health, why an instance that had started no longer works.
func (in *Instance) markStopped(why string) { in.ensureExtra().stopped.Store(&why) }

// Label names an instance and its node, without secrets.
func (in *Instance) Label() string {
	v := in.lockView()
	defer v.t.graph.mu.RUnlock()
	return v.t.graph.plan.Mask(in.label()) + " at " + v.path(in.site)
}

// Diagnose turns an error from an instance's own method into diagnostics at its line, without secrets.
func (in *Instance) Diagnose(what string, err error) error { return in.diagnose(what, err) }
