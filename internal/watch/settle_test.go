package watch

import (
	"os"
	"testing"
	"time"
)

// save writes a file and sends its event.
func (s *scriptedEvents) save(r *watchRig, name, content string) {
	r.write(name, content)
	s.send(r.path(name))
}

// expectAfter is expect, with the bubble's clock saying how long it must take.
func (r *watchRig) expectAfter(least, most time.Duration, name, content string) {
	r.tb.Helper()
	start := time.Now()
	r.expect(name, content)
	if took := time.Since(start); took < least || took > most {
		r.tb.Fatalf("signalled after %v, want %v to %v", took, least, most)
	}
}

func (r *watchRig) expectWhenQuiet(name, content string) {
	r.tb.Helper()
	r.expectAfter(20*time.Millisecond, 25*time.Millisecond, name, content)
}

func TestWatchWaitsForQuiet(t *testing.T) {
	t.Parallel()
	const file, other = "main.yaml", "other.yaml"
	story := func(name string, tell func(*watchRig, *scriptedEvents)) {
		inBubble(t, name, func(_ *testing.T, r *watchRig) {
			r.add(file, other)
			tell(r, r.script())
			r.expectSilence(time.Minute)
		})
	}

	story("one save", func(r *watchRig, events *scriptedEvents) {
		events.save(r, file, sceneVersion(1))
		r.expectWhenQuiet(file, sceneVersion(1))
	})
	story("slow writes", func(r *watchRig, events *scriptedEvents) {
		content := sceneVersion(1)
		for n := range len(content) {
			events.save(r, file, content[:n])
			r.expectSilence(15 * time.Millisecond)
		}
		events.save(r, file, content)
		r.expectWhenQuiet(file, content)
	})
	story("a write whose event is late", func(r *watchRig, events *scriptedEvents) {
		events.save(r, file, "name: Ma")
		r.expectSilence(15 * time.Millisecond)
		r.write(file, sceneVersion(1))
		r.expectWhenQuiet(file, sceneVersion(1))
	})
	story("two files saved together", func(r *watchRig, events *scriptedEvents) {
		events.save(r, file, sceneVersion(1))
		r.expectSilence(15 * time.Millisecond)
		events.save(r, other, sceneVersion(2))
		r.expectWhenQuiet(other, sceneVersion(2))
	})
	story("one file saved while another is half saved", func(r *watchRig, events *scriptedEvents) {
		events.save(r, other, "")
		events.save(r, file, sceneVersion(1))
		r.expectSilence(300 * time.Millisecond)
		events.save(r, other, sceneVersion(2))
		r.expectWhenQuiet(other, sceneVersion(2))
	})
	story("a file emptied for good", func(r *watchRig, events *scriptedEvents) {
		events.save(r, file, "")
		r.expectAfter(500*time.Millisecond, 505*time.Millisecond, file, "")
	})
	story("a file deleted for good", func(r *watchRig, events *scriptedEvents) {
		r.remove(file)
		events.send(r.path(file))
		r.expectSilence(499 * time.Millisecond)
		r.await()
		r.files.reload()

		// Once known to be gone, it holds up nothing.
		events.save(r, other, sceneVersion(1))
		r.expectWhenQuiet(other, sceneVersion(1))
	})

	story("touch", func(r *watchRig, events *scriptedEvents) {
		r.must(os.Chtimes(r.path(file), time.Now(), time.Now()))
		events.send(r.path(file))
	})
	story("the same content again", func(r *watchRig, events *scriptedEvents) {
		events.save(r, file, "")
		r.expectSilence(100 * time.Millisecond)
		events.save(r, file, sceneVersion(0))
	})
	story("an unrelated file", func(r *watchRig, events *scriptedEvents) {
		events.save(r, "notes.yaml", sceneVersion(1))
	})
	story("noise neither delays nor repeats a signal", func(r *watchRig, events *scriptedEvents) {
		done := make(chan struct{})
		go func() {
			defer close(done)
			for range 500 {
				for _, name := range []string{file, other, "app.log", "../app.log"} {
					events.send(r.path(name))
				}
				time.Sleep(time.Millisecond)
			}
		}()
		defer func() { <-done }()
		r.expectSilence(101 * time.Millisecond)
		r.write("next", sceneVersion(1))
		r.rename("next", file)
		r.expectWhenQuiet(file, sceneVersion(1))
	})

	story("a save during a reload", func(r *watchRig, events *scriptedEvents) {
		events.save(r, file, sceneVersion(1))
		r.expectWhenQuiet(file, sceneVersion(1))
		events.save(r, file, sceneVersion(2))
		time.Sleep(10 * time.Second)
		r.expectAfter(0, 0, file, sceneVersion(2))
	})
	story("a save undone while the reload reads it", func(r *watchRig, events *scriptedEvents) {
		events.save(r, file, sceneVersion(1))
		r.await()
		between := r.files.Look(r.path(file))
		events.save(r, file, sceneVersion(0))
		r.expectSilence(100 * time.Millisecond)

		r.files.store(r.path(file), between)
		r.expectAfter(0, 25*time.Millisecond, file, sceneVersion(0))
	})
	story("a reload that read a version the watcher never saw", func(r *watchRig, events *scriptedEvents) {
		events.save(r, file, sceneVersion(1))
		r.await()
		r.write(file, "")
		r.files.reload()
		events.save(r, file, sceneVersion(1))
		r.expectAfter(0, 25*time.Millisecond, file, sceneVersion(1))
	})
	story("a waiting signal is taken back during the next save", func(r *watchRig, events *scriptedEvents) {
		events.save(r, other, sceneVersion(1))
		time.Sleep(time.Second)
		events.save(r, file, "")
		time.Sleep(5 * time.Millisecond)
		r.expectSilence(100 * time.Millisecond)
		events.save(r, file, sceneVersion(0))
		r.expect(other, sceneVersion(1))
	})
	story("a reload by hand makes a waiting signal needless", func(r *watchRig, events *scriptedEvents) {
		events.save(r, file, sceneVersion(1))
		time.Sleep(time.Second)
		r.files.reload()
		time.Sleep(25 * time.Millisecond)
	})
	story("a receiver that is slow to take and to answer", func(r *watchRig, events *scriptedEvents) {
		events.save(r, file, sceneVersion(1))
		time.Sleep(10 * time.Second)
		r.await()
		events.send(r.path(file))
		r.expectSilence(2 * time.Second)
		r.files.reload()
	})
	story("a signal that gets no answer", func(r *watchRig, events *scriptedEvents) {
		events.save(r, file, sceneVersion(1))
		r.await()
		r.expectAfter(3*time.Second, 4*time.Second, file, sceneVersion(1))
	})
}
