package lsp_test

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/diwire/diwire/internal/lsp"
	"github.com/diwire/diwire/internal/lsp/protocol"
	"github.com/diwire/diwire/internal/lsp/testdata/game"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/std"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// hang is how long a test waits for something that should already be on its way.
const hang = time.Minute

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func manifestOf(t testing.TB, register func(*registry.Registry)) string {
	reg := registry.New()
	register(reg)
	data, err := reg.Manifest()
	check(t, err)
	return string(data)
}

// project writes files to a new folder, beside a Go module with package game and its manifest.
func project(t testing.TB, files map[string]string) string {
	dir := filepath.Join(t.TempDir(), "a project é")
	source, err := os.ReadFile("testdata/game/game.go")
	check(t, err)
	write(t, dir, "go.mod", "module github.com/diwire/diwire/internal/lsp/testdata\n")
	write(t, dir, "game/game.go", string(source))
	write(t, dir, "diwire.manifest.json", manifestOf(t, game.Register))
	for name, text := range files {
		write(t, dir, name, text)
	}
	return dir
}

func write(t testing.TB, dir, name, text string) {
	name = filepath.Join(dir, name)
	check(t, os.MkdirAll(filepath.Dir(name), 0o755))
	check(t, os.WriteFile(name, []byte(text), 0o644))
}

// editor is a client that talks to a server of its own through pipes.
type editor struct {
	t      testing.TB
	dir    string
	conn   *protocol.Conn
	lastID int
	// open holds the text of each open file, and versions its version, by its name in dir.
	open     map[string]string
	versions map[string]int

	// heard gets a token when published changes.
	heard     chan struct{}
	replies   chan *protocol.Message
	mu        sync.Mutex
	published map[string]protocol.Published
	shown     []string
}

// start opens the folder root, if that is not empty. The files that a test names are in dir.
func start(t testing.TB, dir, root string, opts lsp.Options) *editor {
	toServer, fromEditor := io.Pipe()
	toEditor, fromServer := io.Pipe()
	e := &editor{
		t: t, dir: dir, conn: protocol.NewConn(toEditor, fromEditor), open: map[string]string{}, versions: map[string]int{},
		heard: make(chan struct{}, 1), replies: make(chan *protocol.Message, 1), published: map[string]protocol.Published{},
	}
	opts.Stock = registry.New()
	std.Register(opts.Stock)
	var running sync.WaitGroup
	running.Go(func() {
		if err := lsp.Serve(context.WithoutCancel(t.Context()), toServer, fromServer, opts); err != nil {
			t.Errorf("the server ends with %v", err)
		}
		_ = fromServer.Close()
	})
	running.Go(e.listen)
	t.Cleanup(func() {
		_ = fromEditor.Close()
		running.Wait()
	})
	if root != "" {
		root = protocol.URIOf(root)
	}
	check(t, e.call("initialize", protocol.Initialize{RootURI: root}, nil))
	e.notify("initialized", struct{}{})
	return e
}

func (e *editor) listen() {
	for {
		m, err := e.conn.Read()
		if err != nil {
			return
		}
		if m.Method == "" {
			e.replies <- m
			continue
		}
		e.mu.Lock()
		switch m.Method {
		case "textDocument/publishDiagnostics":
			var p protocol.Published
			if err := json.Unmarshal(m.Params, &p); err != nil || p.Diagnostics == nil {
				e.t.Errorf("malformed diagnostics: %s", m.Params)
			}
			e.published[e.nameOf(p.URI)] = p
		case "window/showMessage":
			e.shown = append(e.shown, string(m.Params))
		default:
			e.t.Errorf("the server says %s %s", m.Method, m.Params)
		}
		e.mu.Unlock()
		select {
		case e.heard <- struct{}{}:
		default:
		}
	}
}

func (e *editor) uri(name string) string { return protocol.URIOf(filepath.Join(e.dir, name)) }

func (e *editor) nameOf(uri string) string {
	return filepath.ToSlash(strings.TrimPrefix(protocol.PathOf(uri), e.dir+string(filepath.Separator)))
}

func (e *editor) notify(method string, params any) { check(e.t, e.conn.Call(nil, method, params)) }

func (e *editor) call(method string, params, result any) error {
	e.lastID++
	check(e.t, e.conn.Call(json.RawMessage(strconv.Itoa(e.lastID)), method, params))
	select {
	case m := <-e.replies:
		if m.Error != nil {
			return m.Error
		}
		if result != nil {
			check(e.t, json.Unmarshal(m.Result, result))
		}
	case <-time.After(hang):
		e.t.Fatalf("%s is not answered", method)
	}
	return nil
}

// text returns what the editor shows for a file.
func (e *editor) text(name string) string {
	if text, isOpen := e.open[name]; isOpen {
		return text
	}
	data, err := os.ReadFile(filepath.Join(e.dir, name))
	check(e.t, err)
	return strings.TrimPrefix(string(data), "\ufeff")
}

// set opens a file with a text, or sends the one range in which its text differs.
func (e *editor) set(name, text string) {
	old, isOpen := e.open[name]
	e.open[name] = text
	e.versions[name]++
	params := protocol.DocumentParams{Document: protocol.Document{URI: e.uri(name), Version: e.versions[name]}}
	if !isOpen {
		params.Document.Text = text
		e.notify("textDocument/didOpen", params)
		return
	}
	before, after := []rune(old), []rune(text)
	head, tail := 0, 0
	for head < min(len(before), len(after)) && before[head] == after[head] && before[head] != '\r' {
		head++
	}
	for head+tail < min(len(before), len(after)) && before[len(before)-1-tail] == after[len(after)-1-tail] && !strings.Contains(old, "\r") {
		tail++
	}
	at := protocol.NewText(old).Range(len(string(before[:head])), len(string(before[:len(before)-tail])))
	params.Changes = []protocol.Change{{Range: &at, Text: string(after[head : len(after)-tail])}}
	e.notify("textDocument/didChange", params)
}

func (e *editor) close(name string) {
	delete(e.open, name)
	e.notify("textDocument/didClose", protocol.DocumentParams{Document: protocol.Document{URI: e.uri(name)}})
}

// await waits until the diagnostics are as wanted.
func (e *editor) await(wanted func(published map[string]protocol.Published) bool) {
	e.t.Helper()
	timeout := time.After(hang)
	for {
		e.mu.Lock()
		done := wanted(e.published)
		e.mu.Unlock()
		if done {
			return
		}
		select {
		case <-e.heard:
		case <-timeout:
			e.t.Fatal("the diagnostics do not come")
		}
	}
}

// settle waits for the diagnostics of an open scene's newest version.
func (e *editor) settle(name string) {
	e.t.Helper()
	e.await(func(published map[string]protocol.Published) bool {
		version := published[name].Version
		return version != nil && *version == e.versions[name]
	})
}

// at returns the params of a request about an offset in a file.
func (e *editor) at(name string, offset int) protocol.DocumentParams {
	text := protocol.NewText(e.text(name))
	params := protocol.DocumentParams{Document: protocol.Document{URI: e.uri(name)}, Position: text.Position(offset), Range: text.Range(offset, offset)}
	params.Context.IncludeDeclaration = true
	return params
}

// applied returns a text after edits that are in order.
func applied(text string, edits ...protocol.TextEdit) string {
	t := protocol.NewText(text)
	for i := range edits {
		edit := edits[len(edits)-1-i]
		t = t.Apply(protocol.Change{Range: &edit.Range, Text: edit.NewText})
	}
	return t.Content
}
