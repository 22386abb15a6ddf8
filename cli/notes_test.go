package cli_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/diwire/diwire/cli"
	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/registry"
)

type stoppable struct{}

func (*stoppable) Stop() {}

func TestNotesOfOneKindStopAtAThousand(t *testing.T) {
	t.Parallel()
	reg := registry.New()
	registry.Provide(reg, func() *stoppable { return nil }, registry.Named("S"))
	registry.Node[part](reg, "Part", registry.CheckTogether(func(peers []registry.Peer[*part]) {
		for _, p := range peers {
			p.Reject(errors.New("taken"))
		}
	}))
	const n = 1100
	// In each, the notes are about the lines of many.yaml from the third on.
	for code, scenes := range map[diag.Code]struct{ main, many string }{
		diag.Unused:     {"scene: many.yaml\n", "provides:\n" + lines(n, "  int@a#: {value: 1}\n")},
		diag.Unstopped:  {"scene: many.yaml\n", "provides:\n" + lines(n, "  S@a#: {eager: true}\n")},
		diag.Failed:     {"provides: {F: {factory: {scene: many.yaml}, lookup: true}}\n", "children:\n" + lines(n, "- {name: N#, type: Part}\n")},
		diag.Overridden: {"scene: many.yaml\nprovides:\n" + lines(n, "  int@a#: {value: 1, eager: true}\n"), "provides:\n" + lines(n, "  int@a#: {value: x}\n")},
	} {
		dir := t.TempDir()
		for name, text := range map[string]string{"main.yaml": scenes.main, "many.yaml": scenes.many} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte("name: R\n"+text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		var out strings.Builder
		status := cli.Run(t.Context(), reg, []string{"validate", "--strict", "--format", "json", dir}, cli.Options{Stdout: &out, Stderr: &out})
		var report struct{ Notes diag.List }
		if err := json.Unmarshal([]byte(out.String()), &report); err != nil || status != 0 || len(report.Notes) != 1000 {
			t.Errorf("%s: status %d and %d notes (%v), want 0 and 1000: %.300s", code, status, len(report.Notes), err, &out)
			continue
		}
		for i, d := range report.Notes {
			if d.Code != code || d.Line != i+3 || strings.Contains(d.Hint, "there may be more") != (i == 999) {
				t.Errorf("%s: note %d is %s at line %d, with the hint %q", code, i, d.Code, d.Line, d.Hint)
				break
			}
		}
	}
}
