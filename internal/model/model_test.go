package model

import (
	"flag"
	"os"
	"strconv"
	"testing"
	"time"

	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"github.com/diwire/diwire/internal/testsize"
)

var (
	edits = flag.Int("edits", testsize.Pick(500, 3000), "how many edits to try")
	seed  = flag.Uint64("seed", 1, "the seed of the first case")
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// stepsPerCase is how long one app lives, and about two thirds of the steps are edits.
const stepsPerCase = 80

func TestPromisesHold(t *testing.T) {
	for name, value := range map[string]string{
		"rapid.seed": strconv.FormatUint(*seed, 10), "rapid.checks": strconv.Itoa(max(*edits/50, 1)), "rapid.nofailfile": "true",
	} {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	descriptors := openDescriptors()
	var total tally
	rapid.Check(t, func(t *rapid.T) { live(t, &total) })
	t.Logf("%+v", total)
	rarest := min(total.accepted, total.invalid, total.faulted, total.spawns, total.overlapped, total.worn, total.recovered, total.handovers)
	if rarest == 0 && *edits >= 500 && !testing.Short() {
		t.Errorf("the cases missed a kind of step: %+v", total)
	}
	if now := openDescriptors(); now != descriptors {
		t.Errorf("%d descriptors are open, and %d were before", now, descriptors)
	}
}

// openDescriptors is 0 where the system does not list them.
func openDescriptors() int {
	time.AfterFunc(time.Hour, func() {}).Stop() // the runtime opens descriptors of its own for the first timer
	entries, _ := os.ReadDir("/proc/self/fd")
	return len(entries)
}

func live(t *rapid.T, total *tally) {
	w := &world{author: author{T: t}, disk: &disk{}, tally: total}
	w.files = w.starter()
	w.accepted, w.previous = w.files.clone(), w.files.clone()
	w.disk.save(w.files.String())
	w.plan, _ = w.disk.validate()
	var err error
	w.running, err = start(w.disk)
	defer func() {
		if wrongs := w.stop(); len(wrongs) > 0 && !t.Failed() {
			w.fail("at the end: %v", wrongs)
		}
	}()
	if err != nil {
		t.Fatalf("the starter does not load:\n%v", err)
	}
	for range stepsPerCase {
		switch n := w.below(38); {
		case n < 21:
			w.editAndReload()
		case n < 23:
			w.editWhileBusy()
		case n < 26:
			w.spawn()
		case n < 27:
			w.free()
		case n < 29:
			w.reshape()
		case n < 31:
			w.fork()
		case n < 33:
			w.wearOut()
		case n < 34:
			w.outage()
		case n < 37:
			w.handOver()
		default:
			w.SetPaused(!w.Paused())
		}
		if w.check(); w.broken {
			return
		}
	}
}
