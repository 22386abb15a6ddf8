package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/examples/shop/store"
)

const (
	edits   = 50
	clients = 4
	// plenty is the stock that the clients buy from, and so also bounds their work.
	plenty = 1_000_000
)

// A step saves one edit or two, and leaves the scenes sound.
type step func(*shop)

func thereAndBack(file, old, with string) step {
	return func(s *shop) {
		s.edit(file, old, with)
		s.edit(file, with, old)
	}
}

func rejected(file, old, with, reason string) step {
	return func(s *shop) {
		s.replace(file, old, with)
		s.awaitRejection(reason)
		s.edit(file, with, old)
	}
}

// commonSteps suit either database.
var commonSteps = []step{
	thereAndBack("main.yaml", "max_quantity: 10", "max_quantity: 3"),
	rejected("main.yaml", "{handler: Router}", "{handler: Ruoter}", "nothing provides Ruoter"),
	thereAndBack("main.yaml", "level: warn", "level: error"),
	rejected("main.yaml", "every: 1s", "every: 0s", "above zero"),
	thereAndBack("main.yaml", "bytes: 4096", "bytes: 1024"),
	thereAndBack("main.yaml", `", timeout: 5s}`, `", timeout: 9s}`),
	// The old metrics server has been closed by the time that the new one fails, and is built again.
	rejected("main.yaml", `"${metrics_addr}"`, `"127.0.0.1:99999"`, "invalid port"),
	rejected("main.yaml", "  Router:\n", "  Router: [\n", "syntax"),
	thereAndBack("main.yaml", "every: 1s", "every: 5ms"),
	rejected("main.yaml", `"@every 1m"`, `"now and then"`, "the schedule"),
	thereAndBack("main.yaml", `"@every 1m"`, `"@every 1s"`),
}

func TestEditsUnderLoadOnSQLite(t *testing.T) {
	s := newShop(t)
	s.start("main.yaml")
	// SQLite has no server to ask, so the test asks each handle that it has seen.
	seen := map[*store.DB]bool{}
	connections := func() (n int) {
		db, err := diwire.Get[*store.DB](s.app.Root())
		must(t, err)
		seen[db] = true
		for db := range seen {
			n += db.Stats().OpenConnections
		}
		return n
	}
	testEditsUnderLoad(s, connections,
		thereAndBack("main.yaml", "busy_timeout: 5s", "busy_timeout: 8s"),
		rejected("main.yaml", `path: "${database}"`, `path: "${database}/inside"`, "opening"),
	)
}

// testEditsUnderLoad saves 50 edits while clients buy. No request may fail, each must be in the database
// once, and nothing may be left over.
func testEditsUnderLoad(s *shop, connections func() int, own ...step) {
	must(s.T, s.call("PUT", s.url+"/products/nail", fmt.Sprintf(`{"name": "Nail", "stock": %d}`, plenty), http.StatusOK, nil))
	s.awaitMetrics()
	goroutinesBefore, connectionsBefore := s.idleGoroutines(), connections()

	var bought atomic.Int64
	stop := s.startClients(&bought)
	defer stop()
	steps := slices.Concat(own, commonSteps)
	for i := 0; s.saves < edits; i++ {
		before := bought.Load()
		steps[i%len(steps)](s)
		connections()
		s.awaitMetrics()
		s.eventually(func() error {
			if bought.Load() == before && !s.Failed() {
				return errors.New("the clients have stopped buying")
			}
			return nil
		})
	}
	stop()

	if sold := plenty - s.stock("nail"); sold != bought.Load() {
		s.Errorf("the clients bought %d, and %d left the stock", bought.Load(), sold)
	}
	s.eventually(func() error {
		if n := connections(); n != connectionsBefore {
			return fmt.Errorf("there are %d connections, and there were %d", n, connectionsBefore)
		}
		if n := s.idleGoroutines(); n != goroutinesBefore {
			return fmt.Errorf("there are %d goroutines, and there were %d\n%s", n, goroutinesBefore, strings.Join(goroutines(), "\n\n"))
		}
		return nil
	})
	s.Logf("%d edits and %d requests; %d connections and %d goroutines, before and after",
		s.saves, 3*bought.Load(), connectionsBefore, goroutinesBefore)
}

// startClients has each client order, pay and probe, until stop is called or a request fails.
func (s *shop) startClients(bought *atomic.Int64) (stop func()) {
	ctx, cancel := context.WithTimeout(s.Context(), 5*time.Minute)
	var running sync.WaitGroup
	for range clients {
		running.Go(func() {
			for i := 0; i < plenty/clients && ctx.Err() == nil; i++ {
				_, err := s.tryBuy("nail")
				if err == nil {
					bought.Add(1)
					err = s.call("GET", s.url+"/healthz/live", "", http.StatusOK, nil)
				}
				if err != nil {
					s.Error(err)
					return
				}
			}
		})
	}
	return func() {
		cancel()
		running.Wait()
	}
}

// awaitMetrics waits for the server that is stopped before it is replaced, and so is away for a moment.
func (s *shop) awaitMetrics() {
	s.Helper()
	s.eventually(func() error { return s.call("GET", s.metrics+"/metrics", "", http.StatusOK, nil) })
}

// idleGoroutines hangs up, and returns the least count of a short while, which leaves out passing ones.
func (s *shop) idleGoroutines() int {
	s.client.CloseIdleConnections()
	least := len(goroutines())
	for steady := 0; steady < 20; steady++ {
		time.Sleep(5 * time.Millisecond)
		if n := len(goroutines()); n < least {
			least, steady = n, 0
		}
	}
	return least
}

// goroutines returns the stack of each. It leaves out the reader that pgx parks on a connection after a
// slow write, which comes and goes with the machine's load and ends with its connection.
func goroutines() []string {
	dump := make([]byte, 1<<20)
	stacks := strings.Split(string(dump[:runtime.Stack(dump, true)]), "\n\n")
	return slices.DeleteFunc(stacks, func(stack string) bool { return strings.Contains(stack, "bgreader.(*BGReader)") })
}
