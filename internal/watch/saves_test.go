package watch

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/diwire/diwire/internal/testsize"
)

// A saveStyle is one way for new content to reach savedFile. Its save must
// work from nothing, and call pause where a real one leaves a gap.
type saveStyle struct {
	name     string
	unixOnly bool
	save     func(r *watchRig, round int, content string, pause func())
}

const savedFile = "app/scenes/main.yaml"

var saveStyles = []saveStyle{
	{name: "in place", save: func(r *watchRig, _ int, content string, _ func()) {
		r.write(savedFile, content)
	}},
	{name: "truncate then write", save: func(r *watchRig, _ int, content string, pause func()) {
		r.write(savedFile, "")
		pause()
		r.write(savedFile, content)
	}},
	{name: "rename over", save: func(r *watchRig, _ int, content string, pause func()) {
		r.write(savedFile+".tmp", content)
		pause()
		r.rename(savedFile+".tmp", savedFile)
	}},
	{name: "vim", save: func(r *watchRig, round int, content string, pause func()) {
		r.write("app/scenes/4913", "")
		r.remove("app/scenes/4913")
		if round > 0 {
			r.rename(savedFile, savedFile+"~")
		}
		pause()
		r.write(savedFile, content)
		r.must(os.Chmod(r.path(savedFile), 0o644))
		r.remove(savedFile + "~")
	}},
	{name: "delete then create", save: func(r *watchRig, _ int, content string, pause func()) {
		r.remove(savedFile)
		pause()
		r.write(savedFile, content)
	}},
	{name: "same size and time", save: func(r *watchRig, _ int, content string, _ func()) {
		r.write(savedFile, content)
		stamp := time.Date(1999, 1, 1, 0, 0, 0, 0, time.UTC)
		r.must(os.Chtimes(r.path(savedFile), stamp, stamp))
	}},
	{name: "folder deleted and made again", save: func(r *watchRig, _ int, content string, pause func()) {
		r.remove("app/scenes")
		pause()
		r.write(savedFile, content)
	}},
	{name: "folder replaced", save: func(r *watchRig, round int, content string, pause func()) {
		r.write("app/next/main.yaml", content)
		if round > 0 {
			r.rename("app/scenes", fmt.Sprint("app/old", round))
		}
		pause()
		r.rename("app/next", "app/scenes")
	}},
	{name: "folder above replaced", unixOnly: true, save: func(r *watchRig, round int, content string, pause func()) {
		r.write("next/scenes/main.yaml", content)
		if round > 0 {
			r.rename("app", fmt.Sprint("old", round))
		}
		pause()
		r.rename("next", "app")
	}},
	{name: "ConfigMap swap", unixOnly: true, save: func(r *watchRig, round int, content string, pause func()) {
		r.write(fmt.Sprintf("app/scenes/..%d/main.yaml", round), content)
		pause()
		r.link(fmt.Sprint("..", round), "app/scenes/..data")
		if round == 0 {
			r.link("..data/main.yaml", savedFile)
		}
		r.remove(fmt.Sprint("app/scenes/..", round-1))
	}},
	{name: "target of a link in another folder", save: func(r *watchRig, round int, content string, _ func()) {
		r.write("elsewhere/real.yaml", content)
		if round == 0 {
			r.link("../../elsewhere/real.yaml", savedFile)
		}
	}},
	{name: "link to the file retargeted", save: func(r *watchRig, round int, content string, _ func()) {
		target := fmt.Sprintf("release%d/real.yaml", round)
		r.write(target, content)
		r.link(r.path(target), savedFile)
	}},
	{name: "link above retargeted", unixOnly: true, save: func(r *watchRig, round int, content string, _ func()) {
		r.write(fmt.Sprintf("releases/%d/scenes/main.yaml", round%2), content)
		r.link(fmt.Sprint("releases/", round%2), "app")
	}},
	{name: "link in the middle of a chain retargeted", unixOnly: true, save: func(r *watchRig, round int, content string, _ func()) {
		r.write(fmt.Sprintf("store/%d/real.yaml", round), content)
		r.link(fmt.Sprint("../store/", round), "links/current")
		if round == 0 {
			r.link("../../links/current/real.yaml", savedFile)
		}
	}},
}

