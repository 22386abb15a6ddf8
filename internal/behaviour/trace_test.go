package behaviour

import (
	"context"
	"testing"
	"time"
)

// unasked has services that nothing has built yet.
const unasked = `
	name: R
	type: Idler
	needs: {store: Store@wrap}
	provides:
	  Store: {use: Thing, props: {id: db}}
	  Store@wrap: {use: Wrap, props: {id: wrap}}
	  Store@slow: {use: Thing, async: true, props: {id: slow}}
	children: []`

func TestARejectedEditUnbuildsWhatItWasFirstToBuild(t *testing.T) {
	both(t, func(w *world) {
		w.load(unasked)
		var contexts []context.Context
		w.on("db.New", func(c call) error { contexts = append(contexts, c.ctx); return nil })
		w.failAt("U.OnResolved")
		const user = "children: [{name: U, type: User, needs: {store: Store@wrap}}]"
		w.is(errorOf(w.tryEdit("children: []", user)), errBoom)
		w.saw("U.Close wrap.Close db.Close")

		w.on("U.OnResolved", nil)
		w.edit("children: []", user)
		w.saw("db.New wrap.New")
		w.is(contexts[0].Err(), context.Canceled)
		w.ok(contexts[1].Err())
		lazy, err := at[Idler](w, ".").Store.Get()
		w.ok(err)
		w.equal(lazy, at[User](w, "U").Store)
	})
}

func TestAServiceThatTheOldTreeTakesUpOutlivesARejectedEdit(t *testing.T) {
	both(t, func(w *world) {
		w.load(unasked)
		var ctx context.Context
		w.on("db.New", func(c call) error { ctx = c.ctx; return nil })
		w.hold("slow.New")
		finish := w.editInBackground("children: []", "children: [{name: U, type: Pair, needs: {first: Store@wrap, second: Store@slow}}]")
		w.ok(errorOf(at[Idler](w, ".").Store.Get()))
		w.is(finish(), context.DeadlineExceeded)
		w.saw("U.Close")
		w.ok(ctx.Err())

		w.on("slow.New", nil)
		w.equal(w.lookup(w.node("."), "Store@slow").Name(), "slow")
	})
}

func TestAFailureInARejectedEditIsNotRemembered(t *testing.T) {
	both(t, func(w *world) {
		w.load(unasked)
		w.failAt("db.New")
		w.is(errorOf(w.tryEdit("children: []", "children: [{name: U, type: User}]")), errBoom)
		w.on("db.New", nil)
		w.ok(errorOf(w.node(".").Add("U", "User", nil)))
	})
}

func TestAnEditThatMakesAnAsyncProviderEagerWaitsForIt(t *testing.T) {
	both(t, func(w *world) {
		w.load(unasked)
		w.on("slow.New", func(call) error { time.Sleep(time.Second); return errBoom })
		w.is(errorOf(w.tryEdit("async: true", "async: true, eager: true")), errBoom)
		w.ok(w.app.Wait(w.Context()))
	})
}
