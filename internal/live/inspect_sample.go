package live

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"
)

const (
	// samplePatience is how long a request waits for the tree's goroutine before it makes do with
	// the last sample, and sampleOverdue how long before the silence is worth a mention.
	samplePatience = 100 * time.Millisecond
	sampleOverdue  = 2 * time.Second
	// mostSampled bounds the nodes of one sample, and mostWaits the waits that it looks at.
	mostSampled = 32
	mostWaits   = 1000
	// mostBlockers and mostWaiters bound what is listed of those.
	mostBlockers = 20
	mostWaiters  = 8
)

// sampler reads what belongs to the turn. At most one job is in the tree's inbox, however long
// the program leaves it there.
type sampler struct {
	// sampleMu guards the rest.
	sampleMu sync.Mutex
	// taken is closed when the job that was posted at asked has run. It is nil if there is none.
	taken  chan struct{}
	asked  time.Time
	wanted []string
	nodes  map[string]nodeSample
	waits  Waits
}

type nodeSample struct {
	kept    []Fact
	crashed bool
}

// Status is the state of the program as a whole.
type Status struct {
	// State is running, paused, closed, idle (nothing ticks the tree) or stuck (a hook has not returned).
	State string `json:"state"`
	Scene Phrase `json:"scene"`
	Waits Waits  `json:"waits"`
}

// Waits says who waits for whom.
type Waits struct {
	Total    int       `json:"total"`
	Blockers []Blocker `json:"blockers"`
	// Partial is set when there were too many to look at, so that those listed are any of them.
	Partial bool `json:"partial"`
}

// Blocker is something that others wait for. Its How says why it is not there yet.
type Blocker struct {
	User
	// Staged is set if it is part of a reload that is not yet committed.
	Staged  bool   `json:"staged"`
	Total   int    `json:"total"`
	Waiters []User `json:"waiters"`
}

// Status answers even if the tree's goroutine does not.
func (i *Inspector) Status(ctx context.Context) Status {
	r := i.t.graph.read()
	status, closed := Status{State: "running", Scene: r.masked(i.t.cfg.Scene)}, i.t.graph.closed
	r.done()
	if closed {
		status.State = "closed"
		return status
	}
	silence := i.sample(ctx)
	// The waits are the library's own, so any goroutine may read them while no turn is under way.
	free := silence > 0 && i.t.turn.IfFree(func() { status.Waits = i.t.tasks.listWaits() })
	i.sampleMu.Lock()
	defer i.sampleMu.Unlock()
	if free {
		i.waits = status.Waits
	}
	status.Waits = i.waits
	switch {
	case silence > sampleOverdue && free:
		status.State = "idle"
	case silence > sampleOverdue:
		status.State = "stuck"
	case i.t.ticker.paused.Load():
		status.State = "paused"
	}
	return status
}

// sampleNode returns the latest that is known of a node's own state, and whether that is not of now.
func (i *Inspector) sampleNode(ctx context.Context, path string) (own nodeSample, late bool) {
	i.sampleMu.Lock()
	if !slices.Contains(i.wanted, path) {
		i.wanted = append(i.wanted[max(0, len(i.wanted)+1-mostSampled):], path)
	}
	i.sampleMu.Unlock()
	silence := i.sample(ctx)
	i.sampleMu.Lock()
	defer i.sampleMu.Unlock()
	own, known := i.nodes[path]
	return own, !known || silence > sampleOverdue
}

// sample has the tree's goroutine take a sample. If it does not soon, the result is for how long it has been asked.
func (i *Inspector) sample(ctx context.Context) (silence time.Duration) {
	i.sampleMu.Lock()
	if i.taken == nil {
		i.taken, i.asked = make(chan struct{}), time.Now()
		i.t.turn.Post(i.takeSample)
	}
	taken, asked := i.taken, i.asked
	i.sampleMu.Unlock()
	select {
	case <-taken:
		return 0
	case <-ctx.Done():
	case <-time.After(samplePatience - time.Since(asked)):
	}
	return max(time.Since(asked), 1)
}

// takeSample needs the turn.
func (i *Inspector) takeSample() {
	waits := i.t.tasks.listWaits()
	r := i.t.graph.read()
	defer r.done()
	i.sampleMu.Lock()
	defer i.sampleMu.Unlock()
	if i.nodes == nil || len(i.nodes) > 4*mostSampled {
		i.nodes = map[string]nodeSample{}
	}
	for _, path := range i.wanted {
		if s := r.siteAt(path); s != nil {
			i.nodes[path] = nodeSample{kept: keptFields(s.node), crashed: s.node.crashed}
		}
	}
	close(i.taken)
	i.taken, i.wanted, i.waits = nil, nil, waits
}

// listWaits needs the turn.
func (ts *tasks) listWaits() Waits {
	type wait struct {
		task  *Instance
		since uint64
	}
	type queue struct {
		blocker *Instance
		waits   []wait
		total   int
	}
	var queues []queue
	result, budget := Waits{Total: len(ts.blocked)}, mostWaits
	for blocker, tasks := range ts.waiters {
		if budget <= 0 {
			result.Partial = true
			break
		}
		q := queue{blocker: blocker, total: len(tasks)}
		for task, since := range tasks {
			if len(q.waits) == mostWaits/2 {
				result.Partial = true
				break
			}
			if task != blocker {
				q.waits = append(q.waits, wait{task, since})
			}
		}
		// A manual provider is a task that waits for itself, which is no news.
		if _, own := tasks[blocker]; own {
			result.Total--
			q.total--
		}
		if budget -= len(q.waits) + 1; len(q.waits) > 0 {
			slices.SortFunc(q.waits, func(a, b wait) int { return cmp.Compare(a.since, b.since) })
			queues = append(queues, q)
		}
	}
	slices.SortFunc(queues, func(a, b queue) int { return cmp.Compare(a.waits[0].since, b.waits[0].since) })

	r := ts.t.graph.read()
	defer r.done()
	for _, q := range queues[:min(len(queues), mostBlockers)] {
		b := Blocker{User: r.user(q.blocker), Staged: q.blocker.change != nil, Total: q.total}
		switch {
		case q.blocker.readExtra().held.Load():
			b.How = "stops first, and its predecessor has not closed"
		case q.blocker.kind == kindNode:
			b.How = "is not resolved yet"
		case q.blocker.isAsync():
			b.How = "is async, and its constructor has not returned"
		default:
			b.How = "is manual, and its node has not called Provide"
		}
		for _, w := range q.waits[:min(len(q.waits), mostWaiters)] {
			b.Waiters = append(b.Waiters, r.user(w.task))
		}
		result.Blockers = append(result.Blockers, b)
	}
	return result
}
