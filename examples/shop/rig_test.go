package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/examples/shop/store"
	"github.com/diwire/diwire/std"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience bounds each wait. It is only reached when a test fails.
const patience = 30 * time.Second

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func freeAddr(t *testing.T) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	must(t, l.Close())
	return l.Addr().String()
}

// shop is the running service, with a copy of its scenes that it watches.
type shop struct {
	*testing.T
	dir          string
	app          *diwire.App
	url, metrics string
	client       *http.Client
	// outcomes has the Reloaded and Rejected events.
	outcomes chan diwire.Event
	// saves counts the edits that have been answered.
	saves int

	mu       sync.Mutex
	failures []string
}

func newShop(t *testing.T) *shop {
	s := &shop{
		T: t, dir: t.TempDir(), outcomes: make(chan diwire.Event, 100),
		client: &http.Client{Timeout: patience, Transport: &http.Transport{MaxIdleConnsPerHost: clients}},
	}
	for _, name := range []string{"main.yaml", "prod.yaml"} {
		text, err := os.ReadFile(filepath.Join("scenes", name))
		must(t, err)
		s.write(name, strings.Replace(string(text), "level: info", "level: warn", 1))
	}
	return s
}

func (s *shop) start(scene string) {
	metrics := freeAddr(s.T)
	var err error
	s.app, err = diwire.Load(s.Context(), newRegistry(), filepath.Join(s.dir, scene), diwire.Options{
		Watch: true, OnEvent: s.onEvent,
		Params: map[string]any{"addr": "127.0.0.1:0", "metrics_addr": metrics, "database": filepath.Join(s.dir, "shop.db")},
	})
	must(s.T, err)
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() { done <- s.app.Run(ctx) }()
	s.Cleanup(func() {
		s.client.CloseIdleConnections()
		stop()
		must(s.T, <-done)
		must(s.T, s.app.Close(context.Background()))
		for _, failure := range s.forgetFailures() {
			s.Error(failure)
		}
	})
	web, err := s.app.Root().Find("Web")
	must(s.T, err)
	addr, listens := std.Addr(web)
	if !listens {
		s.Fatal("the server has not started")
	}
	s.url, s.metrics = fmt.Sprint("http://", addr), "http://"+metrics
	s.awaitStatus("/healthz/ready", http.StatusOK)
}

func (s *shop) onEvent(event diwire.Event) {
	switch e := event.(type) {
	case diwire.Reloaded, diwire.Rejected:
		s.outcomes <- e
	case diwire.Failed:
		s.mu.Lock()
		defer s.mu.Unlock()
		s.failures = append(s.failures, e.Diagnostics.Error())
	}
}

func (s *shop) forgetFailures() (failures []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	failures, s.failures = s.failures, nil
	return failures
}

// write saves a file in one step, as editors and Kubernetes do.
func (s *shop) write(name, text string) {
	path := filepath.Join(s.dir, name)
	must(s.T, os.MkdirAll(filepath.Dir(path), 0o700))
	must(s.T, os.WriteFile(path+".new", []byte(text), 0o600))
	must(s.T, os.Rename(path+".new", path))
}

func (s *shop) replace(name, old, with string) {
	s.Helper()
	text, err := os.ReadFile(filepath.Join(s.dir, name))
	must(s.T, err)
	if n := strings.Count(string(text), old); n != 1 {
		s.Fatalf("%s has %q %d times", name, old, n)
	}
	s.write(name, strings.Replace(string(text), old, with, 1))
}

func (s *shop) edit(name, old, with string) {
	s.Helper()
	s.replace(name, old, with)
	s.awaitReload()
}

func (s *shop) outcome() diwire.Event {
	s.Helper()
	select {
	case e := <-s.outcomes:
		s.saves++
		return e
	case <-time.After(patience):
		s.Fatal("the edit was neither applied nor rejected")
		return nil
	}
}

func (s *shop) awaitReload() {
	s.Helper()
	if e, rejected := s.outcome().(diwire.Rejected); rejected {
		s.Fatalf("a good edit was rejected:\n%v", e.Diagnostics)
	}
}

// awaitRejection checks that the report gives the reason, and none of the secrets.
func (s *shop) awaitRejection(reason string, secrets ...string) {
	s.Helper()
	e, rejected := s.outcome().(diwire.Rejected)
	if !rejected || !strings.Contains(e.Diagnostics.Error(), reason) {
		s.Fatalf("want a rejection for %q, got: %v", reason, e.Diagnostics)
	}
	for _, secret := range secrets {
		if strings.Contains(e.Diagnostics.Error(), secret) {
			s.Errorf("the report shows a secret:\n%v", e.Diagnostics)
		}
	}
}

// eventually polls for what sends the test no event, such as a row or another process's count.
func (s *shop) eventually(check func() error) {
	s.Helper()
	deadline := time.Now().Add(patience)
	for err := check(); err != nil; err = check() {
		if time.Now().After(deadline) {
			s.Fatal(err)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func (s *shop) awaitFailure(words string) {
	s.Helper()
	s.eventually(func() error {
		if got := strings.Join(s.forgetFailures(), "\n"); !strings.Contains(got, words) {
			return fmt.Errorf("no failure mentions %q", words)
		}
		return nil
	})
}

func (s *shop) awaitStatus(path string, status int) {
	s.Helper()
	s.eventually(func() error { return s.call("GET", s.url+path, "", status, nil) })
}

func (s *shop) awaitOrder(id string, want store.Status) {
	s.Helper()
	s.eventually(func() error {
		var o store.Order
		if err := s.call("GET", s.url+"/orders/"+id, "", http.StatusOK, &o); err != nil || o.Status == want {
			return err
		}
		return fmt.Errorf("the order is %s, not %s", o.Status, want)
	})
}

// call makes a request, checks its status, and decodes the answer into result unless that is nil.
func (s *shop) call(method, url, body string, status int, result any) error {
	request, err := http.NewRequest(method, url, strings.NewReader(body))
	if err != nil {
		return err
	}
	response, err := s.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	switch {
	case err != nil:
		return err
	case response.StatusCode != status:
		return fmt.Errorf("%s %s: got %s, want %d: %s", method, url, response.Status, status, answer)
	case result != nil:
		return json.Unmarshal(answer, result)
	}
	return nil
}

func (s *shop) tryBuy(sku string) (o store.Order, err error) {
	if err := s.call("POST", s.url+"/orders", `{"sku": "`+sku+`", "quantity": 1}`, http.StatusCreated, &o); err != nil {
		return o, err
	}
	err = s.call("POST", s.url+"/orders/"+o.ID+"/pay", "", http.StatusOK, &o)
	return o, err
}

func (s *shop) buy(sku string) store.Order {
	s.Helper()
	o, err := s.tryBuy(sku)
	must(s.T, err)
	return o
}

func (s *shop) stock(sku string) int64 {
	s.Helper()
	var products []store.Product
	must(s.T, s.call("GET", s.url+"/products", "", http.StatusOK, &products))
	for _, p := range products {
		if p.SKU == sku {
			return p.Stock
		}
	}
	s.Fatalf("there is no product %s", sku)
	return 0
}
