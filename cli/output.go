package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/render"
)

const (
	formatText    = "text"
	formatJSON    = "json"
	formatGitHub  = "github"
	formatDOT     = "dot"
	formatMermaid = "mermaid"
)

// format is a flag that takes one of a few words, the first by default.
type format struct {
	chosen  string
	choices []string
}

func formatFlag(cmd *cobra.Command, name string, choices ...string) *format {
	f := &format{chosen: choices[0], choices: choices}
	cmd.Flags().Var(f, name, "how to write the output")
	completeFlag(cmd, name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
	return f
}

func (f *format) String() string { return f.chosen }
func (f *format) Type() string   { return strings.Join(f.choices, "|") }

func (f *format) Set(word string) error {
	if !slices.Contains(f.choices, word) {
		return fmt.Errorf("choose one of %s", strings.Join(f.choices, ", "))
	}
	f.chosen = word
	return nil
}

// stream is where a command writes, and whether it may use colour there.
type stream struct {
	io.Writer
	render.Palette
}

func stdout(cmd *cobra.Command) stream { return newStream(cmd.OutOrStdout()) }
func stderr(cmd *cobra.Command) stream { return newStream(cmd.ErrOrStderr()) }

func newStream(w io.Writer) stream { return stream{w, render.PaletteFor(w)} }

// say writes one line, whatever its arguments hold.
func (s stream) say(style render.Style, format string, args ...any) {
	fmt.Fprintln(s, s.Paint(style, fmt.Sprintf(format, args...)))
}

func (s stream) diagnostics(problems diag.List) {
	if len(problems) > 0 && problems.Render(s, bool(s.Palette)) == nil {
		fmt.Fprintln(s)
	}
}
