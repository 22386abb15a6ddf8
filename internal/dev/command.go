package dev

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
)

// options is what the command line asks for.
type options struct {
	pkg  string
	args []string

	tags, ldflags, gcflags string
	buildFlags             []string
	race, debug            bool

	fresh, stopFirst bool
	poll, timeout    time.Duration
}

// Command returns the dev command.
func Command() *cobra.Command {
	opts := options{pkg: "."}
	cmd := &cobra.Command{
		Use:   "dev [PACKAGE] [-- ARGS...]",
		Short: "Run a Go program, and keep its state when you save its code",
		Long: `Build PACKAGE, by default the current folder, and run it with ARGS. Without ARGS, a program that
calls cli.Main runs scenes/main.yaml.

Each save of Go code builds a new process, which takes over the state and the connections of the old
one. If it does not compile or load, the old one goes on. Saved scenes are reloaded by the program itself.`,
		Example: "PROGRAM dev\nPROGRAM dev ./cmd/shop -- run scenes/main.yaml --inspect 7070\nPROGRAM dev --tags sqlite --debug\nPROGRAM dev --reset",
		Args:    cobra.ArbitraryArgs,
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.tags, "tags", "", "build with this comma-separated `list` of tags")
	flags.StringVar(&opts.ldflags, "ldflags", "", "pass these `flags` to the linker")
	flags.StringVar(&opts.gcflags, "gcflags", "", "pass these `flags` to the compiler")
	flags.StringArrayVar(&opts.buildFlags, "build-flag", nil, "pass another `flag` to go build, such as -mod=vendor; may be repeated")
	flags.BoolVar(&opts.race, "race", false, "build with the race detector")
	flags.BoolVar(&opts.debug, "debug", false, "build for a debugger, and print each process's id")
	flags.BoolVar(&opts.stopFirst, "stop-first", false, "end each process before the next one starts, for a program with a window or a device")
	flags.BoolVar(&opts.fresh, "fresh", false, "carry no state from one build to the next")
	reset := flags.Bool("reset", false, "tell the diwire dev that is running PACKAGE to start it afresh now, and exit")
	flags.DurationVar(&opts.poll, "poll", 0, "look at the files at this `interval`, for mounts that give no file events")
	flags.DurationVar(&opts.timeout, "timeout", 30*time.Second, "give a process this much `time` to load, and to end")
	for _, name := range []string{"tags", "ldflags", "gcflags", "build-flag", "poll", "timeout"} {
		_ = cmd.RegisterFlagCompletionFunc(name, cobra.NoFileCompletions) // it fails only for an unknown flag
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if dash := cmd.ArgsLenAtDash(); dash >= 0 {
			args, opts.args = args[:dash], args[dash:]
		}
		switch {
		case len(args) > 1:
			return fmt.Errorf("unexpected argument %q; the program's own go after --, as in: dev . -- run scenes/main.yaml", args[1])
		case opts.timeout <= 0 || flags.Changed("poll") && opts.poll <= 0:
			return errors.New("--poll and --timeout take a time above zero, such as 2s")
		case len(args) == 1:
			opts.pkg = args[0]
		}
		tools, err := newToolchain(cmd.Context(), opts)
		if err != nil {
			return err
		}
		project, err := tools.survey(cmd.Context())
		if err != nil {
			return err
		}
		if *reset {
			return requestReset(cmd.Context(), tools.tempDir(), project.main.Dir)
		}
		return supervise(cmd.Context(), opts, tools, project, newConsole(cmd.ErrOrStderr()))
	}
	return cmd
}
