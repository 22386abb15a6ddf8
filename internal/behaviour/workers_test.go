package behaviour

import (
	"context"
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diag"
)

// work is a worker that records its start and its end. A script for "name.Work" may make it fail.
func work(name string) func(context.Context) error {
	return func(ctx context.Context) error {
		if err := current.record(name+".Work", call{ctx: ctx}); err != nil {
			return err
		}
		<-ctx.Done()
		time.Sleep(time.Millisecond)
		current.note(name + ".Done")
		return ctx.Err()
	}
}

func (w *world) giveWorker(hook, name string) {
	w.on(hook, func(c call) error {
		if c.node != nil {
			c.node.Go(work(name))
		} else {
			c.scope.Go(work(name))
		}
		return nil
	})
}

func TestAWorkerStartsWithTheCommitAndEndsBeforeWhatItsOwnerNeeds(t *testing.T) {
	both(t, func(w *world) {
		for hook, name := range map[string]string{"U:a.Setup": "a", "U:b.Setup": "b", "U:c.Setup": "c", "s1.New": "s1", "s2.New": "s2", "s3.New": "s3"} {
			w.giveWorker(hook, name)
		}
		w.load("{name: U, type: User, provides: {Store: {use: Thing, props: {id: s1}}}, props: {rev: a}}")
		w.settle()
		w.sawInAnyOrder("a.Work s1.Work")

		w.failAt("U:b.OnResolved")
		w.is(errorOf(w.tryEdit("s1}}}, props: {rev: a", "s2}}}, props: {rev: b")), errBoom)
		w.settle()
		w.sawNo("Work", "Done")

		w.edit("s1}}}, props: {rev: a", "s3}}}, props: {rev: c")
		w.settle()
		w.sawInAnyOrder("c.Work s3.Work")
		w.sawAmongOthers("a.Done U:a.Close s1.Done s1.Close")
	})
}

func TestWhatAWorkersFailureDoes(t *testing.T) {
	failing := func(w *world, policy string, fail func(string)) {
		w.giveWorker("U.OnStart", "job")
		fail("job.Work")
		w.load("{name: U, type: Probe, on_failure: " + policy + "}")
	}
	each(t, "report, and a reload revives it", func(w *world) {
		failing(w, "report", w.panicAt)
		time.Sleep(time.Hour)
		w.settle()
		w.equal(w.count("Work"), 1)
		w.diagnosed(w.app.Failures(), diag.Failed, "/U", "a worker", "kaboom")
		w.on("job.Work", nil)
		w.rebuilt(w.reload(), "")
		w.settle()
		w.equal(w.count("Work"), 1)
		w.reload()
		w.settle()
		w.sawNo("Work")
	})
	each(t, "restart backs off", func(w *world) {
		failing(w, "restart", w.failAt)
		time.Sleep(1600 * time.Millisecond) // at 0, 0.1, 0.3, 0.7 and 1.5 s
		w.settle()
		w.equal(w.count("Work"), 5)
		w.equal(len(w.app.Failures()), 5)
	})
	each(t, "exit ends Run", func(w *world) {
		failing(w, "exit", w.failAt)
		w.is(w.app.Run(w.Context()), errBoom)
		w.is(w.app.Tick(frame), errBoom)
		w.is(w.app.Failures(), errBoom)
	})
	each(t, "a provider's policy, as last edited", func(w *world) {
		w.giveWorker("thing.New", "job")
		release := make(chan struct{})
		w.on("job.Work", func(call) error { <-release; return errBoom })
		w.load("{name: R, provides: {Store: {use: Thing, eager: true}}}")
		w.edit("eager: true", "eager: true, on_failure: exit")
		close(release)
		w.is(w.app.Run(w.Context()), errBoom)
		w.is(w.app.Failures(), errBoom)
	})
}

func TestAWorkerThatIgnoresItsContextIsReported(t *testing.T) {
	both(t, func(w *world) {
		w.giveWorker("U.OnStart", "job")
		defer w.jam("job.Work")()
		w.load("{name: U, type: User, provides: {Store: Thing}}")
		w.settle()
		w.diagnosed(w.app.Close(w.Context()), diag.Timeout, "a worker of User was cancelled")
		w.saw("U.Close thing.Close")
		w.Cleanup(func() { time.Sleep(time.Second) })
	})
}

func TestAWorkerCanCloseTheApp(t *testing.T) {
	both(t, func(w *world) {
		closed := make(chan error)
		w.in("U.OnStart", func(n *diwire.Node) {
			n.Go(func(context.Context) error { closed <- n.App().Close(context.Background()); return nil })
		})
		w.load("{name: U, type: Probe}")
		w.ok(<-closed)
	})
}

func TestAPooledNodesWorkersRunOnlyWhileItIsInUse(t *testing.T) {
	both(t, func(w *world) {
		w.giveWorker("E.Setup", "own")
		w.giveWorker("E.OnTake", "use")
		w.load(poolOf("{name: E, type: Probe}"))
		w.settle()
		w.sawNo("Work")
		for range 2 {
			w.forget()
			e := w.spawn(".", 1)
			w.settle()
			w.ok(e.Free())
			time.Sleep(time.Second)
			w.sawInAnyOrder("own.Work use.Work own.Done use.Done")
		}
	})
}

func TestAForksWorkerEndsWithIt(t *testing.T) {
	both(t, func(w *world) {
		w.load("{name: R, provides: {Store: {use: Thing, lifetime: scoped}}}")
		fork := w.fork(".", nil)
		w.lookup(fork, "Store")
		fork.Go(work("job"))
		w.settle()
		w.ok(fork.Close(w.Context()))
		w.sawAmongOthers("job.Work job.Done thing.Close")
	})
}

func TestAPanicInOnStartFailsTheStart(t *testing.T) {
	both(t, func(w *world) {
		end := w.outage("U.OnStart")
		w.panicAt("U.OnStart")
		w.load("{name: U, type: Probe}")
		w.fails(w.app.Wait(w.Context()), "kaboom")
		w.fails(w.app.Failures(), "kaboom")
		w.equal(len(eventsOf[diwire.Ready](w)), 0)
		end()
		w.rebuilt(w.reload(), "/U")
		w.equal(len(eventsOf[diwire.Ready](w)), 1)
	})
}

func TestAProductIsNotReusedUnderItsWorker(t *testing.T) {
	both(t, func(w *world) {
		w.giveWorker("E.Setup", "own")
		w.load(poolOf("{name: E, type: Probe}"))
		first := w.spawn(".", 1)
		used := first.Value()
		w.settle()
		w.ok(first.Free())
		w.differ(w.spawn(".", 2).Value(), used)
		time.Sleep(time.Second)
		w.equal(w.spawn(".", 3).Value(), used)
	})
}

func TestAMoveWaitsForTheNodesWorkers(t *testing.T) {
	const scene = "{name: R, children: [{name: A, type: Probe}, {name: B}]}"
	each(t, "one that is slow to return", func(w *world) {
		w.giveWorker("A.Setup", "own")
		w.load(scene)
		w.settle()
		w.forget()
		w.ok(w.node("A").Reparent(w.node("B")))
		w.settle()
		w.sawAmongOthers("A.OnExitTree own.Done A.OnEnterTree own.Work")
	})
	each(t, "but not for one that asks for the move", func(w *world) {
		w.load(scene)
		w.run()
		a, b, moved, began := w.node("A"), w.node("B"), make(chan error), time.Now()
		a.Go(func(context.Context) error { moved <- a.Reparent(b); return nil })
		w.ok(<-moved)
		w.equal(time.Since(began) < time.Second, true)
	})
}
