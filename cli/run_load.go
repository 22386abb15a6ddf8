package cli

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/live"
	"github.com/diwire/diwire/loader"
)

// patience is how long a load may wait before run says for what.
const patience = 5 * time.Second

// await returns the error of a node that can never start. A stall is reported once, and is no
// error: a provider may yet come, or an edit remove the need for it.
func (r *runner) await(ctx context.Context, app *diwire.App) error {
	// Each wait ends before the app's own timeout would, which tells a stall from a failure.
	span := min(patience, r.timeout/2)
	for reported := false; ; reported = true {
		waiting, cancel := context.WithTimeout(ctx, span)
		err := app.Wait(waiting)
		stalled := waiting.Err() != nil
		cancel()
		switch {
		case err == nil:
			return (*live.Tree)(app).StartReport()
		case ctx.Err() != nil || errors.Is(err, diwire.ErrClosed):
			return nil
		case !stalled:
			return err
		case !reported:
			r.log.stalled(span, problemsOf(err))
		}
	}
}

// reportStart is for a process that diwire dev has put in the place of another. As after a reload, a node
// that cannot start does not end the program: the old process has gone, and nothing else would serve.
func (r *runner) reportStart(ctx context.Context, app *diwire.App) {
	if err := r.await(ctx, app); err != nil {
		r.log.failedUnlessSeen(problemsOf(err))
		r.log.note("not ready: a node could not start")
	}
}

// refuse reports a load that failed, unless that is because it was told to stop.
func (r *runner) refuse(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	problems := problemsOf(err)
	for i := range problems {
		if d := &problems[i]; d.Code == diag.MissingParam && len(d.Chain) == 0 && d.File == filepath.Clean(r.scene) && r.declaresAt(d.Line) {
			d.Hint = "set it with --set name=value, or give it a default"
		}
	}
	r.log.refused(r.scene, problems)
	if r.manifests && slices.ContainsFunc(problems, func(d diag.Diagnostic) bool { return d.Code == diag.UnknownType }) {
		r.log.note("this binary can run only the stock types; run a scene with types of your own from the program that registers them: go run . run " + r.scene)
	}
	return errReported
}

// declaresAt reports whether the entry scene declares a param on a line.
func (r *runner) declaresAt(line int) bool {
	if scene, _, _ := loader.New(nil).Snapshot().Scene(r.scene); scene != nil {
		for _, param := range scene.Params {
			if int(param.Pos.Line) == line {
				return true
			}
		}
	}
	return false
}

func problemsOf(err error) diag.List {
	if problems, ok := errors.AsType[diag.List](err); ok {
		return slices.Clone(problems)
	}
	return diag.List{{Severity: diag.Error, Code: diag.Failed, Message: err.Error()}}
}
