package cli

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/signal"
	"slices"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/internal/dev/child"
	"github.com/diwire/diwire/internal/live"
	"github.com/diwire/diwire/loader"
)

// grace follows a second signal. Some tools send one to the process and another to its group.
const grace = 250 * time.Millisecond

// runner is one call of run.
type runner struct {
	program
	scene         string
	params        params
	format        *format
	inspect       string
	poll, timeout time.Duration
	closeTimeout  time.Duration
	noWatch       bool

	log *eventLog
	// reloads holds a request that has not been taken up yet.
	reloads chan struct{}
}

func (p program) run() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run SCENE",
		Short: "Run a scene, and reload it when its files change",
		Long: `Run a scene, and reload it when its files change. A bad edit is reported and changes nothing.

SIGHUP reloads. SIGINT and SIGTERM close everything in order; a second one does not wait for that.`,
		Example:           "PROGRAM run scenes/main.yaml\nPROGRAM run scenes/main.yaml --set addr=127.0.0.1:9000 --inspect :7070\nPROGRAM run scenes/main.yaml --log json --poll=2s",
		Args:              cobra.ArbitraryArgs,
		ValidArgsFunction: completeArguments(completeScenes),
	}
	r := &runner{program: p, format: formatFlag(cmd, "log", formatText, formatJSON)}
	r.params.addFlag(cmd)
	flags := cmd.Flags()
	flags.StringVar(&r.inspect, "inspect", "", "serve the inspector at `ADDR`; a port alone means loopback")
	flags.DurationVar(&r.poll, "poll", 0, "look at the files at this `interval`, for mounts that give no file events")
	flags.Lookup("poll").NoOptDefVal = "250ms"
	flags.BoolVar(&r.noWatch, "no-watch", false, "reload only on SIGHUP")
	flags.DurationVar(&r.timeout, "timeout", 30*time.Second, "reject a reload that is not ready within this `time`")
	flags.DurationVar(&r.closeTimeout, "close-timeout", 5*time.Second, "give requests in flight, and each Close, this `time`")
	for _, name := range []string{"inspect", "poll", "timeout", "close-timeout"} {
		completeFlag(cmd, name, cobra.NoFileCompletions)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if r.scene, err = r.takeInterval(cmd, args); err != nil {
			return err
		}
		switch polling := flags.Changed("poll"); {
		case polling && r.noWatch:
			return usagef("--poll is a way to watch, so it cannot go with --no-watch")
		case polling && r.poll <= 0, r.timeout <= 0, r.closeTimeout <= 0:
			return usagef("--poll, --timeout and --close-timeout take a time above zero, such as 2s")
		}
		if err := checkSceneArgument(r.scene); err != nil {
			return err
		}
		if err := r.params.parse(); err != nil {
			return err
		}
		if err := r.params.check(loader.New(nil).Snapshot(), r.scene); err != nil {
			return err
		}
		r.log, r.reloads = newEventLog(cmd, r.format.chosen == formatJSON), make(chan struct{}, 1)
		defer r.log.takeOverOutput()()
		return r.supervise(cmd.Context())
	}
	return cmd
}

// takeInterval returns the scene. A flag that may go without a value leaves the 2s of "--poll 2s"
// among the arguments, so that is taken from there.
func (r *runner) takeInterval(cmd *cobra.Command, args []string) (scene string, err error) {
	if len(args) == 2 && cmd.Flags().Changed("poll") {
		for i, arg := range args {
			if interval, err := time.ParseDuration(arg); err == nil {
				r.poll = interval
				return args[1-i], nil
			}
		}
	}
	if err := takes("SCENE")(cmd, args); err != nil {
		return "", err
	}
	return args[0], nil
}

// supervise answers signals while the app lives on another goroutine, so that it can give up on one that hangs.
func (r *runner) supervise(ctx context.Context) error {
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, slices.Concat(stopSignals, reloadSignals)...)
	defer signal.Stop(signals)
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	done := make(chan error, 1)
	go func() { done <- r.live(ctx) }()
	var forced <-chan time.Time
	for {
		select {
		case err := <-done:
			return err
		case <-forced:
			r.log.note("stopped without waiting for everything to close")
			return errReported
		case sig := <-signals:
			switch {
			case slices.Contains(reloadSignals, sig):
				select {
				case r.reloads <- struct{}{}:
				default:
				}
			case child.Leaving(): // diwire dev has closed the app, and kills a process that hangs
				stop()
			case ctx.Err() == nil:
				r.log.note("stopping; interrupt again to force it")
				stop()
			case forced == nil:
				forced = time.After(grace)
			}
		}
	}
}

// live loads the app, runs it until ctx ends, and closes it.
func (r *runner) live(ctx context.Context) error {
	inspector, err := listenInspector(r.inspect)
	if err != nil {
		return err
	}
	defer inspector.close()
	app, err := diwire.Load(ctx, r.reg, r.scene, diwire.Options{
		Params: r.params.values, Watch: !r.noWatch, Poll: r.poll, Timeout: r.timeout, CloseTimeout: r.closeTimeout,
		OnEvent: r.log.event, Logger: slog.New(withoutEvents{r.log.logger.Handler()}),
	})
	if err != nil {
		return r.refuse(ctx, err)
	}
	if err := inspector.serve(app); err != nil {
		return errors.Join(err, app.Close(ctx))
	}
	r.log.start(banner{scene: r.scene, files: app.Files(), watching: !r.noWatch, inspector: inspector.url(), startReport: (*live.Tree)(app).StartReport})

	running, stop := context.WithCancel(ctx)
	var background sync.WaitGroup
	var broken, failedLate error
	background.Go(func() {
		if child.TookOver() {
			r.reportStart(running, app)
			return
		}
		if broken = r.await(running, app); broken != nil {
			stop()
			return
		}
		select {
		case failedLate = <-(*live.Tree)(app).LateStartFailure():
			stop()
		case <-running.Done():
		}
	})
	background.Go(func() {
		for {
			select {
			case <-running.Done():
				return
			case <-r.reloads:
				_, _ = app.Reload(running) // its outcome is an event
			}
		}
	})
	runErr := app.Run(running)
	endedItself := running.Err() == nil && !child.Leaving()
	stop()
	closeErr := app.Close(context.WithoutCancel(ctx))
	if closeErr == nil {
		closeErr = (*live.Tree)(app).AwaitClosed() // the program may have called Close first
	}
	if closeErr != nil {
		r.log.event(diwire.Failed{Diagnostics: problemsOf(closeErr)})
	}
	background.Wait()
	switch {
	case broken != nil:
		return r.refuse(ctx, broken)
	case runErr != nil:
		r.log.ended(problemsOf(runErr))
	case failedLate != nil:
		r.log.ended(problemsOf(failedLate))
	case closeErr != nil:
		r.log.note("stopped, but not everything closed in order")
	case endedItself && r.log.hasFailed():
		r.log.ended(nil)
	default:
		return nil
	}
	return errReported
}
