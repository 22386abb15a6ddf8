package watch

import (
	"errors"
	"testing"
	"testing/synctest"
)

// stuckCloser's Close returns once the channel is closed.
type stuckCloser chan struct{}

func (c stuckCloser) Close() error {
	<-c
	return nil
}

func TestASourceThatNeverClosesIsLeftBehind(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		source := make(stuckCloser)
		if err := closeWithin(closeTimeout, source, source); !errors.Is(err, errCloseStuck) {
			t.Errorf("while it is stuck: %v", err)
		}
		close(source)
		if err := closeWithin(closeTimeout, source, source); err != nil {
			t.Errorf("once it is free: %v", err)
		}
	})
}
