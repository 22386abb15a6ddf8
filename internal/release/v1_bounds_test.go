package release

import (
	"os"
	"testing"
	"testing/fstest"

	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/resolver"
)

func TestAManifestsBoundsMeanTheSame(t *testing.T) {
	t.Parallel()
	manifest, err := os.ReadFile("testdata/v1-bounds/diwire.manifest.json")
	if err != nil {
		t.Fatal(err)
	}
	reg, err := registry.FromManifest(manifest)
	if err != nil {
		t.Fatal(err)
	}
	for props, want := range map[string]int{"number: 99, wait: 1s, code: A": 0, "number: 100, wait: 9ms, code: a": 3, "number: 0": 1} {
		files := fstest.MapFS{"main.yaml": {Data: []byte("{name: G, type: Gate, props: {" + props + "}}")}}
		if _, problems := resolver.Resolve(loader.New(files).Snapshot(), reg, "main.yaml", resolver.Options{}); len(problems) != want {
			t.Errorf("%s: want %d problems, got:\n%v", props, want, problems)
		}
	}
}
