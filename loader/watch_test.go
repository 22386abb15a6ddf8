package loader

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"github.com/diwire/diwire/internal/watch"
)

func sceneVersion(n int) string { return fmt.Sprintf("name: Main\nid: v%06d\n", n) }

// followSaves asks for a file before it exists, and requires a signal and the new scene for each save.
func followSaves(t *testing.T, fsys fs.FS, name, path string) {
	l := New(fsys)
	w := l.Watch(WatchOptions{})
	defer w.Close()
	_, _, _ = l.Snapshot().Scene(name)
	for round := range 3 {
		if err := os.WriteFile(path, []byte(sceneVersion(round)), 0o644); err != nil {
			t.Fatal(err)
		}
		select {
		case <-w.Changes():
		case <-time.After(30 * time.Second):
			t.Fatal("no signal")
		}
		if id := sceneIn(t, w.Snapshot(), name).Root.ID.Text; id != fmt.Sprintf("v%06d", round) {
			t.Fatalf("round %d: read %s", round, id)
		}
	}
}

func TestWatchHearsFilesOnDisk(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "main.yaml")
	followSaves(t, nil, path, path)
}

func TestWatchPollsAnFS(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		followSaves(t, os.DirFS(dir), "main.yaml", filepath.Join(dir, "main.yaml"))
	})
}

func TestLookingDoesNotConsumeAChange(t *testing.T) {
	t.Parallel()
	files := fstest.MapFS{"a.yaml": sceneFile(sceneVersion(0))}
	l := watchedFiles{New(files)}
	sceneIn(t, l.Snapshot(), "a.yaml")
	files["a.yaml"] = sceneFile(sceneVersion(1))
	now := l.Look("a.yaml")
	if now == l.Seen("a.yaml") {
		t.Error("the change counts as seen after a look")
	}
	if l.Snapshot(); now != l.Seen("a.yaml") {
		t.Error("the change does not count as seen after a snapshot")
	}
}

func TestSnapshotOfEdits(t *testing.T) {
	t.Parallel()
	files := fstest.MapFS{"a.yaml": sceneFile("{name: A, scene: b.yaml}"), "b.yaml": sceneFile("name: B")}
	l := New(files)
	before := l.Snapshot()
	sceneIn(t, before, "a.yaml")
	files["a.yaml"], files["b.yaml"] = sceneFile(sceneVersion(1)), sceneFile(sceneVersion(1))
	edit := func(version int) map[string]watch.Fingerprint {
		return map[string]watch.Fingerprint{"a.yaml": watch.FingerprintOf([]byte(sceneVersion(version)))}
	}
	if l.snapshotOf(edit(2)) != nil {
		t.Error("an edit that is out of date gave a snapshot")
	}
	if got := l.snapshotOf(edit(1)).Changed(before); !slices.Equal(got, []string{"a.yaml"}) {
		t.Errorf("looked at %v, want only a.yaml", got)
	}
}

func TestChangedAcrossManyEdits(t *testing.T) {
	t.Parallel()
	files := fstest.MapFS{}
	l := New(files)
	var names []string
	snapshots := []*Snapshot{l.Snapshot()}
	for i := range 2*maxNewer + 3 {
		names = append(names, fmt.Sprintf("%03d.yaml", i))
		files[names[i]] = sceneFile(sceneVersion(0))
		sceneIn(t, snapshots[0], names[i])
	}
	for _, name := range names {
		files[name] = sceneFile(sceneVersion(1))
		snapshots = append(snapshots, l.Snapshot())
	}
	for i, a := range snapshots {
		for j, b := range snapshots {
			if got, want := a.Changed(b), names[min(i, j):max(i, j)]; !slices.Equal(got, want) {
				t.Fatalf("between %d and %d: %v, want %v", i, j, got, want)
			}
		}
	}
}
