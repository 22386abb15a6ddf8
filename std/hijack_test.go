package std_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
)

func TestAHijackedConnectionIsTheSystemsOwn(t *testing.T) {
	t.Parallel()
	reg := stock()
	registry.Service(reg, "Hijacker", func() http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			taken, _, err := w.(http.Hijacker).Hijack()
			if err != nil {
				t.Error(err)
				return
			}
			defer taken.Close()
			fmt.Fprintf(taken, "HTTP/1.0 200 OK\r\n\r\n%T", taken)
		})
	})
	route := nodeOf("R", "type: http.Route, props: {path: /}, needs: {handler: {use: Hijacker}}")
	app := diwiretest.Scene(t, reg, serverOf("S", "0", route), diwire.Options{})
	if got := newClient(t, false).get(addrOf(t, app, "/S") + "/"); got != "*net.TCPConn" {
		t.Errorf("the handler got %s", got)
	}
}
