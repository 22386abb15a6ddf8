package std_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
)

// journal is what the services of a test did, in order.
type journal struct {
	mu      sync.Mutex
	changed sync.Cond
	lines   []string
}

func newJournal() *journal {
	j := &journal{}
	j.changed.L = &j.mu
	return j
}

func (j *journal) add(words ...string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.lines = append(j.lines, strings.Join(words, " "))
	j.changed.Broadcast()
}

// want waits for as many lines as it is given, and takes all that there are.
func (j *journal) want(t *testing.T, lines ...string) {
	t.Helper()
	j.mu.Lock()
	defer j.mu.Unlock()
	for len(j.lines) < len(lines) {
		j.changed.Wait()
	}
	if !slices.Equal(j.lines, lines) {
		t.Fatalf("got %q, want %q", j.lines, lines)
	}
	j.lines = nil
}

// daemon holds a port while it runs. The types below give it each usual pair of methods.
type daemon struct {
	name, addr string
	journal    *journal
	listener   net.Listener
	stopped    chan struct{}
}

func (d *daemon) begin() (err error) {
	if d.listener, err = net.Listen("tcp4", d.addr); err == nil {
		d.journal.add("start", d.name)
	}
	return err
}

func (d *daemon) end() {
	if d.listener == nil {
		return // it is closed after a rollback
	}
	d.journal.add("stop", d.name)
	_ = d.listener.Close()
	close(d.stopped) // a second stop panics
}

func (d *daemon) block(err error) error {
	if err := d.begin(); err != nil {
		return err
	}
	<-d.stopped
	return err
}

type (
	runs          struct{ *daemon }
	startsPlainly struct{ *daemon }
	startsLikeFx  struct{ *daemon }
	startsAsCron  struct{ *daemon }
	startBlocks   struct{ *daemon }
	serves        struct{ *daemon }
)

func (d runs) Run(ctx context.Context) error {
	if err := d.begin(); err != nil {
		return err
	}
	<-ctx.Done()
	d.end()
	return ctx.Err()
}

func (d startsPlainly) Start() error                { return d.begin() }
func (d startsPlainly) Stop()                       { d.end() }
func (d *startsLikeFx) Start(context.Context) error { return d.begin() }
func (d *startsLikeFx) Stop(context.Context) error  { d.end(); return nil }
func (d startsAsCron) Run()                         { panic("Start is the one to call") }
func (d startsAsCron) Start(...string)              { _ = d.begin() }
func (d startBlocks) Start() error                  { return d.block(errors.New("stopped")) }
func (d startBlocks) Shutdown() bool                { d.end(); return true }
func (d *serves) ListenAndServe() error             { return d.block(http.ErrServerClosed) }
func (d *serves) Shutdown(context.Context) error    { d.end(); return nil }
func (d *serves) Close() error                      { return nil }

func (d startsAsCron) Stop() context.Context {
	ctx, done := context.WithCancel(context.Background())
	go func() {
		defer done()
		d.end()
	}()
	return ctx
}

func daemonOf[T any](wrap func(*daemon) T, opts ...registry.Option) func(*registry.Registry, *journal, string) {
	return func(reg *registry.Registry, j *journal, addr string) {
		registry.Provide(reg, func(p resourceProps) T {
			return wrap(&daemon{name: p.Name, addr: addr, journal: j, stopped: make(chan struct{})})
		}, append(opts, registry.Named("Daemon"))...)
	}
}

func runnerScene(version, runner, keys string) string {
	return nodeOf("Root", "provides: {Daemon: {props: {name: "+version+"}}}", nodeOf(runner, "type: run.Service, needs: {service: Daemon}, "+keys))
}

