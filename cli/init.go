package cli

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/diwire/diwire/internal/render"
	"github.com/diwire/diwire/internal/starter"
)

func initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init DIR",
		Short: "Write a small project to start from",
		Long: `Write a small Go project, with scenes, their manifest and editor schema, tests and a CI workflow.

Nothing is overwritten. If this binary was built from a checkout of diwire, go.mod points at it.`,
		Example:           "PROGRAM init hello\nPROGRAM init . --module example.com/shop",
		Args:              takes("DIR"),
		ValidArgsFunction: completeArguments(completeFolders),
	}
	opts := starter.Options{}
	cmd.Flags().StringVar(&opts.Module, "module", "", "the project's module `path` (default example.com/DIR)")
	cmd.Flags().StringVar(&opts.Checkout, "checkout", "", "take diwire from the source in this `folder`")
	completeFlag(cmd, "module", cobra.NoFileCompletions)
	completeFlag(cmd, "checkout", completeFolders)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir := args[0]
		if dir == "" {
			return usagef("DIR is empty; for the current folder, write a dot")
		}
		opts.Build = starter.ThisBuild()
		project, err := starter.New(dir, opts)
		if err != nil {
			return err
		}
		if err := project.Write(dir); err != nil {
			return err
		}
		out := stdout(cmd)
		out.say(render.Green, "wrote %s in %s. Next:", render.Count(len(project.Files), "file"), dir)
		if filepath.Clean(dir) != "." {
			out.say(render.Plain, "  cd %s", shellWord(dir))
		}
		if project.Untidy {
			out.say(render.Plain, "  go mod tidy")
		}
		out.say(render.Plain, "  diwire dev")
		out.say(render.Plain, "  go test ./...")
		return nil
	}
	return cmd
}

var plainWord = regexp.MustCompile(`^[\w./:\\@+-]+$`)

func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
