//go:build unix

package dev

import (
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestTheShopTakesAHandlerEditUnderLoad(t *testing.T) {
	dir, edit := example(t, "shop")
	edit("scenes/main.yaml", "      http.Middleware@log: RequestLog\n", "")
	s := startSession(t, dir, "--", "run", "scenes/main.yaml", "--set", "addr=127.0.0.1:0", "--set", "metrics_addr=127.0.0.1:0")
	url := s.has(`listening url=(\S+)`)
	const plenty = 1_000_000
	product := fmt.Sprintf(`{"name": "Nail", "stock": %d}`, plenty)
	probe := must(dial("tcp", url))
	defer probe.Close()
	must(probe.exchange(strings.Replace(request("/products/nail", product), "POST", "PUT", 1)))

	var stop atomic.Bool
	var bought atomic.Int64
	var clients sync.WaitGroup
	defer clients.Wait()
	defer stop.Store(true)
	for range 4 {
		c := must(dial("tcp", url))
		clients.Go(func() {
			defer c.Close()
			for ; !stop.Load(); bought.Add(1) {
				if _, err := c.exchange(request("/orders", `{"sku": "nail", "quantity": 1}`)); err != nil {
					t.Error(err)
					return
				}
				time.Sleep(5 * time.Millisecond) // the builds need the processor too
			}
		})
	}
	refusal := func(want string) {
		t.Helper()
		if _, err := probe.exchange(request("/orders", `{"sku": "nail"}`)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	edit("api/api.go", "the quantity must be from 1", "order from 1")
	t.Log(s.next(`api/api.go: swapped in .*`))
	refusal("order from 1")
	edit("api/api.go", "\tmux := http.NewServeMux()\n", "\tvar mux *http.ServeMux\n")
	s.next(`(?s)api/api.go:\d+.*rejected api/api.go: it does not load; the old build has started again`)
	refusal("order from 1")
	stop.Store(true)
	clients.Wait()

	var products []struct {
		SKU   string
		Stock int64
	}
	if err := json.Unmarshal([]byte(must(probe.exchange("GET /products HTTP/1.1\r\nHost: test\r\n\r\n"))), &products); err != nil {
		t.Fatal(err)
	}
	sold := map[string]int64{}
	for _, p := range products {
		sold[p.SKU] = plenty - p.Stock
	}
	if sold["nail"] != bought.Load() || bought.Load() == 0 {
		t.Errorf("the clients bought %d, and %d left the stock", bought.Load(), sold["nail"])
	}
	t.Logf("%d orders", bought.Load())
	s.interrupt()
}
