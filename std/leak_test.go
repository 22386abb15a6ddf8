package std_test

import (
	"fmt"
	"runtime"
	"testing"

	"go.uber.org/goleak"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/internal/testsize"
)

func heap() int64 {
	runtime.GC()
	runtime.GC() // empties the pools
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// It counts the goroutines, descriptors and heap of the whole process, so it is not parallel.
func TestReloadsLeaveNothingBehind(t *testing.T) {
	reloads := testsize.Pick(600, 10_000)
	taken := occupy(t).Addr().String()
	atFirst := descriptors()

	// Edits of a route, renames of a server, a second server that comes and goes, and a rejection.
	scene := func(i int) string {
		extra := map[int]string{7: serverOf("Extra", "0"), 8: serverOf("Extra", taken)}[i%20]
		return rootOf(withID("s", serverOf(fmt.Sprint("S", i/3%2), []string{"0", ":0"}[i/5%2],
			textOf("A", "/", fmt.Sprint(i)), nodeOf("Hits", "type: http.Counter, props: {path: /hits}"))), extra)
	}
	app := diwiretest.Scene(t, stock(), scene(0), diwire.Options{})
	addr, c := addrOf(t, app, "S0"), newClient(t, true)
	run := func(from, to int) {
		for i := from; i < to; i++ {
			app.Write(scene(i))
			if _, err := app.Reload(t.Context()); (err != nil) != (i%20 == 8) {
				t.Fatalf("reload %d: %v", i, err)
			}
			if i%100 == 0 {
				c.want(t, addr, fmt.Sprint(i))
				c.want(t, addr+"/hits", fmt.Sprintln(i/100+1))
			}
		}
	}
	const warmUp = 200
	run(0, warmUp)
	before, open := heap(), descriptors()
	run(warmUp, warmUp+reloads)
	grown := heap() - before
	t.Logf("the heap grew by %d bytes in %d reloads", grown, reloads)
	if grown > 64<<10 || descriptors() > open {
		t.Errorf("the heap grew by %d bytes, and the descriptors by %d", grown, descriptors()-open)
	}

	c.http.CloseIdleConnections()
	if err := app.Close(t.Context()); err != nil {
		t.Fatal(err)
	}
	goleak.VerifyNone(t) // also waits for the connection's goroutines to close it
	if left := descriptors() - atFirst; left > 0 {
		t.Errorf("%d descriptors outlive the app", left)
	}
}
