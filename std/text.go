package std

import (
	"io"
	"net/http"
	"strconv"

	"github.com/diwire/diwire"
)

// text is the node type http.Text.
type text struct {
	route
	Path string `diwire:"prop,required" doc:"The one path that it answers, such as / or /about."`
	Body string `diwire:"need" doc:"The answer."`
}

func (t *text) claim() claim { return claim{t.Path, []string{exactly(t.Path)}} }

func (t *text) OnResolved(n *diwire.Node) error {
	body := t.Body // a move injects the field again while requests are being served
	answer := func(w http.ResponseWriter, _ *http.Request) { writePlain(w, http.StatusOK, body) }
	return t.mount(&routeEntry{node: n, claim: t.claim(), handler: http.HandlerFunc(answer)})
}

func writePlain(w http.ResponseWriter, status int, body string) {
	header := w.Header()
	header.Set("Content-Type", "text/plain; charset=utf-8")
	header.Set("Content-Length", strconv.Itoa(len(body)))
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = io.WriteString(w, body) // the client has gone
}
