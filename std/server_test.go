package std_test

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/std"
)

func serverProps(props string, children ...string) string {
	return nodeOf("S", "type: http.Server, props: {"+props+"}", children...)
}

func TestTimeouts(t *testing.T) {
	t.Parallel()
	reg := stock()
	registry.Service(reg, "Pipe", func() http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if _, err := io.ReadAll(r.Body); errors.Is(err, os.ErrDeadlineExceeded) {
				fmt.Fprint(w, "too slow")
			}
			for r.URL.Path == "/endless" && http.NewResponseController(w).Flush() == nil {
				fmt.Fprint(w, "more")
			}
		})
	})
	route := nodeOf("R", "type: http.Route, props: {path: /}, needs: {handler: {use: Pipe}}")
	const whole = "GET / HTTP/1.1\r\nHost: x\r\n\r\n"
	// Each connection would stay open for ever without its timeout.
	for prop, tc := range map[string]struct{ send, want string }{
		"read_header_timeout": {"GET / HTTP/1.1\r\n", ""},
		"idle_timeout":        {whole, "200 OK"},
		"read_timeout":        {"POST / HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\nhalf", "too slow"},
		"write_timeout":       {"GET /endless HTTP/1.1\r\nHost: x\r\n\r\n", ""},
	} {
		t.Run(prop, func(t *testing.T) {
			t.Parallel()
			app := diwiretest.Scene(t, reg, serverProps("addr: 0, read_header_timeout: 0, idle_timeout: 0", route), diwire.Options{})
			conn, replies := dialHTTP(t, addrOf(t, app, "."))
			fmt.Fprint(conn, whole)
			replies()
			apply(t, app, serverProps("addr: 0, "+prop+": 20ms", route))
			if prop == "read_header_timeout" || prop == "idle_timeout" {
				conn, _ = dialHTTP(t, addrOf(t, app, "."))
			}
			fmt.Fprint(conn, tc.send)
			if got, _ := io.ReadAll(conn); !strings.Contains(string(got), tc.want) {
				t.Errorf("got %.200q", got)
			}
		})
	}
}

// issue returns a new self-signed certificate for loopback, and its key, as the files of a scene.
func issue(t *testing.T, roots *x509.CertPool, name string) (cert, key string) {
	t.Helper()
	public, private, _ := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{DNSNames: []string{name}, IPAddresses: []net.IP{{127, 0, 0, 1}}, NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	keyDER, _ := x509.MarshalPKCS8PrivateKey(private)
	certPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	roots.AppendCertsFromPEM(certPEM)
	return "-- cert.pem --\n" + string(certPEM), "-- key.pem --\n" + string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}))
}

const withTLS = "addr: 0, tls_cert: cert.pem, tls_key: key.pem"

func TestTLSIsRenewedWithoutAReload(t *testing.T) {
	t.Parallel()
	roots := x509.NewCertPool()
	cert1, key1 := issue(t, roots, "first")
	cert2, key2 := issue(t, roots, "second")
	app := diwiretest.Scene(t, stock(), serverProps(withTLS, textOf("A", "/", "a"))+cert1+key1, diwire.Options{})
	want := func(name, proto string) {
		t.Helper()
		c := newClient(t, true) // its connection stays open, and must not hold up the shutdown
		c.http.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, ForceAttemptHTTP2: proto == "HTTP/2.0"}
		resp, err := c.http.Get("https://" + addrOf(t, app, "."))
		if err != nil {
			t.Fatal(err)
		}
		defer resp.Body.Close()
		body, _ := io.ReadAll(resp.Body)
		if got := resp.TLS.PeerCertificates[0].DNSNames[0]; got != name || resp.Proto != proto || string(body) != "a" {
			t.Errorf("got %q by %s with the certificate %s, want %s with %s", body, resp.Proto, got, proto, name)
		}
	}
	want("first", "HTTP/2.0")
	app.Write(cert2)
	want("first", "HTTP/1.1")
	want("first", "HTTP/1.1")
	app.Ticks(1, 0)
	wantFault(t, app.Failures(), "/S", "the previous certificate stays in use")
	app.Write(key2)
	want("second", "HTTP/2.0")

	silent, err := tls.Dial("tcp4", addrOf(t, app, "."), &tls.Config{RootCAs: roots})
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	if err := app.Close(t.Context()); err != nil {
		t.Errorf("idle connections held up the shutdown: %v", err)
	}
}

func TestTurningTLSOn(t *testing.T) {
	t.Parallel()
	cert, key := issue(t, x509.NewCertPool(), "first")
	_, otherKey := issue(t, x509.NewCertPool(), "other")
	page := textOf("A", "/", "a")
	app := diwiretest.Scene(t, stock(), serverProps("addr: 0", page), diwire.Options{})
	addr, c := addrOf(t, app, "."), newClient(t, true)
	for _, tc := range [][2]string{
		{serverProps("addr: 0, tls_cert: cert.pem"), "set tls_key too"},
		{serverProps(withTLS), "cannot read cert.pem"},
		{serverProps(withTLS) + cert + otherKey, "not a certificate and its key"},
	} {
		app.Write(tc[0])
		_, err := app.Reload(t.Context())
		wantFault(t, err, "/S", tc[1])
		c.want(t, addr, "a")
	}
	apply(t, app, serverProps(withTLS, page)+cert+key)
	if c.get(addr) == "a" {
		t.Error("a connection from before is still served without TLS")
	}
}

func TestUnixSocket(t *testing.T) {
	t.Parallel()
	dir, err := os.MkdirTemp("", "std") //nolint:usetesting // the test's own folder has too long a name for a socket
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // it is clean-up
	name, plain := filepath.Join(dir, "a.sock"), filepath.Join(dir, "plain")
	writeFiles(t, dir, map[string]string{"plain": "keep"})
	stale, err := net.Listen("unix", name)
	if err != nil {
		t.Skip("this system has no unix sockets:", err)
	}
	scene := func(server, name, body string) string {
		return rootOf(nodeOf(server, fmt.Sprintf("type: http.Server, props: {addr: %q, socket_mode: 0640}", "unix:"+name), textOf("A", "/", body)))
	}
	for _, taken := range []string{name, plain} {
		_, err = diwiretest.TryScene(t, stock(), scene("S", taken, "a"), diwire.Options{})
		wantFault(t, err, "/Root/S", "cannot listen")
	}
	stale.(*net.UnixListener).SetUnlinkOnClose(false)
	_ = stale.Close()

	app := diwiretest.Scene(t, stock(), scene("S", name, "a"), diwire.Options{})
	c, dials := newClient(t, true), 0
	c.http.Transport = &http.Transport{DialContext: func(context.Context, string, string) (net.Conn, error) {
		dials++
		return net.Dial("unix", name)
	}}
	c.want(t, "socket", "a")
	apply(t, app, scene("T", name, "b"))
	c.want(t, "socket", "b")
	if _, tcp := std.Addr(app.Find("T")); tcp || dials != 1 {
		t.Errorf("it has a TCP address: %v; %d connections were made", tcp, dials)
	}
	if info, err := os.Stat(name); runtime.GOOS != "windows" && (err != nil || info.Mode().Perm() != 0o640) {
		t.Errorf("got %v, %v", info, err)
	}
	if err := app.Close(t.Context()); err != nil {
		t.Error(err)
	}
	if _, err := os.Lstat(name); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the socket's file is left: %v", err)
	}
	if kept, _ := os.ReadFile(plain); string(kept) != "keep" {
		t.Error("a plain file was taken over")
	}
}
