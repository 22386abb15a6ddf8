package live

import (
	"strings"
	"sync"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/expand"
)

// Inspector gives read-only views of a tree to any goroutine. It runs none of the program's code,
// holds graph.mu only in short stretches, and never waits long for the tree's goroutine.
// Its results are shaped for the page of package inspect, and hold no secrets.
type Inspector struct {
	t *Tree
	sampler

	outlineMu sync.Mutex
	outline   *Outline
}

// NewInspector returns an inspector, which costs the tree nothing until it is asked.
func NewInspector(t *Tree) *Inspector { return &Inspector{t: t} }

// Phrase is text that is put together when it is encoded, so that no lock is held meanwhile.
type Phrase func() string

// longestPhrase is in bytes.
const longestPhrase = 2000

// MarshalText cuts a long text short.
func (p Phrase) MarshalText() ([]byte, error) {
	if p == nil {
		return nil, nil
	}
	text := p()
	if len(text) > longestPhrase {
		text = strings.ToValidUTF8(text[:longestPhrase], "") + "…"
	}
	return []byte(text), nil
}

func phrase(text string) Phrase { return func() string { return text } }

// Page is part of a list.
type Page[T any] struct {
	From  int `json:"from"`
	Size  int `json:"size"`
	Total int `json:"total"`
	Items []T `json:"items"`
}

const pageSize = 25

// pageOf returns the page at from, or the last one if the list has shrunk.
func pageOf[T any](total, from int, item func(int) T) Page[T] {
	from = max(0, min(from, total-1)) / pageSize * pageSize
	page := Page[T]{From: from, Size: pageSize, Total: total, Items: []T{}}
	for i := from; i < min(from+pageSize, total); i++ {
		page.Items = append(page.Items, item(i))
	}
	return page
}

// reading is a hold on graph.mu for reading, which is let go now and then so that the tree's
// goroutine is never kept waiting. The tree may change at each call of yieldLock.
type reading struct {
	view
	plan  *expand.Plan
	steps int
}

// stepsPerLock is how many nodes or edges are visited before writers get their chance.
const stepsPerLock = 256

func (g *graph) read() *reading {
	g.mu.RLock()
	return &reading{view: g.t.committed(), plan: g.plan}
}

func (r *reading) done() { r.t.graph.mu.RUnlock() }

func (r *reading) yieldLock() {
	if r.steps++; r.steps%stepsPerLock == 0 {
		r.done()
		r.t.graph.mu.RLock()
		r.plan = r.t.graph.plan
	}
}

// gather returns the entries of a list that may change at any yieldLock. When the entry that it
// stopped at has left the list, it goes on from the latest one that is still there.
func gather[T any, E interface {
	*T
	Next() *T
	Listed() bool
}](r *reading, first func() *T) []*T {
	var all []*T
	for e := first(); e != nil; {
		all = append(all, e)
		r.yieldLock()
		for e = first(); len(all) > 0; all = all[:len(all)-1] {
			if last := E(all[len(all)-1]); last.Listed() {
				e = last.Next()
				break
			}
		}
	}
	return all
}

// siteAt returns the site at an absolute path, or nil. Unlike Find, it reaches nodes that wait in pools.
func (r *reading) siteAt(path string) *site {
	s := r.t.graph.root
	names := strings.Split(path, "/")
	if len(names) < 2 || names[0] != "" || !r.sees(s) || s.name() != names[1] {
		return nil
	}
	for _, name := range names[2:] {
		child := r.child(s, name)
		if child == nil {
			if child = s.readExtra().named[name]; !r.sees(child) || child.parent != s {
				return nil
			}
		}
		s = child
	}
	return s
}

// masked returns the name of a type or a file, unless it came from the environment.
func (r *reading) masked(name string) Phrase {
	p := r.plan
	return func() string { return p.Mask(name) }
}

// Position is a place in a scene file.
type Position struct {
	File   Phrase `json:"file"`
	Line   int32  `json:"line"`
	Column int32  `json:"column"`
}

// position returns nil for what no file declares.
func (r *reading) position(pos diag.Pos) *Position {
	if _, madeUp := r.t.sources.synthetic.Load(pos.File()); madeUp || pos.Source == nil {
		return nil
	}
	return &Position{File: r.masked(pos.File()), Line: pos.Line, Column: pos.Column}
}

// flagged returns the words whose conditions hold.
func flagged(flags ...flag) []string {
	words := []string{}
	for _, f := range flags {
		if f.set {
			words = append(words, f.word)
		}
	}
	return words
}

type flag struct {
	word string
	set  bool
}
