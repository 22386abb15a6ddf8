package game

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/diwire/diwire"
)

// Repo is a contract: what a node asks for.
type Repo interface{ HighScore() int }

// Score is a Repo that never changes.
type Score int

// HighScore implements Repo.
func (s Score) HighScore() int { return int(s) }

// NewMemoryRepo returns a Repo with a score to beat.
func NewMemoryRepo() Repo { return Score(120) }

// NewCachedRepo asks another Repo only once.
func NewCachedRepo(inner Repo) Repo { return Score(inner.HighScore()) }

// FileConfig holds the slots of OpenFileRepo.
type FileConfig struct {
	Path string `diwire:"prop,required" doc:"The file that holds the score."`
}

// OpenFileRepo reads the score from a file, if there is one.
func OpenFileRepo(cfg FileConfig) (Repo, error) {
	var score Score
	text, err := os.ReadFile(cfg.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return score, nil
	} else if err == nil {
		_, err = fmt.Sscan(string(text), &score)
	}
	return score, diwire.PropError("path", err) // nil for a nil err
}

// openStalledRepo stands for a server that never answers.
func openStalledRepo(ctx context.Context) (Repo, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

// Autosaver has a Stop method that its registration does not mention.
type Autosaver struct{ *time.Ticker }

// NewAutosaver starts the clock.
func NewAutosaver() *Autosaver { return &Autosaver{time.NewTicker(time.Minute)} }

// Ticker is a worker that knows nothing of diwire.
type Ticker struct{ every time.Duration }

// NewTicker returns a worker that ticks once a minute.
func NewTicker() *Ticker { return &Ticker{time.Minute} }

// Run ticks until ctx ends.
func (t *Ticker) Run(ctx context.Context) error {
	for {
		select {
		case <-time.After(t.every):
		case <-ctx.Done():
			return nil
		}
	}
}
