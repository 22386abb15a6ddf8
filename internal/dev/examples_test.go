//go:build unix

package dev

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/diwire/diwire/internal/testsize"
)

// example returns a copy of an example that can be edited, with its modules fetched.
func example(t *testing.T, name string) (dir string, edit editor) {
	testsize.SkipUnlessLong(t)
	t.Parallel()
	dir, checkout := filepath.Join(t.TempDir(), name), must(filepath.Abs("../.."))
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(checkout, "examples", name))); err != nil {
		t.Fatal(err)
	}
	edit = editorOf(t, dir)
	edit("go.mod", "=> ../..", fmt.Sprintf("=> %q", checkout))
	// This fills the build cache too, which can take longer than any wait of the test.
	if out, err := exec.Command("go", "build", "-C", dir, "-o", os.DevNull, "-ldflags=-w").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return dir, edit
}

// terminal is a tmux server of the test's own, with one window.
type terminal struct {
	t      *testing.T
	socket string
}

// inTerminal runs diwire dev in a shell that then says how it ended, and whether the terminal is as it was.
func inTerminal(t *testing.T, dir string, args ...string) *terminal {
	if _, err := exec.LookPath("tmux"); err != nil && os.Getenv("DIWIRE_TMUX") != "required" {
		t.Skip("there is no tmux")
	}
	home := shortTempDir(t)
	term := &terminal{t, filepath.Join(home, "tmux")}
	const script = `trap : INT; was=$(stty -g); "$@"; echo "status $?"; [ "$(stty -g)" = "$was" ] && echo "as it was"; exec cat`
	term.tmux(append([]string{"-u", "-f", os.DevNull, "new-session", "-d", "-x", "120", "-y", "40", "-c", dir,
		"env", "GOWORK=off", "LANG=C.UTF-8", "sh", "-c", script, "sh", linkSelf(filepath.Join(home, "diwire")), "dev"}, args...)...)
	t.Cleanup(func() { term.tmux("kill-server") })
	return term
}

func (term *terminal) tmux(args ...string) string {
	term.t.Helper()
	out, err := exec.Command("tmux", append([]string{"-S", term.socket}, args...)...).CombinedOutput()
	if err != nil {
		term.t.Fatalf("tmux %v: %v\n%s", args, err, out)
	}
	return string(out)
}

func (term *terminal) press(keys ...string) { term.tmux(append([]string{"send-keys"}, keys...)...) }

// shows returns the screen once it matches.
func (term *terminal) shows(pattern string) string {
	term.t.Helper()
	return term.until("show "+pattern, regexp.MustCompile(pattern).MatchString)
}

func (term *terminal) until(what string, holds func(screen string) bool) (screen string) {
	term.t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if screen = term.tmux("capture-pane", "-p"); holds(screen) {
			return screen
		}
	}
	term.t.Fatalf("the screen does not %s:\n%s", what, screen)
	return ""
}

func TestTheArenaPlaysOnThroughAnEditOfItsEnemies(t *testing.T) {
	dir, edit := example(t, "arena")
	edit("scenes/round.yaml", "lives: 3", "lives: 99")
	term := inTerminal(t, dir, "--", "-seed", "1", "-difficulty", "easy")
	term.shows(`score 0`)
	term.shows(`♥9[0-8]`)
	// Fire in each direction until an enemy has died, and pause while others are alive.
	shots := 0
	term.until("show a score", func(screen string) bool {
		shots++
		term.press([]string{"Up", "Right", "Down", "Left"}[shots/10%4])
		return !strings.Contains(screen, "score 0")
	})
	term.press("Space")
	term.shows("><")
	term.press("p")
	// The field runs from the lives to the last wall, wherever the footer's height puts that.
	field := regexp.MustCompile(`(?s)♥.*█`).FindString
	before := field(term.shows("(?i)paused"))
	if !strings.Contains(before, "><") {
		t.Fatalf("no enemy is in sight:\n%s", before)
	}
	want := strings.ReplaceAll(before, "><", "XX")
	same := func(screen string) bool { return field(screen) == want }

	edit("game/enemy.go", "e.At, e.Look,", `e.At, "XX",`)
	term.until("show\n"+want, same)

	edit("game/enemy.go", `"XX",`, "XX,")
	term.shows(`game/enemy.go:\d+:\d+: error: undefined: XX`)
	edit("game/enemy.go", "XX,", `"YY",`)
	edit("game/enemy.go", "// OnStart joins", "func (e *Enemy) OnValidate() error { panic(\"oh no\") }\n\n// OnStart joins")
	term.shows(`oh no`)
	term.until("show\n"+want, same)

	term.press("p")
	term.until("move on", func(screen string) bool { return strings.Contains(screen, "XX") && !same(screen) })
	term.press("q")
	term.shows(`status 0\nas it was`)
}

func TestCtrlCReachesTheProgramOnce(t *testing.T) {
	dir, edit := starterProject(t)
	term := inTerminal(t, dir)
	term.shows("ready: running")
	edit("greet/greet.go", `"!"`, `"?"`)
	term.shows(`(?s)ready: running.*ready: running`)
	term.press("C-c")
	if screen := term.shows(`status 0\nas it was`); strings.Count(screen, "stopping;") != 1 || strings.Contains(screen, "without waiting") {
		t.Errorf("the program did not close in order:\n%s", screen)
	}
}
