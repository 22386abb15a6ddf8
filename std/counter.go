package std

import (
	"net/http"
	"strconv"
	"sync/atomic"

	"github.com/diwire/diwire"
)

// counter is the node type http.Counter.
type counter struct {
	route
	Path string `diwire:"prop,required" doc:"The one path that it answers and counts, such as /hits."`
	// Hits is shared with the counter that this one replaces, which goes on counting until the switch.
	Hits *atomic.Uint64 `diwire:"keep"`
}

func (c *counter) claim() claim { return claim{c.Path, []string{exactly(c.Path)}} }

func (c *counter) OnResolved(n *diwire.Node) error {
	if c.Hits == nil {
		c.Hits = new(atomic.Uint64)
	}
	hits := c.Hits
	answer := func(w http.ResponseWriter, _ *http.Request) {
		writePlain(w, http.StatusOK, strconv.FormatUint(hits.Add(1), 10)+"\n")
	}
	return c.mount(&routeEntry{node: n, claim: c.claim(), handler: http.HandlerFunc(answer)})
}
