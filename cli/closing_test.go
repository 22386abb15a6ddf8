package cli_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/diwire/diwire/cli"
	"github.com/diwire/diwire/registry"
)

func TestTheCommandsSayWhatClosesAService(t *testing.T) {
	t.Parallel()
	reg := registry.New()
	registry.Provide(reg, time.NewTicker, registry.Props("every"), registry.CloseWith((*time.Ticker).Stop))
	scene := filepath.Join(t.TempDir(), "main.yaml")
	if err := os.WriteFile(scene, []byte("{name: R, provides: {Ticker: {props: {every: 1s}}}}"), 0o600); err != nil {
		t.Fatal(err)
	}
	for want, args := range map[string][]string{
		"\n  closed by Stop\n":   {"explain", scene, "/R", "Ticker"},
		"\n    closed by Stop\n": {"types"},
		`"closedBy": "Stop"`:     {"manifest", "-o", "-"},
		"Closed by Stop.":        {"schema", "-o", "-"},
	} {
		var out bytes.Buffer
		if status := cli.Run(t.Context(), reg, args, cli.Options{Stdout: &out, Stderr: &out}); status != 0 || !strings.Contains(out.String(), want) {
			t.Errorf("%s: status %d, and no %q in:\n%.2000s", args[0], status, want, &out)
		}
	}
}
