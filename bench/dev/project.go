package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const nodesPerPart = 100

const handlerSource = `package greet

import (
	"fmt"
	"net/http"
	"sync/atomic"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

func Register(reg *registry.Registry) {
	registry.Node[Page](reg, "Page")
	registry.Node[Cell](reg, "Cell")
}

type Page struct {
	Hits *atomic.Int64 'diwire:"keep"'
}

func (p *Page) OnResolved(*diwire.Node) error {
	if p.Hits == nil {
		p.Hits = new(atomic.Int64)
	}
	return nil
}

func (p *Page) ServeHTTP(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "VERSION", p.Hits.Add(1)) }

type Cell struct {
	X, Y float64 'diwire:"keep"'
	Name string  'diwire:"keep"'
}

func (c *Cell) OnStart(n *diwire.Node) { c.X, c.Y, c.Name = c.X+0.5, c.Y+1, n.Name() }
`

// airConfig is air at its best: it hardly waits, and builds as fast as go can. Its proxy would hide
// failed requests, but listens on every interface.
const airConfig = `[build]
cmd = "go build -ldflags='-s -w' -buildvcs=false -o ./tmp/main ."
entrypoint = ["./tmp/main", "run", "scenes/main.yaml"]
delay = 20

[proxy]
enabled = false
`

// create writes the contestant's project: the starter, with other types and scenes.
func (c *contestant) create(ctx context.Context, diwire, checkout string) error {
	if out, err := exec.CommandContext(ctx, diwire, "init", c.dir, "--checkout", checkout).CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	// air starts each process afresh, so port 0 would not do.
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	c.addr = free.Addr().String()
	main := fmt.Sprintf(`name: Site
type: http.Server
props: {addr: "%s"}
children:
  - {name: Page, type: Page, unique: true}
  - {name: Route, type: http.Route, props: {path: /}, needs: {handler: {node: "%%Page"}}}
`, c.addr)
	return errors.Join(free.Close(), c.save("first"), c.write(".air.toml", airConfig),
		c.write("scenes/main.yaml", main+entries(c.nodes/nodesPerPart, "scene: part.yaml")),
		c.write("scenes/part.yaml", "name: Part\ntype: Cell\nchildren:\n"+entries(nodesPerPart-1, "type: Cell")))
}

func entries(count int, keys string) string {
	var b strings.Builder
	for i := range count {
		fmt.Fprintf(&b, "  - {name: N%d, %s}\n", i, keys)
	}
	return b.String()
}

func (c *contestant) save(version string) error {
	return c.write("greet/greet.go", strings.NewReplacer("VERSION", version, "'", "`").Replace(handlerSource))
}

func (c *contestant) write(name, text string) error {
	return os.WriteFile(filepath.Join(c.dir, name), []byte(text), 0o666)
}
