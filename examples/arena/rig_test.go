package main

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gdamore/tcell/v2"
	"go.uber.org/goleak"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/examples/arena/game"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const round = "Stage/Round/"

// rig plays a copy of the scenes on a simulated screen. It is seeded and makes its own frames, so
// each test plays the same game every time.
type rig struct {
	*loop
	t   *testing.T
	sim tcell.SimulationScreen
	dir string
}

type params = map[string]any

// start opens main.yaml and waits for the level.
func start(t *testing.T, set params) *rig {
	t.Helper()
	opts := diwire.Options{Params: params{"seed": 7, "load_time": "0s"}}
	maps.Copy(opts.Params, set)
	return openCopy(t, "main.yaml", opts).loaded()
}

func openCopy(t *testing.T, scene string, opts diwire.Options) *rig {
	t.Helper()
	return openRig(t, filepath.Join(copyScenes(t), scene), opts)
}

func copyScenes(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("scenes")))
	return dir
}

func openRig(t *testing.T, scene string, opts diwire.Options) *rig {
	t.Helper()
	return openRigIn(t.Context(), t, scene, opts)
}

func openRigIn(ctx context.Context, t *testing.T, scene string, opts diwire.Options) *rig {
	t.Helper()
	sim := tcell.NewSimulationScreen("")
	must(t, sim.Init())
	t.Cleanup(sim.Fini)
	l, err := open(ctx, sim, scene, opts)
	must(t, err)
	t.Cleanup(func() {
		must(t, l.app.Close(context.WithoutCancel(t.Context())))
		if l.footer.fault != "" {
			t.Errorf("the game ended with a fault on screen:\n%s", l.footer.fault)
		}
	})
	return &rig{loop: l, t: t, sim: sim, dir: filepath.Dir(scene)}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (r *rig) loaded() *rig {
	r.t.Helper()
	must(r.t, r.app.Wait(r.t.Context()))
	r.frame(0)
	return r
}

// run plays for a span of game time, and draws the result.
func (r *rig) run(span time.Duration) {
	r.t.Helper()
	for range span / frameTime {
		must(r.t, r.app.Tick(frameTime))
	}
	r.frame(0)
}

// until plays until done says so, for a minute of game time at most.
func (r *rig) until(what string, done func() bool) {
	r.t.Helper()
	for left := time.Minute; !done(); left -= frameTime {
		if left < 0 {
			r.frame(0)
			r.t.Fatalf("a minute passed without %s:\n%s", what, r.text())
		}
		must(r.t, r.app.Tick(frameTime))
	}
	r.frame(0)
}

func (r *rig) press(letter rune)   { r.handle(tcell.NewEventKey(tcell.KeyRune, letter, 0)) }
func (r *rig) arrow(key tcell.Key) { r.handle(tcell.NewEventKey(key, 0, 0)) }

// save changes a text that occurs once in a file.
func (r *rig) save(file, old, with string) {
	r.t.Helper()
	name := filepath.Join(r.dir, file)
	text, err := os.ReadFile(name)
	must(r.t, err)
	if n := strings.Count(string(text), old); n != 1 {
		r.t.Fatalf("%s has %q %d times", file, old, n)
	}
	must(r.t, os.WriteFile(name, []byte(strings.Replace(string(text), old, with, 1)), 0o600))
}

// edit saves a change that must be accepted.
func (r *rig) edit(file, old, with string) diwire.Change {
	r.t.Helper()
	r.save(file, old, with)
	change, err := r.app.Reload(r.t.Context())
	must(r.t, err)
	r.frame(0)
	return change
}

func (r *rig) text() string {
	cells, width, _ := r.sim.GetContents()
	var b strings.Builder
	for i, cell := range cells {
		b.WriteString(string(cell.Runes))
		if (i+1)%width == 0 {
			b.WriteByte('\n')
		}
	}
	return b.String()
}

// sees reports whether a text is on screen, perhaps wrapped.
func (r *rig) sees(text string) bool {
	return strings.Contains(strings.ReplaceAll(r.text(), "\n", ""), text)
}

func (r *rig) shows(texts ...string) {
	r.t.Helper()
	for _, text := range texts {
		if !r.sees(text) {
			r.t.Fatalf("the screen lacks %q:\n%s", text, r.text())
		}
	}
}

func (r *rig) lacks(text string) {
	r.t.Helper()
	if r.sees(text) {
		r.t.Fatalf("the screen has %q:\n%s", text, r.text())
	}
}

func (r *rig) node(path string) *diwire.Node {
	r.t.Helper()
	n, err := r.app.Root().Find(path)
	must(r.t, err)
	return n
}

func (r *rig) player() *game.Player    { return r.node(round + "Player").Value().(*game.Player) }
func (r *rig) waves() *game.Waves      { return r.node(round + "Waves").Value().(*game.Waves) }
func (r *rig) enemies() []*diwire.Node { return r.node(round + "Enemies").Children() }
func (r *rig) shots() []*diwire.Node   { return r.node(round + "Shots").Children() }

// untilWaveIsIn plays until the first wave has arrived whole.
func (r *rig) untilWaveIsIn() {
	r.t.Helper()
	r.until("a whole wave", func() bool { return len(r.enemies()) == r.waves().Size })
}

// positions returns where the player, each enemy and each shot is, in that order.
func (r *rig) positions() []game.Cell {
	all := []game.Cell{r.player().At}
	for _, n := range append(r.enemies(), r.shots()...) {
		all = append(all, n.Value().(interface{ Position() game.Cell }).Position())
	}
	return all
}

func (r *rig) nobodyMovedSince(before []game.Cell) {
	r.t.Helper()
	if now := r.positions(); !slices.Equal(before, now) {
		r.t.Fatalf("positions were\n%v\nand are\n%v", before, now)
	}
}
