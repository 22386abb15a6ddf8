package lsp

import (
	"fmt"
	"path"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/diwire/diwire/internal/survey"
	"github.com/diwire/diwire/registry"
)

// Command returns the lsp command, which checks scenes with the stock types where there is no manifest.
func Command(stock *registry.Registry) *cobra.Command {
	opts := Options{Stock: stock}
	cmd := &cobra.Command{
		Use:   "lsp",
		Short: "Serve an editor, as a language server",
		Long: `Serve an editor over standard input and output, with the Language Server Protocol.

It checks scenes as validate does while you type, and completes, explains, finds and renames what is in them.`,
		Example:           "PROGRAM lsp\nPROGRAM lsp --exclude fixtures",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Manifest, "manifest", "", "take the types from this `file`, and not from the nearest "+survey.ManifestName)
	flags.StringArrayVar(&opts.Exclude, "exclude", nil, "leave alone the files and folders that match a `pattern`; may be repeated")
	flags.Bool("stdio", true, "use standard input and output, which is the only way; some editors pass this")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		for _, pattern := range opts.Exclude {
			if _, err := path.Match(pattern, ""); err != nil {
				return fmt.Errorf("the pattern %q is malformed", pattern)
			}
		}
		if opts.Manifest != "" {
			if opts.Manifest, err = filepath.Abs(opts.Manifest); err != nil {
				return err
			}
		}
		opts.Version = cmd.Root().Version
		return Serve(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), opts)
	}
	return cmd
}
