package loader

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/parse"
	"github.com/diwire/diwire/internal/preview"
)

func TestOversizeFileIsRefused(t *testing.T) {
	t.Parallel()
	files := fstest.MapFS{"a.yaml": {Data: make([]byte, parse.MaxFileSize+1)}}
	scene, problems, err := New(files).Snapshot().Scene("a.yaml")
	if err != nil || scene != nil || len(problems) != 1 || problems[0].Code != diag.Limit {
		t.Errorf("want only a limit, got %v, %v", problems, err)
	}
}

func TestParsingAheadStopsAtItsBudget(t *testing.T) {
	t.Parallel()
	padding := "\n#" + strings.Repeat(" ", preview.Budget*2/3)
	files := fstest.MapFS{"main.yaml": sceneFile("{name: A, children: [{name: B, scene: 0.yaml}]}")}
	for i := range 4 {
		files[fmt.Sprint(i, ".yaml")] = sceneFile(fmt.Sprintf("{name: A, scene: %d.yaml}%s", i+1, padding))
	}
	s := New(files).Snapshot()
	sceneIn(t, s, "main.yaml")
	if p := preview.Of(s); p.Cost("1.yaml") != 0 || p.Cost("2.yaml") == 0 {
		t.Errorf("the second file has the cost %d, and the third %d", p.Cost("1.yaml"), p.Cost("2.yaml"))
	}
	sceneIn(t, s, "2.yaml")
}
