// Command diwire checks, explains and draws any program's scenes, serves them to editors, runs
// those made of the stock types, and keeps a Go program running through saves of its code.
package main

import (
	"context"
	"os"

	"github.com/diwire/diwire/cli"
	"github.com/diwire/diwire/internal/addon"
	"github.com/diwire/diwire/internal/dev"
	"github.com/diwire/diwire/internal/lsp"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/std"
)

func main() {
	reg := registry.New()
	std.Register(reg)
	ctx := addon.With(context.Background(), dev.Command(), lsp.Command(reg))
	os.Exit(cli.Run(ctx, reg, os.Args[1:], cli.Options{Name: "diwire", Manifests: true}))
}
