package loader

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/parse"
)

func TestOversizeFileIsRefused(t *testing.T) {
	files := fstest.MapFS{"a.yaml": {Data: make([]byte, parse.MaxFileSize+1)}}
	scene, problems, err := New(files).Snapshot().Scene("a.yaml")
	if err != nil || scene != nil || len(problems) != 1 || problems[0].Code != diag.Limit {
		t.Errorf("want only a limit, got %v, %v", problems, err)
	}
}

func TestTreeOverManyFilesIsRefusedUnparsed(t *testing.T) {
	part := []byte("name: P\nchildren:\n" + strings.Repeat("- name: N\n", 100_000))
	files := fstest.MapFS{"main.yaml": {Data: []byte("{name: A, scene: parts.yaml}")}}
	parts := "name: A\nchildren:\n"
	for i := range 21 {
		files[fmt.Sprint(i, ".yaml")] = &fstest.MapFile{Data: part}
		parts += fmt.Sprintf("- {name: P%d, scene: %d.yaml}\n", i, i)
	}
	files["parts.yaml"] = &fstest.MapFile{Data: []byte(parts)}
	l := New(files)
	for range 2 {
		s := l.Snapshot()
		scene, problems, err := s.Scene("main.yaml")
		if err != nil || scene != nil || len(problems) != 1 || problems[0].Code != diag.Limit || problems[0].Line != 22 {
			t.Fatalf("want only a limit at the 20th part, got %v, %v", problems, err)
		}
		if s.known("0.yaml").content.scene != nil {
			t.Fatal("a part was parsed")
		}
	}
	files["parts.yaml"] = &fstest.MapFile{Data: []byte("name: A")}
	if scene, problems, _ := l.Snapshot().Scene("main.yaml"); scene == nil {
		t.Errorf("after the mend: %v", problems)
	}
}

func TestMinNodeCountLeavesOutWhatMayBeDropped(t *testing.T) {
	r := &reading{content: &content{data: []byte(`{name: A, provides: {F: {factory: {scene: f.yaml}}}, children: [
  {name: B, scene: b.yaml}, {name: C, when: false, children: [{name: D, scene: d.yaml}]},
  {name: E, scene: e.yaml, overrides: {X: {when: false}}}, {name: G, scene: "${g}"}]}`)}}
	if h := r.content.minNodeCount(); h.nodes != 0 {
		t.Errorf("counted %d nodes in text that has a when", h.nodes)
	}
	r.parse("a.yaml")
	if h := r.content.minNodeCount(); h.nodes != 2 || len(h.instances) != 1 || h.instances[0].Text != "b.yaml" {
		t.Errorf("got %+v", h)
	}
}
