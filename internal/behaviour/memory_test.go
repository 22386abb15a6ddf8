package behaviour

import (
	"errors"
	"runtime"
	"strconv"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/internal/testsize"
)

// noise is how many bytes the runtime itself may gain during a test.
const noise = 32 << 10

func heapInUse() int64 {
	runtime.GC()
	runtime.GC() // the second empties sync.Pools
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// staysFlat fails if rounds of work grow the heap by more than slack bytes.
func (w *world) staysFlat(rounds int, slack int64, round func(i int) error) {
	w.Helper()
	if !testsize.Long() || raceDetector {
		rounds /= 100
	}
	const warmUp = 200
	var before int64
	for i := range warmUp + rounds {
		if i == warmUp {
			before = heapInUse()
		}
		if err := round(i); err != nil {
			w.Fatal(err)
		}
	}
	if grown := heapInUse() - before; grown > slack {
		w.Errorf("the heap grew by %d bytes in %d rounds", grown, rounds)
	}
}

const shootingRange = `
	name: R
	type: Gun
	provides:
	  Store: {use: Pellet}
	  Store@scoped: {use: Pellet, lifetime: scoped}
	  Fire: {factory: {scene: b.yaml}}
	children: [{name: Left}, {name: Right}]
	-- b.yaml --
	{name: B, type: Bullet}`

func TestMemoryIsFlatOverSpawnAndFree(t *testing.T) {
	bothInRealTime(t, func(w *world) {
		w.load(shootingRange)
		gun := at[Gun](w, ".")
		w.staysFlat(1_000_000, noise, func(i int) error {
			bullet, err := gun.Make.Create(Shot{i})
			if err != nil {
				return err
			}
			return gun.Make.Release(bullet)
		})
	})
}

func TestMemoryIsFlatOverChangesFromCode(t *testing.T) {
	bothInRealTime(t, func(w *world) {
		w.load(shootingRange)
		left, right := w.node("Left"), w.node("Right")
		// What Add has checked is kept in a cache of bounded size, which these names fill.
		w.staysFlat(20_000, 1<<20, func(i int) error {
			n, err := left.Spawn("b.yaml", nil)
			if err != nil {
				return err
			}
			_, err = n.Add(strconv.Itoa(i), "Bullet", map[string]any{"hp": i})
			return errors.Join(err, w.app.Tick(frame), n.Reparent(right), n.Free())
		})
	})
}

func TestMemoryIsFlatOverForks(t *testing.T) {
	bothInRealTime(t, func(w *world) {
		w.load(shootingRange)
		scope := w.node("Left").Scope()
		w.staysFlat(100_000, noise, func(int) error {
			fork, err := scope.Fork(map[string]any{"Store@user": fake("ann")})
			if err != nil {
				return err
			}
			return errors.Join(errorOf(diwire.Lookup[Store](fork, "Store@scoped")), fork.Close(w.Context()))
		})
	})
}
