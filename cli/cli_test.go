package cli_test

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"go.uber.org/goleak"

	"github.com/diwire/diwire/cli"
	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/registry"
)

func call(ctx context.Context, reg *registry.Registry, manifests bool, args ...string) (status int, stdout string) {
	var out strings.Builder
	return cli.Run(ctx, reg, args, cli.Options{Stdout: &out, Stderr: io.Discard, Manifests: manifests}), out.String()
}

func writeScene(t *testing.T, dir, text string) string {
	t.Helper()
	file := filepath.Join(dir, "main.yaml")
	if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return file
}

func TestManifestGivesTheProgramsDiagnostics(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if status, _ := call(t.Context(), gameRegistry(), false, "manifest", "-o", filepath.Join(dir, "diwire.manifest.json")); status != 0 {
		t.Fatalf("manifest ended with %d", status)
	}
	const player = "type: Player\nprovides: {Repo: MemoryRepo}\n"
	for name, c := range map[string]struct {
		scene string
		want  diag.Code
	}{
		"sound":                {player + "children: [{name: Weapon, unique: true, type: Sword, props: {damage: 1}}]", ""},
		"misspelt prop":        {player + "props: {sped: 1}", diag.UnknownSlot},
		"prop of wrong type":   {player + "props: {speed: fast}", diag.TypeMismatch},
		"prop outside enum":    {player + "props: {mood: sad}", diag.TypeMismatch},
		"required prop":        {"type: Sword", diag.MissingProp},
		"misspelt need":        {player + "needs: {rep: Repo}", diag.UnknownSlot},
		"misspelt node slot":   {player + "nodes: {wepon: .}", diag.UnknownSlot},
		"implicit need":        {"type: Player", diag.MissingProvider},
		"service lacks method": {"type: Player\nprovides: {Repo: Stick}", diag.TypeMismatch},
		"node lacks method":    {player + "nodes: {weapon: P}\nchildren: [{name: P, type: Probe}]", diag.TypeMismatch},
		"self lacks method":    {"type: Probe\nprovides: {Weapon: self}", diag.TypeMismatch},
		"misspelt type":        {"type: Playr", diag.UnknownType},
		"stock type":           {"type: http.Server", diag.UnknownType},
	} {
		t.Run(name, func(t *testing.T) {
			scene := writeScene(t, dir, "name: Game\n"+c.scene)
			for _, command := range []string{"validate", "tree"} {
				ownStatus, own := call(t.Context(), gameRegistry(), false, command, "--format=json", scene)
				stockStatus, stock := call(t.Context(), stockRegistry(), true, command, "--format=json", scene)
				if own != stock || ownStatus != stockStatus {
					t.Errorf("%s: the program says (%d)\n%s\nand the stock binary (%d)\n%s", command, ownStatus, own, stockStatus, stock)
				}
				var report struct{ Diagnostics diag.List }
				if err := json.Unmarshal([]byte(own), &report); err != nil {
					t.Fatal(err)
				}
				if found := report.Diagnostics; len(found) != min(len(c.want), 1) || c.want != "" && found[0].Code != c.want {
					t.Errorf("%s: want %q, got\n%v", command, c.want, found)
				}
			}
		})
	}
}

func TestMountedInACobraProgram(t *testing.T) {
	t.Parallel()
	scene := writeScene(t, t.TempDir(), "name: Game\ntype: Player")
	for _, c := range []struct {
		args           []string
		status         int
		stdout, stderr string
	}{
		{[]string{"scenes", "types"}, 0, "Player", ""},
		{[]string{"scenes", "validate", scene}, 1, "missing-provider", ""},
		{[]string{"scenes", "tree"}, 2, "", "Error: SCENE is missing\n"},
	} {
		var stdout, stderr strings.Builder
		host := &cobra.Command{Use: "shop"}
		host.AddCommand(cli.Command(gameRegistry(), cli.Options{Name: "scenes"}))
		host.SetArgs(c.args)
		host.SetOut(&stdout)
		host.SetErr(&stderr)
		if status := cli.ExitStatus(host.Execute()); status != c.status || !strings.Contains(stdout.String(), c.stdout) || stderr.String() != c.stderr {
			t.Errorf("%q: status %d, stdout %q, stderr %q", c.args, status, &stdout, &stderr)
		}
	}
}

func TestRunEndsWithItsContextAndLeavesNothing(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	scene, logger := writeScene(t, t.TempDir(), "name: Game"), slog.Default()
	ctx, cancel := context.WithCancel(t.Context())
	events, out := io.Pipe()
	go func() {
		_, _ = bufio.NewReader(events).ReadString('\n')
		cancel()
	}()
	if status := cli.Run(ctx, gameRegistry(), []string{"run", scene, "--log=json", "--inspect=0"}, cli.Options{Stdout: out, Stderr: io.Discard}); status != 0 {
		t.Errorf("status %d, want 0", status)
	}
	if slog.Default() != logger {
		t.Error("the default logger was not put back")
	}
}

func TestMistakesInRegistrationAreDiagnostics(t *testing.T) {
	t.Parallel()
	reg := registry.New()
	registry.Service(reg, "Nothing", 5)
	scene := writeScene(t, t.TempDir(), "name: Game")
	for _, args := range [][]string{{"validate", scene, "--format=json"}, {"types", "--format=json"}, {"run", scene, "--log=json"}} {
		if status, out := call(t.Context(), reg, false, args...); status != 1 || !strings.Contains(out, `"code":"registration"`) {
			t.Errorf("%s: status %d with %s", args[0], status, out)
		}
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	t.Parallel()
	for _, cmd := range cli.Command(gameRegistry(), cli.Options{Name: "game"}).Commands() {
		if _, help := call(t.Context(), gameRegistry(), false, cmd.Name(), "--help"); !strings.Contains(help, "Examples:") ||
			!strings.Contains(cmd.Example, "game "+cmd.Name()) {
			t.Errorf("%s has no example:\n%s", cmd.Name(), help)
		}
	}
}

func TestTheLibraryLinksNeitherCobraNorHTTP(t *testing.T) {
	t.Parallel()
	out, err := exec.Command("go", "list", "-deps", "github.com/diwire/diwire").Output()
	deps := strings.Fields(string(out))
	if err != nil || !slices.Contains(deps, "github.com/diwire/diwire/loader") {
		t.Fatalf("go list: %v\n%s", err, out)
	}
	for _, heavy := range []string{"github.com/spf13/cobra", "net/http"} {
		if slices.Contains(deps, heavy) {
			t.Errorf("the root package links %s", heavy)
		}
	}
}
