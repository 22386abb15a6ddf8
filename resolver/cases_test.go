package resolver_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/resolver"
)

// TestCases resolves the main.yaml of each archive in testdata, as the stock validate command would.
//
// A line that ends in "# error: CODE…" or "# warning: CODE…" must be reported so, and no other may
// be; without types, warnings about unknown types are let pass. Above the first file:
//
//	typed                  use gameTypes, and refuse other names
//	run                    resolve the scene to be run, not alone
//	env NAME VALUE         set a variable
//	set NAME VALUE         set a param
//	fake KEY, found PATH   fake a service or a node
//	need PATH SLOT WHERE…  the providing nodes, or the way that the need is met
//	node PATH SLOT TARGET  a node slot's binding
//	prop PATH NAME VALUE   a prop as it is shown
//	absent PATH            there is no such node
//	says TEXT              some diagnostic has this text
//	never TEXT             no diagnostic and no description has this text
//	diff KIND PATH…        what the diff to new.yaml lists; services as PATH:KEY
func TestCases(t *testing.T) {
	t.Parallel()
	names, err := filepath.Glob("testdata/*.txtar")
	if err != nil || len(names) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	for _, name := range names {
		t.Run(strings.TrimSuffix(filepath.Base(name), ".txtar"), func(t *testing.T) {
			archive, err := txtar.ParseFile(name)
			if err != nil {
				t.Fatal(err)
			}
			runCase(t, archive)
		})
	}
}

type testCase struct {
	files  fstest.MapFS
	reg    *registry.Registry
	opts   resolver.Options
	marks  []string
	claims [][]string
}

var mark = regexp.MustCompile(`# (error|warning): ([a-z -]+)$`)

func parseCase(archive *txtar.Archive) *testCase {
	env := map[string]string{}
	c := &testCase{files: fstest.MapFS{}, reg: registry.New(), opts: resolver.Options{
		Alone: true, Lenient: true, Params: map[string]any{},
		LookupEnv: func(name string) (string, bool) { v, ok := env[name]; return v, ok },
	}}
	for _, f := range archive.Files {
		c.files[f.Name] = &fstest.MapFile{Data: f.Data}
		for i, line := range strings.Split(string(f.Data), "\n") {
			if m := mark.FindStringSubmatch(line); m != nil {
				for code := range strings.FieldsSeq(m[2]) {
					c.marks = append(c.marks, fmt.Sprintf("%s:%d %s %s", f.Name, i+1, m[1], code))
				}
			}
		}
	}
	for line := range strings.Lines(string(archive.Comment)) {
		switch words := strings.Fields(line); words[0] {
		case "#":
		case "typed":
			c.reg, c.opts.Lenient = gameTypes(), false
		case "run":
			c.opts.Alone = false
		case "env":
			env[words[1]] = words[2]
		case "set":
			c.opts.Params[words[1]] = words[2]
		case "fake":
			c.opts.Provided = append(c.opts.Provided, words[1])
		case "found":
			c.opts.Found = append(c.opts.Found, words[1])
		default:
			c.claims = append(c.claims, words)
		}
	}
	return c
}

func (c *testCase) resolve(scene string) (*resolver.Plan, diag.List) {
	return resolver.Resolve(loader.New(c.files).Snapshot(), c.reg, scene, c.opts)
}

func runCase(t *testing.T, archive *txtar.Archive) {
	c := parseCase(archive)
	p, problems := c.resolve("main.yaml")
	var got []string
	for _, d := range problems {
		if !c.opts.Lenient || d.Code != diag.UnknownType || d.Severity != diag.Warning {
			got = append(got, fmt.Sprintf("%s:%d %s %s", d.File, d.Line, d.Severity, d.Code))
		}
	}
	slices.Sort(got)
	if slices.Sort(c.marks); !slices.Equal(got, c.marks) {
		t.Fatalf("got %q\nwant %q\n%s", got, c.marks, said(problems))
	}
	if (p == nil) != problems.HasErrors() {
		t.Fatalf("plan is %v with %v", p, problems)
	}
	nodes := map[string]resolver.Node{}
	if p != nil {
		for n := range p.Nodes() {
			nodes[n.Path] = n
		}
	}
	for _, claim := range c.claims {
		want := strings.Join(claim[min(3, len(claim)):], " ")
		var got string
		switch verb, text := claim[0], strings.Join(claim[1:], " "); verb {
		case "need":
			need := nodes[claim[1]].Needs[claim[2]]
			got = cmp.Or(strings.Join(need.Providers, " "), need.Provider, string(need.Via))
		case "node":
			got = nodes[claim[1]].Nodes[claim[2]]
		case "prop":
			got = nodes[claim[1]].Props[claim[2]]
		case "absent":
			got = nodes[text].Path
		case "says":
			got, want = fmt.Sprint(strings.Contains(said(problems), text)), "true"
		case "never":
			got, want = fmt.Sprint(strings.Contains(toJSON(t, problems)+toJSON(t, nodes), text)), "false"
		case "diff":
			got, want = c.diff(t, p, claim[1]), strings.Join(claim[2:], " ")
		default:
			t.Fatalf("unknown claim %q", claim)
		}
		if got != want {
			t.Errorf("%s: got %q\n%s", strings.Join(claim, " "), got, said(problems))
		}
	}
}

func said(problems diag.List) string {
	var b strings.Builder
	for _, d := range problems {
		fmt.Fprintf(&b, "%s; %s; node %s; chain %s\n", d.Message, d.Hint, d.Node, strings.Join(d.Chain, " "))
	}
	return b.String()
}

func (c *testCase) diff(t *testing.T, old *resolver.Plan, kind string) string {
	next, problems := c.resolve("new.yaml")
	if next == nil {
		t.Fatal(problems)
	}
	change := resolver.Diff(old, next)
	lists := map[string][]string{"added": change.Added, "removed": change.Removed, "rebuilt": change.Rebuilt}
	for _, move := range change.Moved {
		lists["moved"] = append(lists["moved"], move.From+">"+move.To)
	}
	for name, services := range map[string][]resolver.ServiceChange{
		"added_services": change.AddedServices, "removed_services": change.RemovedServices, "rebuilt_services": change.RebuiltServices,
	} {
		for _, s := range services {
			lists[name] = append(lists[name], s.Node+":"+s.Key)
		}
	}
	return strings.Join(lists[kind], " ")
}

func toJSON(t interface{ Fatal(...any) }, v any) string {
	data, err := json.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}
