package turn

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func each(t *testing.T, test func(*testing.T, *Turn)) {
	synctest.Test(t, func(t *testing.T) { test(t, &Turn{Finish: func() {}, OnWait: func() {}, Patience: time.Minute}) })
}

func do(t *testing.T, turn *Turn, fn func()) {
	if err := turn.Do(context.Background(), fn); err != nil {
		t.Error(err)
	}
}

func TestOnlyTheOutermostLeaveFinishes(t *testing.T) {
	each(t, func(t *testing.T, turn *Turn) {
		var got []string
		turn.Finish = func() { got = append(got, "finish") }
		do(t, turn, func() {
			do(t, turn, func() { got = append(got, "inner") })
			got = append(got, "outer")
		})
		if want := []string{"inner", "outer", "finish"}; !slices.Equal(got, want) || turn.Held() {
			t.Errorf("got %v, and Held is %v", got, turn.Held())
		}
	})
}

func TestWaitersGetTheTurnInOrder(t *testing.T) {
	each(t, func(t *testing.T, turn *Turn) {
		var got []int
		var waiters sync.WaitGroup
		do(t, turn, func() {
			for i := range 4 {
				waiters.Go(func() { do(t, turn, func() { got = append(got, i) }) })
				synctest.Wait()
			}
		})
		if waiters.Wait(); !slices.Equal(got, []int{0, 1, 2, 3}) {
			t.Errorf("got %v", got)
		}
	})
}

func TestNoTwoGoroutinesHoldTheTurn(t *testing.T) {
	turn := &Turn{Finish: func() {}, OnWait: func() {}, Patience: time.Minute}
	count := 0
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			for range 2000 {
				do(t, turn, func() { count++ })
			}
		})
	}
	if all.Wait(); count != 16000 {
		t.Errorf("counted %d", count)
	}
}

func TestWorkGoesToTheRunner(t *testing.T) {
	each(t, func(t *testing.T, turn *Turn) {
		turn.BecomeRunner()
		var ranOn int64
		done := make(chan struct{})
		go func() {
			defer close(done)
			do(t, turn, func() { ranOn = Goroutine() })
		}()
		if err := turn.Await(t.Context(), done); err != nil || ranOn != Goroutine() {
			t.Errorf("it ran on goroutine %d, with the error %v", ranOn, err)
		}
	})
}

func TestAWaiterGivesUpOnOneLongTurnButNotOnMany(t *testing.T) {
	each(t, func(t *testing.T, turn *Turn) {
		failed := make(chan error)
		ask := func() { failed <- turn.Do(context.Background(), func() {}) }
		do(t, turn, func() {
			go ask()
			if stuck, ok := errors.AsType[*StuckError](<-failed); !ok || !strings.Contains(stuck.At, "turn_test.go") {
				t.Errorf("got %v", stuck)
			}
		})

		turn.BecomeRunner()
		for range 5 {
			turn.Post(func() { time.Sleep(40 * time.Second) })
		}
		go ask()
		synctest.Wait()
		turn.Drain(t.Context())
		if err := <-failed; err != nil {
			t.Error(err)
		}
	})
}

func TestWorkThatIsGivenUpNeverRuns(t *testing.T) {
	each(t, func(t *testing.T, turn *Turn) {
		turn.BecomeRunner()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		failed := make(chan error)
		go func() { failed <- turn.Do(ctx, func() { t.Error("it ran") }) }()
		if err := <-failed; !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
		turn.Drain(t.Context())
	})
}

func TestOnlyTheHoldersCoroutineBorrowsTheTurn(t *testing.T) {
	each(t, func(t *testing.T, turn *Turn) {
		tries := func(yield func(bool) bool) {
			entered := turn.TryEnter()
			if entered {
				turn.Leave()
			}
			yield(entered)
		}
		resume := func() bool {
			next, stop := iter.Pull(tries)
			defer stop()
			entered, _ := next()
			return entered
		}
		do(t, turn, func() {
			if !resume() || !turn.Held() {
				t.Error("the holder's coroutine was kept out, or has kept the turn")
			}
			entered := make(chan bool)
			go func() { entered <- resume() }()
			if <-entered {
				t.Error("another goroutine's coroutine was let in")
			}
		})
	})
}
