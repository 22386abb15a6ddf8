package cli

import (
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/diwire/diwire/internal/earlier"
	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/internal/render"
)

func (p program) manifest() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "manifest",
		Short: "Write this program's types to " + manifestName,
		Long: `Write this program's types to ` + manifestName + `, a file to commit.

With it, the stock diwire binary checks the scenes at or below its folder as this program would.`,
		Example:           "PROGRAM manifest\nPROGRAM manifest --check",
		Args:              takes(),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	to := artifactFlags(cmd, manifestName)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		data, err := p.reg.Manifest()
		if err != nil {
			return err
		}
		if p.manifests && to.file != standardOutput {
			if lost := namesOnlyIn(to.file, data); len(lost) > 0 {
				err := fmt.Errorf("%s describes types that this binary does not hold (%s); ask the program that registers them: go run . manifest",
					to.file, render.Some(lost, 3))
				if !to.check {
					return err
				}
				stderr(cmd).say(render.Red, "%v", err)
				return errReported
			}
		}
		to.stillFits = func(existing []byte) bool { return earlier.Manifest(existing, data) }
		return to.deliver(cmd, data)
	}
	return cmd
}

// namesOnlyIn returns what the manifest in a file registers, and the one in data does not.
func namesOnlyIn(file string, data []byte) []string {
	names := func(data []byte) []string {
		m, err := manifest.Parse(data)
		if err != nil {
			return nil
		}
		return slices.Concat(slices.Sorted(maps.Keys(m.Nodes)), slices.Sorted(maps.Keys(m.Services)), slices.Sorted(maps.Keys(m.Contracts)))
	}
	existing, _ := os.ReadFile(file) // one that cannot be read has nothing to lose
	held := names(data)
	return slices.DeleteFunc(names(existing), func(name string) bool { return slices.Contains(held, name) })
}
