// Command dev times a save of Go code under `diwire dev`, under air, and as a bare build, in one run.
//
//	go run -C bench ./dev                 # 9 rounds
//	go run -C bench ./dev -rounds 3 -nodes 1000
//
// Each contestant has its own copy of one project: a stock server with a handler, a counter, and
// many nodes that keep state. A round edits one string in the handler of each, in a shuffled order.
// It needs Linux, where the CPU time of a running process and its children can be read.
package main

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"time"
)

const airModule = "github.com/air-verse/air@v1.67.4"

func main() {
	rounds := flag.Int("rounds", 9, "make this many `edits` for each contestant")
	nodes := flag.Int("nodes", 10_000, "give the large tree this many `nodes`")
	flag.Parse()
	if runtime.GOOS != "linux" || *rounds < 1 || *nodes < nodesPerPart {
		fmt.Fprintln(os.Stderr, "dev: this needs Linux, at least 1 round, and at least 100 nodes")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, *rounds, *nodes)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "dev:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, rounds, nodes int) error {
	checkout, err := filepath.Abs("..")
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "diwire-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // it is a temporary folder
	fmt.Fprintln(os.Stderr, "building diwire and", airModule)
	for _, pkg := range []string{"./cmd/diwire", airModule} {
		install := exec.CommandContext(ctx, "go", "install", pkg)
		install.Dir, install.Env = checkout, append(os.Environ(), "GOBIN="+dir)
		if out, err := install.CombinedOutput(); err != nil {
			return fmt.Errorf("%v: %w\n%s", install.Args, err, out)
		}
	}

	diwire, air := filepath.Join(dir, "diwire"), filepath.Join(dir, "air")
	large := fmt.Sprintf(", %d nodes", nodes)
	all := []*contestant{
		{name: "`go build -ldflags=-w`"},
		{name: "`diwire dev`", command: []string{diwire, "dev"}},
		{name: "air, tuned", command: []string{air}},
		{name: "`diwire dev`" + large, command: []string{diwire, "dev"}, nodes: nodes},
		{name: "air, tuned" + large, command: []string{air}, nodes: nodes},
	}
	for i, c := range all {
		c.dir = filepath.Join(dir, fmt.Sprint("app", i))
		if err := c.create(ctx, diwire, checkout); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		defer c.stop()
		if err := c.start(ctx); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
	}
	// Round 0 warms the caches.
	for round := range rounds + 1 {
		fmt.Fprintf(os.Stderr, "round %d of %d\n", round, rounds)
		for _, i := range rand.Perm(len(all)) {
			c := all[i]
			// No run may find another's build in the cache.
			s, err := c.edit(ctx, fmt.Sprint(time.Now().UnixNano()))
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
			if round > 0 {
				c.samples = append(c.samples, s)
			}
		}
	}
	report(all)
	return nil
}

func report(all []*contestant) {
	load, _ := os.ReadFile("/proc/loadavg") // it is only a remark
	fmt.Printf("%d cores, load average %.4s, %s. Medians of %d rounds.\n\n", runtime.NumCPU(), load, runtime.Version(), len(all[0].samples))
	fmt.Println("| Tool | Save to answer | Ratio | CPU | Ratio | Longest gap in service | Failed requests, in all | Saves that kept the count |")
	fmt.Println("|---|---|---|---|---|---|---|---|")
	wall, cpu := func(s sample) time.Duration { return s.wall }, func(s sample) time.Duration { return s.cpu }
	for _, c := range all {
		fmt.Printf("| %s | %.2f s | %.2f | %.2f s | %.2f |", c.name,
			c.median(wall), c.median(wall)/all[0].median(wall), c.median(cpu), c.median(cpu)/all[0].median(cpu))
		if c.command == nil {
			fmt.Println(" | | |")
			continue
		}
		failed, kept := 0, 0
		for _, s := range c.samples {
			if failed += s.failed; !s.reset {
				kept++
			}
		}
		fmt.Printf(" %.0f ms | %d | %d of %d |\n", 1000*c.median(func(s sample) time.Duration { return s.gap }), failed, kept, len(c.samples))
	}
}

// median is in seconds.
func (c *contestant) median(of func(sample) time.Duration) float64 {
	values := make([]time.Duration, len(c.samples))
	for i, s := range c.samples {
		values[i] = of(s)
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]).Seconds() / 2
}
