package std

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"time"
)

// response is all that net/http's own writer offers for HTTP/1.
type response interface {
	http.ResponseWriter
	http.Flusher
	http.Hijacker
	http.CloseNotifier //nolint:staticcheck // older routers still assert it
	io.ReaderFrom
	io.StringWriter
	FlushError() error
	SetReadDeadline(time.Time) error
	SetWriteDeadline(time.Time) error
}

// plainResponse is the writer of a request without TLS. A handler that hijacks it gets the
// *net.TCPConn or *net.UnixConn itself, as from any other server.
type plainResponse struct{ response }

func (w *plainResponse) Unwrap() http.ResponseWriter { return w.response }

func (w *plainResponse) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	taken, buffered, err := w.response.Hijack()
	if c, ok := taken.(*conn); ok {
		taken = c.stream
	}
	return taken, buffered, err
}
