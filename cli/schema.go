package cli

import (
	"github.com/spf13/cobra"

	"github.com/diwire/diwire/internal/earlier"
	"github.com/diwire/diwire/schema"
)

func (p program) schema() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "schema",
		Short: "Print a JSON Schema with which editors complete and check scenes",
		Long: `Print a JSON Schema that holds the type names, props, defaults and slots of this project.

An editor that uses yaml-language-server finds it through the first line of a scene:

  # yaml-language-server: $schema=../diwire.schema.json`,
		Example:           "PROGRAM schema -o diwire.schema.json\nPROGRAM schema -o diwire.schema.json --check",
		Args:              takes(),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	planner, to := p.typesOnly(cmd), artifactFlags(cmd, standardOutput)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if to.check && !cmd.Flags().Changed("output") {
			to.file = "diwire.schema.json"
		}
		manifest, err := planner.manifestHere()
		if err != nil {
			return err
		}
		data, err := schema.Editor(manifest)
		if err != nil {
			return err
		}
		to.stillFits = func(existing []byte) bool { return earlier.Schema(existing, data, manifest) }
		return to.deliver(cmd, data)
	}
	return cmd
}
