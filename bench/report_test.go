package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const sample = `cpu: Abacus
BenchmarkGet/depth=10/lib=do-2          1 900 ns/op 6 allocs/op
BenchmarkGet/depth=10/lib=do-named-2    1 300 ns/op 4 allocs/op
BenchmarkGet/depth=10/lib=diwire-2      1 4 ns/op 0 allocs/op
BenchmarkGet/depth=10/lib=diwire-2      1 90 ns/op 0 allocs/op
BenchmarkGet/depth=10/lib=diwire-2      1 5 ns/op 0 allocs/op
BenchmarkGet/depth=10/lib=diwire-gen-2  1 20 ns/op 0 allocs/op
BenchmarkBuild/services=1000/lib=do-2                   1 8000000 ns/op
BenchmarkBuild/services=1000/lib=diwire-provide-yaml-2  1 6000000 ns/op
BenchmarkBuild/services=1000/lib=diwire-gen-yaml-2      1 6000000 ns/op
BenchmarkMemory/shape=written/nodes=100000-2   1 900 B/node
BenchmarkMemory/shape=written/nodes=1000000-2  1 910 B/node
BenchmarkWatch/shape=wide/nodes=1000/loop=run    1 21000000 ns/op 200000 reload-ns
BenchmarkWatch/shape=wide/nodes=100000/loop=run  1 22000000 ns/op 300000 reload-ns
`

func TestReport(t *testing.T) {
	r, err := parseResults([]byte(sample))
	if err != nil {
		t.Fatal(err)
	}
	got := report(r, settings{count: 3})
	for _, want := range []string{
		"Abacus",
		// The slower of diwire's paths is held against the faster way to use do.
		"| `Get`, 10 scopes deep | 20× faster than do | 15× (20 ns against 300 ns) | **no** |",
		"| `Get` | no allocation | 0, in 20 ns | yes |",
		"| The same with `registry.Provide` | within 1× of do | 0.75× (6 ms against 8 ms) | yes |",
		"| The same, generated | within 0.5× of do | 0.75× (6 ms against 8 ms) | **no** |",
		"| under 1000 B a node | 900 B and 910 B | yes |",
		"| within 2× of 1,000 nodes | 1.5× (300 µs against 200 µs) | yes |",
		"| `Get`, 10 scopes deep |  | 5 ns | 20 ns | 900 ns |  |  |",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
	if strings.Contains(got, "Fork") || strings.Contains(got, "NaN") {
		t.Errorf("what did not run is in\n%s", got)
	}
}

func TestRefreshReplacesOnlyTheFigures(t *testing.T) {
	file := filepath.Join(t.TempDir(), "page.md")
	if err := os.WriteFile(file, []byte("above\n"+beginMarker+"old\n"+endMarker+"\nbelow"), 0o644); err != nil {
		t.Fatal(err)
	}
	if err := refresh(file, "new\n"); err != nil {
		t.Fatal(err)
	}
	if got, _ := os.ReadFile(file); string(got) != "above\n"+beginMarker+"new\n"+endMarker+"\nbelow" {
		t.Errorf("got %q", got)
	}
	if err := os.WriteFile(file, []byte(beginMarker), 0o644); err != nil {
		t.Fatal(err)
	}
	if err := refresh(file, "new\n"); err == nil {
		t.Error("a file without the second marker was accepted")
	}
}
