package main

import (
	"bytes"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/diwire/diwire/cli"
	"github.com/diwire/diwire/examples/shop/store"
)

func TestTheScenesValidateWithoutAWord(t *testing.T) {
	s := newShop(t)
	s.write("secrets/dsn", "postgres://shop@127.0.0.1/shop\n")
	for _, scene := range []string{"main.yaml", "prod.yaml"} {
		var out bytes.Buffer
		args := []string{"validate", "--strict", filepath.Join(s.dir, scene)}
		if status := cli.Run(t.Context(), newRegistry(), args, cli.Options{Stdout: &out, Stderr: &out}); status != 0 || strings.Contains(out.String(), "note") {
			t.Errorf("%s: status %d\n%s", scene, status, &out)
		}
	}
}

func TestOnlyMainImportsDiwire(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{if ne .Name "main"}}{{join .Deps "\n"}}{{end}}`, "./...").Output()
	must(t, err)
	if !bytes.Contains(out, []byte("database/sql")) {
		t.Fatalf("the list is not one of dependencies:\n%s", out)
	}
	for path := range strings.FieldsSeq(string(out)) {
		if strings.HasPrefix(path, "github.com/diwire/diwire") && !strings.Contains(path, "/examples/shop/") {
			t.Errorf("a package other than main depends on %s", path)
		}
	}
}

func TestOrdersOnSQLite(t *testing.T) {
	s := newShop(t)
	s.start("main.yaml")
	testOrders(s)
}

// testOrders follows orders through the routes, the middleware, the worker and the cron job.
func testOrders(s *shop) {
	for _, c := range []struct {
		method, path, body string
		status             int
	}{
		{"PUT", "/products/pot", `{"name": "Teapot", "cents": 3000, "stock": 3}`, http.StatusOK},
		{"PUT", "/products/pot", `{"name": "Teapot", "stock": -1}`, http.StatusBadRequest},
		{"PUT", "/products/pot", `{"name": "` + strings.Repeat("x", 5000) + `"}`, http.StatusRequestEntityTooLarge},
		{"POST", "/orders", `{"sku": "pot", "quantity": 4}`, http.StatusConflict},
		{"POST", "/orders", `{"sku": "tea", "quantity": 11}`, http.StatusBadRequest},
		{"POST", "/orders", `{"sku": "hat", "quantity": 1}`, http.StatusNotFound},
		{"POST", "/orders", `{`, http.StatusBadRequest},
		{"POST", "/orders/none/pay", "", http.StatusNotFound},
		{"GET", "/healthz/live", "", http.StatusOK},
	} {
		if err := s.call(c.method, s.url+c.path, c.body, c.status, nil); err != nil {
			s.Error(err)
		}
	}
	var unpaid store.Order
	must(s.T, s.call("POST", s.url+"/orders", `{"sku": "pot", "quantity": 2}`, http.StatusCreated, &unpaid))
	paid := s.buy("pot")
	if left := s.stock("pot"); left != 0 {
		s.Errorf("%d are left after all were ordered", left)
	}

	s.edit("main.yaml", `"@every 1m", after: 15m`, `"@every 1s", after: 0s`)
	s.awaitOrder(paid.ID, store.Shipped)
	s.awaitOrder(unpaid.ID, store.Expired)
	must(s.T, s.call("POST", s.url+"/orders/"+unpaid.ID+"/pay", "", http.StatusConflict, nil))
	if left := s.stock("pot"); left != 2 {
		s.Errorf("%d are left after an order of 2 expired", left)
	}
}
