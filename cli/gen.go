package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/diwire/diwire/internal/gen"
	"github.com/diwire/diwire/internal/render"
	"github.com/diwire/diwire/loader"
)

// The build tags pick one of the two generated files.
const (
	codeFile = "diwire_gen.go"
	stubFile = "diwire_nogen.go"
)

const generateLine = "//go:generate go run -tags " + gen.RegenerateTag + " . gen scenes"

func (p program) gen() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gen [PATH...]",
		Short: "Validate scenes, then write Go code that wires this program's types without reflection",
		Long: `Validate the scenes at each PATH, by default the current folder, then write Go code that builds and
injects this program's types without reflection. Run it through go generate:

  ` + generateLine + `

It writes ` + codeFile + ` and ` + stubFile + `. Run it once, then call useGenerated(reg) after
registering, and commit both files.
The tag leaves the old code out, so that it need not compile for the new to be written.`,
		Example:           "PROGRAM gen scenes\nPROGRAM gen scenes --tag release --check",
		Args:              cobra.ArbitraryArgs,
		ValidArgsFunction: completeScenes,
	}
	v := &validation{planner: program{reg: p.reg}.planner(cmd), format: &format{chosen: formatText}}
	var opts gen.Options
	flags := cmd.Flags()
	dir := flags.String("dir", ".", "the `folder` of the package that gets the code")
	completeFlag(cmd, "dir", completeFolders)
	flags.StringVar(&opts.Func, "func", "useGenerated", "the `name` of the generated function")
	flags.StringVar(&opts.Tag, "tag", "", "use the code only in builds with this `tag`, such as release")
	flags.BoolVar(&v.strict, "strict", false, "fail on warnings too")
	check := flags.Bool("check", false, "write nothing, and exit with 1 if the code is missing or stale")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if p.manifests {
			return errors.New("gen needs your Go types, which this binary does not hold. In the program that calls cli.Main, add\n\n    " +
				generateLine + "\n\nand run go generate")
		}
		if err := v.gate(cmd, args); err != nil {
			return err
		}
		var err error
		if opts.Path, opts.Name, err = packageIn(cmd.Context(), *dir); err != nil {
			return err
		}
		opts.Notice = func(text string) { stderr(cmd).say(render.Yellow, "note: %s", text) }
		return p.generate(cmd, *dir, opts, *check)
	}
	return cmd
}

// gate validates the scenes, and is silent if there is nothing to say of them.
func (v *validation) gate(cmd *cobra.Command, paths []string) error {
	listed, err := v.begin(paths)
	if err != nil {
		return err
	}
	result, err := v.check(loader.New(nil).Snapshot(), listed)
	if result.Problems, _ = result.Problems.SplitNotes(); err != nil || len(result.Problems) == 0 {
		return err
	}
	return v.report(stderr(cmd), result)
}

func (p program) generate(cmd *cobra.Command, dir string, opts gen.Options, check bool) error {
	code, err := gen.Generate(p.reg, opts)
	if err != nil {
		return err
	}
	stub, err := gen.Stub(opts)
	if err != nil {
		return err
	}
	codeTo, stubTo := artifact{file: filepath.Join(dir, codeFile), check: check}, artifact{file: filepath.Join(dir, stubFile), check: check}
	for _, file := range []string{codeTo.file, stubTo.file} {
		if existing, _ := os.ReadFile(file); len(existing) > 0 && !bytes.HasPrefix(existing, []byte(gen.Header)) {
			return fmt.Errorf("%s was not written by gen, which will not overwrite it", file)
		}
	}
	return errors.Join(stubTo.deliver(cmd, stub), codeTo.deliver(cmd, code))
}

// packageIn asks the go command for the import path and name of the package in a folder.
func packageIn(ctx context.Context, dir string) (path, name string, err error) {
	list := exec.CommandContext(ctx, "go", "list", "-e", "-find", "-tags", gen.RegenerateTag, "-f", "{{.ImportPath}} {{.Name}}", ".")
	var complaint bytes.Buffer
	list.Dir, list.Stderr = dir, &complaint
	out, err := list.Output()
	if err != nil {
		return "", "", fmt.Errorf("cannot find the Go package in %s: %w\n%s", dir, err, bytes.TrimSpace(complaint.Bytes()))
	}
	if path, name, _ = strings.Cut(strings.TrimSpace(string(out)), " "); name == "" {
		return "", "", fmt.Errorf("there is no Go package in %s; name its folder with --dir", dir)
	}
	return path, name, nil
}
