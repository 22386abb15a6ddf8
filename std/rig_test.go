package std_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/std"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	goleak.VerifyTestMain(m)
}

func stock() *registry.Registry {
	reg := registry.New()
	std.Register(reg)
	return reg
}

// The next four spell nodes in YAML's flow style, so that a test can show a whole tree on a line.

func nodeOf(name, keys string, children ...string) string {
	return fmt.Sprintf("{name: %s, children: [%s], %s}\n", name, strings.Join(children, ", "), keys)
}

func rootOf(children ...string) string { return nodeOf("Root", "", children...) }

func serverOf(name, addr string, children ...string) string {
	return nodeOf(name, fmt.Sprintf("type: http.Server, props: {addr: %q}", addr), children...)
}

func textOf(name, path, body string) string {
	return nodeOf(name, fmt.Sprintf("type: http.Text, props: {path: %q}, needs: {body: {value: %q}}", path, body))
}

// withID makes a rename or a move keep the node.
func withID(id, node string) string { return "{id: " + id + ", " + node[1:] }

func apply(t *testing.T, app *diwiretest.App, scene string) diwire.Change {
	t.Helper()
	app.Write(scene)
	change, err := app.Reload(t.Context())
	if err != nil {
		t.Fatalf("the edit was rejected:\n%v", err)
	}
	return change
}

// wantFault checks that err is one diagnostic, at a node, and with some text.
func wantFault(t *testing.T, err error, node, text string) {
	t.Helper()
	list, _ := errors.AsType[diag.List](err)
	if len(list) != 1 || list[0].Node != node || list[0].Line == 0 || !strings.Contains(list[0].Message, text) {
		t.Fatalf("want one fault at %s with %q, got:\n%v", node, text, err)
	}
}

func addrOf(t *testing.T, app *diwiretest.App, path string) string {
	t.Helper()
	addr, ok := std.Addr(app.Find(path))
	if !ok {
		t.Fatalf("%s does not listen", path)
	}
	return addr.String()
}

// occupy holds a loopback port until the test ends.
func occupy(t *testing.T) net.Listener {
	t.Helper()
	l, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	return l
}

// firstPort differs between two runs of these tests at once, and ports counts those that were tried.
var (
	firstPort = rand.Int32N(portRange)
	ports     atomic.Int32
)

const portRange = 20_000

// freeAddr returns a free loopback address that no other test gets. Its port is below those that the
// system hands out, so that a parallel test's listener or client does not take it meanwhile.
func freeAddr(t *testing.T) string {
	t.Helper()
	for range 100 {
		addr := fmt.Sprint("127.0.0.1:", 10_000+(firstPort+ports.Add(1))%portRange)
		if l, err := net.Listen("tcp4", addr); err == nil {
			_ = l.Close()
			return addr
		}
	}
	t.Fatal("no port is free")
	return ""
}

func wantFree(t *testing.T, addr string) {
	t.Helper()
	l, err := net.Listen("tcp4", addr)
	if err != nil {
		t.Fatalf("the port was not given back: %v", err)
	}
	defer l.Close()
}

// descriptors counts the open ones, or returns 0 where the system does not list them.
func descriptors() int {
	if runtime.GOOS != "linux" { // under Wine, the folder lists Wine's own
		return 0
	}
	entries, _ := os.ReadDir("/proc/self/fd")
	return len(entries)
}

// client has connections of its own, and counts those that it keeps alive.
type client struct {
	http  http.Client
	dials atomic.Int64
	// header is sent with each request.
	header http.Header

	mu    sync.Mutex
	conns map[string]*keptConn
}

type keptConn struct {
	net.Conn
	replies *bufio.Reader
}

func newClient(t *testing.T, keepAlive bool) *client {
	c := &client{conns: map[string]*keptConn{}, http: http.Client{
		Transport:     &http.Transport{DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	if keepAlive {
		c.http.Transport = c
	}
	t.Cleanup(c.http.CloseIdleConnections)
	return c
}

// RoundTrip keeps one connection for each address. http.Transport would hide a dropped one by trying
// again, and on a busy machine drops some itself.
func (c *client) RoundTrip(req *http.Request) (*http.Response, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	conn := c.conns[req.URL.Host]
	if conn == nil {
		dialed, err := net.Dial("tcp4", req.URL.Host)
		if err != nil {
			return nil, err
		}
		c.dials.Add(1)
		conn = &keptConn{dialed, bufio.NewReader(dialed)}
		c.conns[req.URL.Host] = conn
	}
	if err := req.Write(conn); err != nil {
		return nil, err
	}
	return http.ReadResponse(conn.replies, req)
}

func (c *client) CloseIdleConnections() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, conn := range c.conns {
		_ = conn.Close()
	}
}

type answer struct {
	status int
	body   string
	header http.Header
}

func (c *client) do(method, target string) (answer, error) {
	req, err := http.NewRequest(method, "http://"+target, nil)
	if err != nil {
		return answer{}, err
	}
	maps.Copy(req.Header, c.header)
	resp, err := c.http.Do(req)
	if err != nil {
		return answer{}, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	return answer{resp.StatusCode, string(body), resp.Header}, err
}

// get returns the body, or else the status or the error.
func (c *client) get(target string) string {
	a, err := c.do(http.MethodGet, target)
	switch {
	case err != nil:
		return "error: " + err.Error()
	case a.status != http.StatusOK:
		return fmt.Sprint("status ", a.status)
	}
	return a.body
}

func (c *client) want(t *testing.T, target, want string) {
	t.Helper()
	if got := c.get(target); got != want {
		t.Errorf("GET %s: got %q, want %q", target, got, want)
	}
}

// underLoad calls step again and again while requests go to each target, on a kept-alive
// connection and on new ones. Each round releases a few requests, and the step runs beside them.
// check gets every answer, on several goroutines.
func underLoad(t *testing.T, targets []string, rounds int, step func(round int), check func(target, got string)) {
	t.Helper()
	const requestsPerRound = 8
	for _, keepAlive := range []bool{true, false} {
		clients := map[string]*client{}
		for _, target := range targets {
			clients[target] = newClient(t, keepAlive)
		}
		for round := range rounds {
			func() {
				var begun, done sync.WaitGroup
				defer done.Wait()
				for target, c := range clients {
					begun.Add(1)
					done.Go(func() {
						for i := range requestsPerRound {
							if check(target, c.get(target)); i == 0 {
								begun.Done()
							}
						}
					})
				}
				begun.Wait()
				step(round)
			}()
		}
		for target, c := range clients {
			if dials := c.dials.Load(); keepAlive && dials != 1 {
				t.Errorf("%s: %d connections were made, want the first to be kept", target, dials)
			}
		}
	}
}