func TestARunnerStartsAndStopsEachServiceOnce(t *testing.T) {
	t.Parallel()
	for name, register := range map[string]func(*registry.Registry, *journal, string){
		"Run":                 daemonOf(func(d *daemon) runs { return runs{d} }),
		"Start and Stop":      daemonOf(func(d *daemon) startsPlainly { return startsPlainly{d} }),
		"with contexts":       daemonOf(func(d *daemon) *startsLikeFx { return &startsLikeFx{d} }),
		"also in CloseWith":   daemonOf(func(d *daemon) *startsLikeFx { return &startsLikeFx{d} }, registry.CloseWith((*startsLikeFx).Stop)),
		"a Stop that waits":   daemonOf(func(d *daemon) startsAsCron { return startsAsCron{d} }),
		"a Start that blocks": daemonOf(func(d *daemon) startBlocks { return startBlocks{d} }),
		"ListenAndServe":      daemonOf(func(d *daemon) *serves { return &serves{d} }),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			reg, j := stock(), newJournal()
			register(reg, j, freeAddr(t))
			registry.Service(reg, "Broken", func() (string, error) { return "", errors.New("broken") })
			app := diwiretest.Scene(t, reg, runnerScene("v1", "R", ""), diwire.Options{})
			j.want(t, "start v1")
			apply(t, app, runnerScene("v2", "R", ""))
			j.want(t, "stop v1", "start v2")
			apply(t, app, runnerScene("v2", "Renamed", ""))
			apply(t, app, runnerScene("v2", "Renamed", "replace: stop_first"))
			apply(t, app, runnerScene("v2", "Again", "replace: stop_first"))
			apply(t, app, strings.Replace(runnerScene("v2", "Again", "replace: stop_first"), "service: Daemon", "service: {alias: Daemon}", 1))
			apply(t, app, runnerScene("v3", "R", ""))
			j.want(t, "stop v2", "start v3")

			app.Write(runnerScene("v4", "R", `provides: {string: {use: Broken, eager: true}}`))
			if _, err := app.Reload(t.Context()); err == nil {
				t.Error("a bad edit was applied")
			}
			if err := app.Close(t.Context()); err != nil {
				t.Error(err)
			}
			j.want(t, "stop v3")
		})
	}
}

func TestARealServerIsReplacedOnItsPort(t *testing.T) {
	t.Parallel()
	reg, addr := stock(), freeAddr(t)
	registry.Provide(reg, func(p resourceProps) *http.Server {
		return &http.Server{Addr: addr, Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, p.Name) })}
	}, registry.Named("Daemon"))
	app := diwiretest.Scene(t, reg, runnerScene("v0", "R", ""), diwire.Options{})
	for i := range 4 {
		version := fmt.Sprint("v", i/2)
		apply(t, app, runnerScene(version, fmt.Sprint("R", i), ""))
		for c := newClient(t, false); c.get(addr) != version; {
			if app.Ticks(1, 0); t.Failed() || len(app.Failures()) > 0 {
				t.Fatal("the server failed")
			}
		}
	}
}

// step is a service that needs another, which must be running for as long as it is.
type step struct {
	name    string
	journal *journal
}

func (s *step) Start() { s.journal.add("start", s.name) }
func (s *step) Stop()  { s.journal.add("stop", s.name) }

func TestServicesStartAndStopInTheOrderOfTheirNeeds(t *testing.T) {
	t.Parallel()
	for _, order := range [][]string{{"a", "b", "c"}, {"c", "b", "a"}, {"b", "c", "a"}} {
		reg, j := stock(), newJournal()
		registry.Provide(reg, func(p struct {
			Name  string `diwire:"prop"`
			After *step  `diwire:"need,optional"`
		}) *step {
			return &step{p.Name, j}
		}, registry.Named("Step"))
		var runners []string
		for _, name := range order {
			runners = append(runners, nodeOf(name, "type: run.Service, needs: {service: Step@"+name+"}"))
		}
		app := diwiretest.Scene(t, reg, nodeOf("Root", `provides: {Step@a: {props: {name: a}}, `+
			`Step@b: {props: {name: b}, needs: {after: Step@a}}, Step@c: {props: {name: c}, needs: {after: Step@b}}}`, runners...), diwire.Options{})
		j.want(t, "start a", "start b", "start c")
		if err := app.Close(t.Context()); err != nil {
			t.Error(err)
		}
		j.want(t, "stop c", "stop b", "stop a")
	}
}

