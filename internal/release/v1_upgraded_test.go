package release

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/cli"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/std"
)

type (
	upgradeStore interface{ Load() string }
	upgradeDisk  struct{}
	upgradeDoor  struct {
		Width int                             `diwire:"prop,default=2"`
		Store upgradeStore                    `diwire:"need"`
		Wrap  func(http.Handler) http.Handler `diwire:"need,optional"`
	}
)

func (*upgradeDisk) Load() string { return "" }
func (*upgradeDisk) Close() error { return nil }

// upgraded has the types from which the first release wrote testdata/v1-upgraded.
func upgraded[Door any]() *registry.Registry {
	reg := registry.New()
	std.Register(reg)
	registry.Contract[upgradeStore](reg, "Store")
	registry.Contract[func(http.Handler) http.Handler](reg, "Wrap")
	registry.Service(reg, "Store", func() *upgradeDisk { return &upgradeDisk{} })
	registry.Node[Door](reg, "Door")
	return reg
}

func runCommand(t *testing.T, reg *registry.Registry, args ...string) (status int, output string) {
	t.Helper()
	var out strings.Builder
	return cli.Run(t.Context(), reg, args, cli.Options{Stdout: &out, Stderr: &out}), out.String()
}

func TestAnUpgradeAloneFailsNoCheck(t *testing.T) {
	t.Parallel()
	type upgradeDoorWider struct {
		upgradeDoor
		Height int `diwire:"prop"`
	}
	node, service, contract := upgraded[upgradeDoor](), upgraded[upgradeDoor](), upgraded[upgradeDoor]()
	registry.Node[struct{}](node, "Wall")
	registry.Service(service, "Other", func() upgradeStore { return nil })
	registry.Contract[*upgradeDisk](contract, "Disk")
	changed := map[string]*registry.Registry{"prop": upgraded[upgradeDoorWider](), "node type": node, "service": service, "contract": contract}

	for _, command := range []string{"manifest", "schema"} {
		file := "testdata/v1-upgraded/diwire." + command + ".json"
		if status, out := runCommand(t, upgraded[upgradeDoor](), command, "--check", "-o", file); status != 0 || !strings.Contains(out, "an earlier diwire") {
			t.Errorf("%s --check gives %d and %q, want 0 and word of the upgrade", command, status, out)
		}
		for what, reg := range changed {
			if status, out := runCommand(t, reg, command, "--check", "-o", file); status != 1 {
				t.Errorf("with another %s, %s --check gives %d and %q, want 1", what, command, status, out)
			}
		}

		// Without --check the file is brought up to date, and is then held to every byte.
		saved, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		file = filepath.Join(t.TempDir(), "copy.json")
		if err := os.WriteFile(file, saved, 0o600); err != nil {
			t.Fatal(err)
		}
		runCommand(t, upgraded[upgradeDoor](), command, "-o", file)
		written, err := os.ReadFile(file)
		if err != nil || !strings.Contains(string(written), "http.Health") {
			t.Fatalf("%s did not write the file again: %v", command, err)
		}
		if err := os.WriteFile(file, append(written, '\n'), 0o600); err != nil {
			t.Fatal(err)
		}
		if status, out := runCommand(t, upgraded[upgradeDoor](), command, "--check", "-o", file); status != 1 {
			t.Errorf("%s --check of an edited file of this release gives %d and %q, want 1", command, status, out)
		}
	}
}

func TestAProgramKeepsNamesThatBecameStockOnes(t *testing.T) {
	t.Parallel()
	type label string
	type own struct {
		Text label `diwire:"need,key=http.Middleware"`
	}
	type ownHealth struct{ own }
	reg := registry.New()
	std.Register(reg)
	registry.Contract[label](reg, "http.Middleware")
	registry.Node[own](reg, "run.Service")
	registry.Node[ownHealth](reg, "http.Health")
	const scene = `
name: Site
type: http.Server
props: {addr: "127.0.0.1:0"}
provides: {http.Middleware: {value: mine}}
children:
  - {name: Runner, type: run.Service}
  - {name: Health, type: http.Health}
`
	files := fstest.MapFS{"main.yaml": {Data: []byte(scene)}}
	app, err := diwire.Load(t.Context(), reg, "main.yaml", diwire.Options{FS: files})
	if err != nil {
		t.Fatal(err)
	}
	var got []label
	for _, n := range app.Root().Children() {
		switch v := n.Value().(type) {
		case *own:
			got = append(got, v.Text)
		case *ownHealth:
			got = append(got, v.Text)
		}
	}
	if len(got) != 2 || got[0] != "mine" || got[1] != "mine" {
		t.Errorf("the program's nodes got %q, want its own service twice", got)
	}
	if err := app.Close(t.Context()); err != nil {
		t.Error(err)
	}
}
