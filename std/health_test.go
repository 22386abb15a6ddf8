package std_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
)

// database has the health method of a connection pool.
type database struct {
	ping  atomic.Pointer[func() error]
	pings atomic.Int32
}

func (d *database) Ping(context.Context) error {
	d.pings.Add(1)
	return (*d.ping.Load())()
}

func (d *database) answer(ping func() error) { d.ping.Store(&ping) }

// fragile panics where its prop says.
type fragile struct {
	In string `diwire:"prop"`
}

func (f *fragile) OnStart(*diwire.Node)                  { f.reach("start") }
func (f *fragile) OnProcess(*diwire.Node, time.Duration) { f.reach("tick") }

func (f *fragile) reach(place string) {
	if f.In == place {
		panic("in " + place)
	}
}

func (c *client) wantHealth(t *testing.T, url, want string) {
	t.Helper()
	a, err := c.do(http.MethodGet, url)
	if err != nil || a.body != want+"\n" || (a.status == http.StatusOK) != (want == "ok") {
		t.Errorf("GET %s: got %d %q, %v, want %q", url, a.status, a.body, err, want)
	}
}

func TestReadinessAsksTheServices(t *testing.T) {
	t.Parallel()
	reg, db := stock(), &database{}
	db.answer(func() error { return nil })
	registry.Contract[*database](reg, "DB")
	registry.Service(reg, "DB", func() *database { return db })
	var log bytes.Buffer
	app := diwiretest.Scene(t, reg, serverWith("provides: {DB: {use: DB, eager: true}, DB@same: {alias: DB, eager: true}}",
		nodeOf("Health", "type: http.Health, props: {timeout: 1h}")),
		diwire.Options{Fakes: map[string]any{"Logger": slog.New(slog.NewTextHandler(&log, nil))}})
	url, c := addrOf(t, app, ".")+"/healthz", newClient(t, true)
	if c.wantHealth(t, url, "ok"); db.pings.Load() != 1 {
		t.Errorf("%d pings for one probe", db.pings.Load())
	}

	const down = "DB at /S: its health check failed"
	db.answer(func() error { return errors.New("no route to the database") })
	c.wantHealth(t, url, down)
	c.wantHealth(t, url+"/ready", down)
	c.wantHealth(t, url+"/live", "ok")
	db.answer(func() error { panic("in a ping") })
	c.wantHealth(t, url, down)
	db.answer(func() error { return nil })
	c.wantHealth(t, url, "ok")

	app.Edit("1h", "5ms")
	hung, before := make(chan struct{}), db.pings.Load()
	defer close(hung)
	db.answer(func() error { <-hung; return nil })
	c.wantHealth(t, url, down)
	c.wantHealth(t, url, down)
	if pings := db.pings.Load() - before; pings > 1 {
		t.Errorf("a method that hangs was called %d times", pings)
	}
	if err := app.Close(t.Context()); err != nil || strings.Count(log.String(), "no route to the database") != 1 {
		t.Errorf("error %v; the cause should be logged once:\n%s", err, &log)
	}
}

func TestLivenessFollowsTheNodes(t *testing.T) {
	t.Parallel()
	reg := stock()
	registry.Node[fragile](reg, "Fragile")
	app := diwiretest.Scene(t, reg, serverWith("", nodeOf("Health", "type: http.Health, props: {path: /}"),
		nodeOf("F", "type: Fragile, props: {in: nowhere}")), diwire.Options{})
	url, c := addrOf(t, app, "."), newClient(t, true)
	for _, step := range [][3]string{
		{"nowhere", "start", "/S/F: OnStart panicked"}, {"start", "tick", "/S/F: OnProcess panicked"}, {"tick", "nowhere", "ok"},
	} {
		app.Edit(step[0], step[1])
		_, _ = app.Tick(time.Second), app.Failures()
		c.wantHealth(t, url+"/live", step[2])
		c.wantHealth(t, url+"/ready", step[2])
	}
}

func TestLivenessFollowsTheWorkers(t *testing.T) {
	t.Parallel()
	app := diwiretest.Scene(t, stock(), serverWith("", nodeOf("Health", "type: http.Health")), diwire.Options{})
	url, c := addrOf(t, app, ".")+"/healthz/live", newClient(t, true)
	app.Root().Go(func(context.Context) error { return errors.New("gone") })
	for len(app.Failures()) == 0 {
		app.Ticks(1, 0)
		runtime.Gosched()
	}
	c.wantHealth(t, url, "/S: a worker has failed")
}

func TestNotReadyWhileANodeWaits(t *testing.T) {
	t.Parallel()
	app := diwiretest.Scene(t, stock(), serverWith("provides: {string: {value: late, manual: true}}",
		nodeOf("Health", "type: http.Health"), nodeOf("Page", "type: http.Text, props: {path: /}")), diwire.Options{})
	url, c := addrOf(t, app, ".")+"/healthz", newClient(t, true)
	c.wantHealth(t, url, "/S/Page: it has not started yet")
	c.wantHealth(t, url+"/live", "ok")
	app.Root().Provide()
	c.wantHealth(t, url, "ok")
}

func TestShutdownDelayServesOnButIsNotReady(t *testing.T) {
	t.Parallel()
	app := diwiretest.Scene(t, withMiddleware(), serverWith("", echoOf("x"),
		nodeOf("Health", "type: http.Health, props: {shutdown_delay: 1h}")), diwire.Options{})
	addr, c := addrOf(t, app, "."), newClient(t, false)
	ctx, hurry := context.WithCancel(t.Context())
	closed := make(chan error)
	go func() { closed <- app.Close(ctx) }()
	for c.get(addr+"/healthz") == "ok\n" {
		runtime.Gosched()
	}
	c.wantHealth(t, addr+"/healthz", "draining")
	c.wantHealth(t, addr+"/healthz/live", "ok")
	c.want(t, addr, "x")
	if hurry(); <-closed != nil {
		t.Error("the app did not close cleanly")
	}
}
