package watch

import (
	"maps"
	"testing"
	"time"
)

func TestTakeEdits(t *testing.T) {
	t.Parallel()
	inBubble(t, "names only the files that events did", func(t *testing.T, r *watchRig) {
		r.add("a.yaml", "b.yaml")
		events := r.script()
		r.write("b.yaml", sceneVersion(1))
		events.save(r, "a.yaml", sceneVersion(1))
		r.await()
		want := map[string]Fingerprint{r.path("a.yaml"): fingerprintOf(sceneVersion(1))}
		if got := r.watcher.TakeEdits(); !maps.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		if again := r.watcher.TakeEdits(); again != nil {
			t.Errorf("the second call got %v", again)
		}
	})
	inBubble(t, "names none after a poll", func(t *testing.T, r *watchRig) {
		r.add("a.yaml")
		r.write("a.yaml", sceneVersion(1))
		r.start(Options{Poll: time.Hour}, defaultTiming(), nil)
		r.await()
		if got := r.watcher.TakeEdits(); got != nil {
			t.Errorf("got %v", got)
		}
	})
}
