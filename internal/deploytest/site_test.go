package deploytest

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"
	"go.uber.org/goleak"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

func TestMain(m *testing.M) {
	// A random secret may look like a host's name, and no name server is to be asked for it.
	net.DefaultResolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
		return nil, errors.New("there is no name server")
	}}
	goleak.VerifyTestMain(m)
}

type (
	db struct {
		DSN  string `diwire:"prop"`
		Size int    `diwire:"prop,default=1"`
		Role string `diwire:"need,optional"`
	}
	note struct {
		Text string `diwire:"prop"`
		DB   *db    `diwire:"need,optional"`
	}
	peer  struct{ Host string }
	lists struct {
		Hosts []string        `diwire:"prop"`
		Waits []time.Duration `diwire:"prop"`
		Peers []peer          `diwire:"prop"`
		Key   []byte          `diwire:"prop"`
		Ports []int           `diwire:"need,optional"`
	}
	page struct {
		Files []string `diwire:"prop,file,watch,default=[page.txt]"`
	}
	cert      struct{ pem string }
	certProps struct {
		Path string `diwire:"prop,file,watch"`
	}
	gate struct {
		Cert *cert `diwire:"need"`
	}
	word  struct{ Word string }
	maker struct {
		Make diwire.Factory[word, *note] `diwire:"need"`
	}
)

func types() *registry.Registry {
	reg := registry.New()
	registry.Contract[*db](reg, "DB")
	registry.Contract[*cert](reg, "Cert")
	registry.Contract[[]int](reg, "Ports")
	registry.Service(reg, "DB", func(d db) *db { return &d })
	registry.Service(reg, "FixedDB", func(d struct {
		DSN string `diwire:"prop"`
	}) *db {
		return &db{DSN: d.DSN, Size: -1}
	})
	registry.Service(reg, "Cert", func(p certProps) (*cert, error) {
		pem, err := os.ReadFile(p.Path)
		if strings.Contains(string(pem), "expired") {
			err = errors.New("the certificate has expired")
		}
		return &cert{strings.TrimSpace(string(pem))}, err
	})
	registry.Node[note](reg, "Note")
	registry.Node[lists](reg, "Lists")
	registry.Node[page](reg, "Page")
	registry.Node[gate](reg, "Gate")
	registry.Node[maker](reg, "Maker")
	return reg
}

// A mode is one way for an app to learn of an edit.
type mode struct {
	name      string
	watch, fs bool
}

var (
	byReload    = mode{name: "Reload"}
	byEvents    = mode{name: "events", watch: true}
	byPollingFS = mode{name: "polling an FS", watch: true, fs: true}
	everyMode   = []mode{byReload, byEvents, {name: "Reload of an FS", fs: true}, byPollingFS}
)

// A site is a folder of files, and the app that runs its main.yaml.
type site struct {
	*testing.T
	mode
	dir    string
	env    sync.Map
	params map[string]any
	app    *diwire.App
	events chan diwire.Event
}

func inModes(t *testing.T, modes []mode, test func(*site)) {
	t.Parallel()
	for _, m := range modes {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			test(&site{T: t, mode: m, dir: t.TempDir(), events: make(chan diwire.Event, 64)})
		})
	}
}

func (s *site) ok(err error) {
	if s.Helper(); err != nil {
		s.Fatal(err)
	}
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

// write saves the files of a txtar archive.
func (s *site) write(archive string) {
	s.Helper()
	for _, f := range txtar.Parse([]byte(archive)).Files {
		s.ok(os.MkdirAll(filepath.Dir(s.path(f.Name)), 0o700))
		s.ok(os.WriteFile(s.path(".saving"), f.Data, 0o600))
		s.ok(os.Rename(s.path(".saving"), s.path(f.Name)))
	}
}

func (s *site) tryLoad(archive string) (err error) {
	s.write(archive)
	scene, opts := s.path("main.yaml"), diwire.Options{Watch: s.watch, Params: s.params, Logger: slog.New(slog.DiscardHandler)}
	opts.LookupEnv = func(name string) (string, bool) {
		value, ok := s.env.Load(name)
		text, _ := value.(string)
		return text, ok
	}
	if s.watch {
		opts.OnEvent = func(e diwire.Event) { s.events <- e }
	}
	if s.fs {
		scene, opts.FS, opts.Poll = "main.yaml", os.DirFS(s.dir), 10*time.Millisecond
	}
	if s.app, err = diwire.Load(s.Context(), types(), scene, opts); err != nil {
		return err
	}
	done := make(chan error)
	go func() { done <- s.app.Run(s.Context()) }()
	s.Cleanup(func() { s.ok(errors.Join(<-done, s.app.Close(context.Background()))) })
	return nil
}

func (s *site) load(archive string) { s.Helper(); s.ok(s.tryLoad(archive)) }

// outcome returns the summary of the next reload, or the report that rejects it.
func (s *site) outcome() string {
	s.Helper()
	if !s.watch {
		change, err := s.app.Reload(s.Context())
		if err != nil {
			return "rejected: " + err.Error()
		}
		return change.String()
	}
	for {
		select {
		case e := <-s.events:
			switch e := e.(type) {
			case diwire.Reloaded:
				return e.String()
			case diwire.Rejected:
				return "rejected: " + e.Diagnostics.Error()
			}
		case <-time.After(20 * time.Second):
			s.Fatal("no reload came")
		}
	}
}

func (s *site) reloads(want string) { s.Helper(); s.equal(s.outcome(), want) }

func (s *site) rejects(parts ...string) {
	s.Helper()
	s.says(s.outcome(), append(parts, "rejected: ")...)
}

func (s *site) says(text any, parts ...string) {
	s.Helper()
	for _, part := range parts {
		if !strings.Contains(fmt.Sprint(text), part) {
			s.Fatalf("%q is not in:\n%v", part, text)
		}
	}
}

func (s *site) equal(got any, want string) {
	if s.Helper(); fmt.Sprint(got) != want {
		s.Fatalf("got %v, want %s", got, want)
	}
}

func (s *site) node(path string) *diwire.Node {
	s.Helper()
	n, err := s.app.Root().Find(path)
	s.ok(err)
	return n
}

func value[T any](s *site, path string) *T { s.Helper(); return s.node(path).Value().(*T) }

// children returns the names of a node's children, each with its text if it is a note.
func (s *site) children(path string) (names []string) {
	for _, child := range s.node(path).Children() {
		name := child.Name()
		if n, ok := child.Value().(*note); ok {
			name += ":" + n.Text
		}
		names = append(names, name)
	}
	return names
}

// mount lays out a folder as Kubernetes does a secret, and replaces its files with one swap of a link.
func (s *site) mount(folder, version string, files map[string]string) {
	s.Helper()
	old, _ := os.Readlink(s.path(folder + "/..data"))
	for name, text := range files {
		s.write("-- " + folder + "/.." + version + "/" + name + " --\n" + text)
	}
	if err := os.Symlink(".."+version, s.path(folder+"/..data_tmp")); err != nil {
		s.Skip("no symbolic links:", err)
	}
	s.ok(os.Rename(s.path(folder+"/..data_tmp"), s.path(folder+"/..data")))
	for name := range files {
		if err := os.Symlink("..data/"+name, s.path(folder+"/"+name)); !errors.Is(err, os.ErrExist) {
			s.ok(err)
		}
	}
	if old != "" {
		s.ok(os.RemoveAll(s.path(folder + "/" + old)))
	}
}