func TestAFailedStartFollowsOnFailure(t *testing.T) {
	t.Parallel()
	start := func(t *testing.T, keys string) (*diwiretest.App, *journal, net.Listener, chan struct{}) {
		reg, j, failed := stock(), newJournal(), make(chan struct{}, 100)
		taken, err := net.Listen("tcp4", freeAddr(t))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = taken.Close() })
		daemonOf(func(d *daemon) startsPlainly { return startsPlainly{d} })(reg, j, taken.Addr().String())
		return diwiretest.Scene(t, reg, runnerScene("v1", "R", keys), diwire.Options{OnEvent: func(e diwire.Event) {
			if _, ok := e.(diwire.Failed); ok {
				failed <- struct{}{}
			}
		}}), j, taken, failed
	}
	t.Run("report", func(t *testing.T) {
		t.Parallel()
		app, j, taken, failed := start(t, "")
		wantFault(t, app.Wait(t.Context()), "/Root/R", "Start: listen tcp4")
		run(t, app)
		<-failed
		wantFault(t, app.Failures(), "/Root/R", "Start: listen tcp4")
		_ = taken.Close()
		apply(t, app, runnerScene("v1", "R", "id: any"))
		j.want(t, "start v1")
	})
	t.Run("restart", func(t *testing.T) {
		t.Parallel()
		app, j, taken, failed := start(t, "on_failure: restart")
		run(t, app)
		<-failed
		_ = taken.Close()
		j.want(t, "start v1")
		_ = app.Do(func() {})
		_ = app.Failures()
	})
	t.Run("exit", func(t *testing.T) {
		t.Parallel()
		app, _, _, _ := start(t, "on_failure: exit")
		wantFault(t, app.Run(t.Context()), "/Root/R", "Start: listen tcp4")
		_ = app.Failures()
	})
}

func TestAConstructorThatOpensItsPortStopsFirst(t *testing.T) {
	t.Parallel()
	reg, j, addr := stock(), newJournal(), freeAddr(t)
	registry.Provide(reg, func(p resourceProps) (*bound, error) {
		d := &daemon{name: p.Name, addr: addr, journal: j, stopped: make(chan struct{})}
		if p.Name == "bad" {
			return nil, errors.New("bad")
		}
		return &bound{d}, d.begin()
	}, registry.Named("Daemon"))
	app := diwiretest.Scene(t, reg, nodeOf("R", "type: run.Service, needs: {service: Daemon}, provides: {Daemon: {props: {name: v1}, replace: stop_first}}"), diwire.Options{})
	j.want(t, "start v1", "serve v1")
	app.Edit("v1", "v2")
	j.want(t, "stop v1", "start v2", "serve v2")
	app.Replace("v2", "bad")
	if _, err := app.Reload(t.Context()); err == nil {
		t.Error("a bad edit was applied")
	}
	j.want(t, "stop v2", "start v2", "serve v2")
}

type bound struct{ *daemon }

func (b *bound) Start() { b.journal.add("serve", b.name) }
func (b *bound) Stop()  { b.end() }

type stuck struct{ release chan struct{} }

func (s *stuck) Run(context.Context) { <-s.release }

func TestAServiceThatDoesNotStopIsReported(t *testing.T) {
	t.Parallel()
	reg, release := stock(), make(chan struct{})
	defer close(release)
	registry.Provide(reg, func(resourceProps) *stuck { return &stuck{release} }, registry.Named("Daemon"))
	app := diwiretest.Scene(t, reg, runnerScene("v1", "R", ""), diwire.Options{CloseTimeout: 10 * time.Millisecond})
	if err := app.Wait(t.Context()); err != nil {
		t.Fatal(err)
	}
	if err := app.Close(t.Context()); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
