package behaviour

import (
	"context"
	"fmt"
	"iter"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

// The tests here hold that deadlines are kept, and that no call hangs in silence.

func TestCloseInterruptsAConstructor(t *testing.T) {
	for name, begin := range map[string]func(w *world) error{
		"of a reload": func(w *world) error {
			return errorOf(w.tryEdit("{name: R}", "{name: R, provides: {Store: {use: Thing, eager: true}}}"))
		},
		"of a spawn": func(w *world) error { return errorOf(w.node(".").Spawn("e.yaml", nil)) },
	} {
		each(t, name, func(w *world) {
			w.load("{name: R}\n-- e.yaml --\n{name: E, provides: {Store: {use: Thing, eager: true}}}")
			w.hold("thing.New")
			done := make(chan error)
			go func() { done <- begin(w) }()
			synctest.Wait()
			began := time.Now()
			w.shutDown()
			w.fails(<-done)
			w.equal(time.Since(began), time.Duration(0))
			w.equal(len(eventsOf[diwire.Rejected](w)), 0)
		})
	}
}

func TestCallsKeepTheirDeadlinesBehindAHookThatHangs(t *testing.T) {
	both(t, func(w *world) {
		w.load("{name: R, type: Probe}")
		release := w.jam("R.OnProcess")
		go func() { _ = w.app.Tick(frame) }()
		synctest.Wait()
		for _, call := range []func(context.Context) error{
			w.app.Wait,
			func(ctx context.Context) error { return errorOf(w.app.Reload(ctx)) },
			w.app.Close,
		} {
			ctx, cancel := context.WithTimeout(w.Context(), time.Second)
			began := time.Now()
			w.is(call(ctx), context.DeadlineExceeded)
			cancel()
			w.equal(time.Since(began) <= 2*time.Second, true)
		}
		release()
		synctest.Wait()
		w.equal(w.count("R.Close"), 1)
	})
}

func TestSlowClosesShareOneWait(t *testing.T) {
	both(t, func(w *world) {
		w.load("{name: R, type: Probe}")
		for i := range 12 {
			name := fmt.Sprint("S", i)
			w.ok(errorOf(w.node(".").Add(name, "Probe", nil)))
			w.on(name+".Close", func(call) error { time.Sleep(time.Second); return nil })
		}
		w.in("R.OnProcess", func(n *diwire.Node) {
			for _, child := range n.Children() {
				w.check(child.Free())
			}
		})
		began := time.Now()
		w.tick(1)
		w.equal(time.Since(began), 250*time.Millisecond)
		w.equal(w.count("Close"), 12)
	})
}

func TestANewerSaveSupersedesAReloadThatHangs(t *testing.T) {
	for _, how := range []string{"async", "eager"} {
		scene := "{name: U, type: User, provides: {Store: {use: Thing, " + how + ": true, props: {id: a}}}}"
		each(t, how+", by hand", func(w *world) {
			w.loadAndWait(scene)
			w.hold("hung.New")
			began := time.Now()
			finish := w.editInBackground("id: a", "id: hung")
			w.edit("id: hung", "id: b")
			w.ok(finish())
			w.equal(time.Since(began), time.Duration(0))
			w.equal(w.storeOf("."), "b")
			w.equal([2]int{len(eventsOf[diwire.Reloaded](w)), len(eventsOf[diwire.Rejected](w))}, [2]int{1, 0})
		})
		each(t, how+", by the watcher", func(w *world) {
			w.opts.Watch = true
			w.loadAndWait(scene)
			w.run()
			w.hold("hung.New")
			w.text = w.save("id: a", "id: hung")
			time.Sleep(time.Second)
			w.equal(w.count("hung.New"), 1)
			w.text = w.save("id: hung", "id: b")
			time.Sleep(time.Second)
			w.ok(w.app.Do(func() { w.equal(w.storeOf("."), "b") }))
			w.equal([2]int{len(eventsOf[diwire.Reloaded](w)), len(eventsOf[diwire.Rejected](w))}, [2]int{1, 0})
		})
	}
}

func TestAReloadOfTheSameContentWaitsForTheFirst(t *testing.T) {
	both(t, func(w *world) {
		w.loadAndWait("{name: U, type: User, provides: {Store: {use: Thing, async: true, props: {id: a}}}}")
		time.AfterFunc(time.Second, w.hold("b.New"))
		finish := w.editInBackground("id: a", "id: b")
		w.ok(errorOf(w.app.Reload(w.Context())))
		w.ok(finish())
		w.equal(w.count("b.New"), 1)
	})
}

func TestACoroutineOfAHookCanCallTheTree(t *testing.T) {
	for name, drive := range map[string]func(*world){
		"Tick": func(w *world) { w.tick(2) },
		"Run":  func(w *world) { w.run(); time.Sleep(2*frame + frame/2) },
	} {
		each(t, name, func(w *world) {
			w.load("{name: R, type: Probe}")
			next, stop := iter.Pull(func(yield func(int) bool) {
				enemy, err := w.node(".").Add("Enemy", "Probe", nil)
				w.check(err)
				w.fails(w.app.Tick(frame), "from a hook")
				yield(0)
				w.check(enemy.Free())
			})
			w.in("R.OnProcess", func(*diwire.Node) { next() })
			drive(w)
			w.ok(w.app.Do(stop))
			w.sawAmongOthers("Enemy.OnStart Enemy.OnExitTree")
		})
	}
}

func TestAGoroutineThatAHookWaitsForIsToldWhy(t *testing.T) {
	for name, drive := range map[string]func(*world){
		"Tick": func(w *world) { w.tick(1) },
		"Run":  func(w *world) { w.run(); time.Sleep(2 * time.Minute) },
	} {
		each(t, name, func(w *world) {
			w.load("{name: R, type: Probe}")
			w.in("R.OnProcess", func(n *diwire.Node) {
				w.on("R.OnProcess", nil)
				var helper sync.WaitGroup
				helper.Go(func() {
					w.fails(errorOf(n.Add("Enemy", "", nil)), "if that waits for this goroutine", "hangs_test.go")
					n.Broadcast("late")
				})
				helper.Wait()
			})
			drive(w)
			w.ok(w.app.Wait(w.Context()))
			w.fails(w.app.Failures(), "if that waits for this goroutine")
			w.equal(w.childrenOf("."), "")
			w.saw("R.Heard(late)")
		})
	}
}

func TestAGoroutineThatAConstructorWaitsForIsToldWhy(t *testing.T) {
	both(t, func(w *world) {
		registry.Service(w.reg, "Knot", func(s *diwire.Scope) (Store, error) {
			failed := make(chan error)
			go func() { failed <- errorOf(diwire.Get[Store](w.node("U"))) }()
			return nil, <-failed
		})
		w.load("{name: R, provides: {Store: Knot}, children: [{name: U}]}")
		w.fails(errorOf(w.node(".").Add("V", "User", nil)), "if its constructor waits for this goroutine")
	})
}

func TestALeaseThatAsksForItself(t *testing.T) {
	both(t, func(w *world) {
		w.load("{name: R}")
		var open func() (int, error)
		open = func() (int, error) { return diwire.Lease(w.node("."), "key", open) }
		w.fails(errorOf(open()), "would wait for itself")
		w.fails(errorOf(diwire.Lease[int, any](w.node("."), []int{}, open)), "comparable")
	})
}

func TestALeaseIsNotOpenedWhileItCloses(t *testing.T) {
	for closing, works := range map[time.Duration]bool{2 * time.Second: true, time.Minute: false} {
		each(t, closing.String(), func(w *world) {
			w.load("{name: R, children: [{name: A}, {name: B}]}")
			closed := false
			w.on("port.Close", func(call) error { time.Sleep(closing); closed = true; return nil })
			w.ok(errorOf(diwire.Lease(w.node("A"), 80, func() (*port, error) { return &port{current.open("port")}, nil })))
			w.ok(w.node("A").Free())
			_, err := diwire.Lease(w.node("B"), 80, func() (*port, error) {
				w.equal(closed, true)
				return &port{current.open("next")}, nil
			})
			if w.equal(err == nil, works); !works {
				w.fails(err, "still closing")
				time.Sleep(closing)
				w.settle()
				w.fails(w.app.Failures(), "did not finish")
			}
		})
	}
}