// exercise saves again and again, and calls check after each save.
func (s saveStyle) exercise(r *watchRig, pause func(), check func(content string)) {
	if s.unixOnly && runtime.GOOS == "windows" {
		r.tb.Skip("Windows does not allow this rename")
	}
	r.ask(savedFile) // Neither the file nor its folders exist yet.
	for round := range testsize.Pick(3, 4) {
		s.save(r, round, sceneVersion(round), pause)
		check(sceneVersion(round))

		// Whatever the save replaced, its replacement must be watched too.
		r.write(savedFile, sceneVersion(100+round))
		check(sceneVersion(100 + round))
	}
}

func TestWatchHearsEverySave(t *testing.T) {
	t.Parallel()
	for _, style := range saveStyles {
		t.Run(style.name, func(t *testing.T) {
			t.Parallel()
			r := newWatchRig(t)
			r.listen()
			style.exercise(r, runtime.Gosched, func(content string) { r.expect(savedFile, content) })
		})
	}
}

func TestWatchPollsEverySaveOnce(t *testing.T) {
	t.Parallel()
	for _, style := range saveStyles {
		inBubble(t, style.name, func(_ *testing.T, r *watchRig) {
			r.start(Options{Poll: 50 * time.Millisecond}, defaultTiming(), nil)
			style.exercise(r, func() { r.expectSilence(300 * time.Millisecond) }, func(content string) {
				r.expect(savedFile, content)
				r.expectSilence(4 * time.Second)
			})
		})
	}
}

func TestWatchFindsEverySaveOnAMountWithoutEvents(t *testing.T) {
	t.Parallel()
	for _, style := range saveStyles {
		inBubble(t, style.name, func(_ *testing.T, r *watchRig) {
			r.start(Options{}, defaultTiming(), new(scriptedEvents).open)
			style.exercise(r, func() {}, func(content string) {
				r.expect(savedFile, content)
				r.expectSilence(4 * time.Second)
			})
		})
	}
}

func TestWatchHearsRelativeNames(t *testing.T) {
	r := newWatchRig(t)
	r.write("work/keep", "")
	r.write("scenes/main.yaml", sceneVersion(0))
	t.Chdir(r.path("work"))
	r.listen()
	name := filepath.Join("..", "scenes", "main.yaml")
	r.files.load(name)

	for round := 1; round <= 3; round++ {
		r.write("scenes/main.yaml", sceneVersion(round))
		r.await()
		r.files.reload()
		if r.files.Seen(name) != fingerprintOf(sceneVersion(round)) {
			t.Fatalf("round %d: signalled the wrong content", round)
		}
	}
}

func TestWatchOutlivesALoopOfLinks(t *testing.T) {
	t.Parallel()
	r := newWatchRig(t)
	r.link("other.yaml", "main.yaml")
	r.link("main.yaml", "other.yaml")
	r.listen()
	r.ask("main.yaml")

	r.write("next", sceneVersion(1))
	r.rename("next", "other.yaml")
	r.expect("main.yaml", sceneVersion(1))
}

func TestWatchEndsOnTheLastContentOfABurst(t *testing.T) {
	r := newWatchRig(t)
	r.listen()
	r.add("a/main.yaml", "b/main.yaml")

	for round := 1; round <= 3; round++ {
		var last string
		for i := range 100 {
			last = sceneVersion(round*1000 + i)
			r.write("a/main.yaml", last)
			r.write("b/main.yaml", last)
			if i%10 == 0 {
				r.files.reload() // A reload that the saves run into.
			}
		}
		r.expect("a/main.yaml", last)
		if !r.holds("b/main.yaml", last) {
			t.Fatal("the second file is behind")
		}
	}
}

func TestWatchHearsSavesBesideBusyFiles(t *testing.T) {
	t.Parallel()
	r := newWatchRig(t)
	r.listen()
	r.add("scenes/main.yaml")

	stop, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for {
			select {
			case <-stop:
				return
			default:
				_ = os.WriteFile(r.path("scenes/app.log"), []byte("line\n"), 0o644)
				_ = os.WriteFile(r.path("app.log"), []byte("line\n"), 0o644)
				_ = os.Chtimes(r.path("scenes/main.yaml"), time.Now(), time.Now())
			}
		}
	}()
	defer func() { close(stop); <-done }()

	for round := 1; round <= 5; round++ {
		r.write("scenes/main.yaml", sceneVersion(round))
		r.expect("scenes/main.yaml", sceneVersion(round))
	}
}
