// Package addon lets the stock binary give package cli commands that cli must not import, since
// whatever it imports is linked into every user's program.
package addon

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
)

// ErrFailed makes the exit status 1 of a command whose error wraps it.
var ErrFailed = errors.New("failed")

type key struct{}

// With returns a context in which cli.Run has these commands too.
func With(ctx context.Context, commands ...*cobra.Command) context.Context {
	return context.WithValue(ctx, key{}, commands)
}

// Commands returns what was given to [With].
func Commands(ctx context.Context) []*cobra.Command {
	commands, _ := ctx.Value(key{}).([]*cobra.Command)
	return commands
}
