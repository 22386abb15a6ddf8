// Package protocol holds the part of the Language Server Protocol that diwire speaks: JSON-RPC
// messages with their Content-Length framing, and the types of the parameters and results.
//
// It is written out here because a library would become a requirement of every user's module.
package protocol

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"
)

// maxMessage leaves room for the largest scene file, escaped as JSON.
const maxMessage = 256 << 20

// Message is a request (ID and Method), a notification (Method alone) or a response (ID alone).
type Message struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id,omitempty"`
	Method  string          `json:"method,omitempty"`
	Params  json.RawMessage `json:"params,omitempty"`
	Result  json.RawMessage `json:"result,omitempty"`
	Error   *Error          `json:"error,omitempty"`
}

// Error is the failure of a request.
type Error struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

func (e *Error) Error() string { return e.Message }

// The codes of an Error.
const (
	ParseError           = -32700
	InvalidRequest       = -32600
	MethodNotFound       = -32601
	InvalidParams        = -32602
	InternalError        = -32603
	ServerNotInitialized = -32002
	RequestCancelled     = -32800
	RequestFailed        = -32803
)

// Conn is one end of a connection. One goroutine may read, and any number may write.
type Conn struct {
	in *bufio.Reader

	mu  sync.Mutex // guards out
	out io.Writer
}

// NewConn returns a connection over two streams.
func NewConn(in io.Reader, out io.Writer) *Conn { return &Conn{in: bufio.NewReader(in), out: out} }

// Read returns the next message, or io.EOF if the stream ends between two. An *Error is about that
// one message, and reading can go on. After any other error it cannot.
func (c *Conn) Read() (*Message, error) {
	size, err := c.readHeader()
	if err != nil {
		return nil, err
	}
	var body bytes.Buffer
	if _, err := io.CopyN(&body, c.in, size); errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("the input ends after %d of a message's %d bytes", body.Len(), size)
	} else if err != nil {
		return nil, err
	}
	m := new(Message)
	if err := json.Unmarshal(body.Bytes(), m); err != nil {
		return nil, &Error{ParseError, "the message is not a JSON-RPC object: " + err.Error()}
	}
	return m, nil
}

func (c *Conn) readHeader() (size int64, err error) {
	size = -1
	for first := true; ; first = false {
		raw, err := c.in.ReadSlice('\n')
		switch {
		case errors.Is(err, io.EOF) && first && len(raw) == 0:
			return 0, io.EOF
		case errors.Is(err, io.EOF), errors.Is(err, bufio.ErrBufferFull):
			return 0, errors.New("a message's header is not complete")
		case err != nil:
			return 0, err
		}
		name, value, isField := strings.Cut(strings.TrimSpace(string(raw)), ":")
		switch {
		case name == "" && size >= 0:
			return size, nil
		case !isField:
			return 0, errors.New("a message does not start with a Content-Length header")
		case strings.EqualFold(name, "Content-Length"):
			if size, err = strconv.ParseInt(strings.TrimSpace(value), 10, 64); err != nil || size < 0 || size > maxMessage {
				return 0, fmt.Errorf("the Content-Length %q is not a number from 0 to %d", strings.TrimSpace(value), maxMessage)
			}
		}
	}
}

// Call sends a request, or a notification if id is nil. params may be nil.
func (c *Conn) Call(id json.RawMessage, method string, params any) (err error) {
	m := &Message{ID: id, Method: method}
	if params != nil {
		if m.Params, err = json.Marshal(params); err != nil {
			return err
		}
	}
	return c.write(m)
}

// Reply answers a request with its result, or with failure if that is not nil.
func (c *Conn) Reply(id json.RawMessage, result any, failure error) error {
	m := &Message{ID: id}
	if failure == nil {
		m.Result, failure = json.Marshal(result)
	}
	if failure != nil && !errors.As(failure, &m.Error) {
		m.Error = &Error{RequestFailed, failure.Error()}
	}
	return c.write(m)
}

func (c *Conn) write(m *Message) error {
	m.Version = "2.0"
	body, err := json.Marshal(m)
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	_, err = fmt.Fprintf(c.out, "Content-Length: %d\r\n\r\n%s", len(body), body)
	return err
}
