package std

import (
	"context"
	"errors"
	"net/http"
	"reflect"
	"time"

	"github.com/diwire/diwire/internal/live"
	"github.com/diwire/diwire/internal/runnable"
	"github.com/diwire/diwire/internal/secret"
)

// A Start that has not returned may be blocking until the stop, or may still be starting, and a Stop
// that overtakes it then finds nothing to stop. So a stop is over only when Start has returned, and
// has not done so with a service left running.

// stopAgainAfter is the least that a method which starts has to return, before it is stopped again.
const stopAgainAfter = 500 * time.Millisecond

func (j *job) stop(ctx context.Context) error {
	var running *attempt
	var a attempt
	j.await(ctx, func() bool {
		if running = j.attempt; running != nil {
			a = *running
		}
		return running == nil || a.settled
	})
	if running == nil || a.err != nil {
		return nil
	}
	defer a.cancel()
	if j.methods.Stop != "" {
		j.instance.NoteStopped(j.methods.Stop)
		if a.returned {
			return j.callStop(ctx)
		}
	} else if a.returned {
		return nil
	}
	j.update(func() { running.interrupted = true })
	a.cancel() // the method may wait for that, and the one that stops it for the method
	result := make(chan error, 1)
	// This outlasts ctx, so that a service which starts after the deadline is still stopped.
	go func() { result <- j.interrupt(ctx, running) }()
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if running.returned && j.methods.Stop != "" {
		return secret.Errorf("%s: %w", j.methods.Stop, ctx.Err())
	}
	return secret.Errorf("%s has not returned: %w", j.methods.Start, ctx.Err())
}

// interrupt stops a service whose start has not returned, and waits until it has.
func (j *job) interrupt(ctx context.Context, a *attempt) error {
	if j.methods.Stop == "" {
		j.await(context.WithoutCancel(ctx), func() bool { return a.returned })
		if errors.Is(a.err, context.Canceled) || errors.Is(a.err, http.ErrServerClosed) {
			return nil
		}
		return a.err
	}
	j.mu.Lock()
	style := j.style()
	j.mu.Unlock()
	timeout := j.instance.Tree().CloseTimeout()
	stop := func() error {
		if ctx.Err() == nil {
			return j.callStop(ctx)
		}
		late, cancel := context.WithTimeout(context.WithoutCancel(ctx), timeout)
		defer cancel()
		return j.callStop(late)
	}
	// The wait has a limit, since the same type may block with other props.
	if style == styleReturns && j.returnsWithin(a, timeout/2) {
		if a.err != nil {
			return nil
		}
		return stop()
	}

	began, err := time.Now(), stop()
	if style != styleReturns && j.returnsWithin(a, blockingGrace) {
		j.update(func() {
			if j.style() == styleUnknown {
				j.styles[reflect.TypeOf(j.service)] = styleBlocks
			}
		})
		return err // what a method returns because another has stopped it is no failure
	}
	// One call that succeeds is enough: the others were too early, or one too many.
	stopAgain := func() {
		if stop() == nil {
			err = nil
		}
	}
	for !j.returnsWithin(a, max(stopAgainAfter, time.Since(began)/4)) {
		stopAgain()
	}
	if a.err == nil && style != styleBlocks {
		stopAgain()
	}
	return err
}

// returnsWithin reports whether the attempt has returned in that time. Its err no longer changes then.
func (j *job) returnsWithin(a *attempt, limit time.Duration) bool {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	return j.await(ctx, func() bool { return a.returned })
}

// callStop gives up on a method that ignores ctx, so that the service's successor can start.
func (j *job) callStop(ctx context.Context) (err error) {
	result := make(chan error, 1)
	go func() { result <- live.Guard(func() error { return runnable.Call(ctx, j.service, j.methods.Stop) }) }()
	select {
	case err = <-result:
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		return secret.Errorf("%s: %w", j.methods.Stop, err)
	}
	return nil
}
