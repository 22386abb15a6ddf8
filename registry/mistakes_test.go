package registry_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/registry"
)

type (
	hidden struct {
		speed int `diwire:"prop"` //nolint:unused // The mistake under test.
	}
	twice struct {
		tagged
		Pace int `diwire:"prop,name=speed"`
	}
	tagged struct {
		Speed int `diwire:"prop"`
	}
	unallocatable struct{ *tagged }
	nodeSlots     struct {
		Other *tagged `diwire:"node"`
	}
	wrongProcess struct{}
	wrongClose   struct{}
	wrongAdopt   struct{}
	allHooks     struct{ tagged }
)

func (wrongProcess) OnProcess(float64) {}
func (*wrongClose) Close(int)          {}
func (*wrongAdopt) Adopt(*tagged)      {}

func (*allHooks) OnValidate() error                            { return nil }
func (*allHooks) OnEnterTree(*diwire.Node)                     {}
func (*allHooks) Initialize(*diwire.Node) error                { return nil }
func (*allHooks) OnReady(*diwire.Node)                         {}
func (*allHooks) OnInjected(*diwire.Node, string)              {}
func (*allHooks) OnInjectFailed(*diwire.Node, string, error)   {}
func (*allHooks) Setup(*diwire.Node) error                     { return nil }
func (*allHooks) Adopt(*allHooks)                              {}
func (*allHooks) OnResolved(*diwire.Node) error                { return nil }
func (*allHooks) OnProvided(*diwire.Node)                      {}
func (*allHooks) OnStart(*diwire.Node)                         {}
func (*allHooks) OnProcess(*diwire.Node, time.Duration)        {}
func (*allHooks) OnPhysicsProcess(*diwire.Node, time.Duration) {}
func (*allHooks) OnNotification(*diwire.Node, any)             {}
func (*allHooks) OnTake(*diwire.Node)                          {}
func (*allHooks) OnReturn(*diwire.Node)                        {}
func (*allHooks) OnExitTree(*diwire.Node)                      {}
func (*allHooks) Close(context.Context) error                  { return nil }

// theMistake returns the one mistake in what register adds to a registry that has none.
func theMistake(t *testing.T, want string, register func(*registry.Registry)) diag.Diagnostic {
	t.Helper()
	reg := registry.New()
	registry.Contract[io.Writer](reg, "Writer")
	registry.Node[allHooks](reg, "Hooks")
	register(reg)
	_, err := reg.Manifest()
	mistakes, _ := errors.AsType[diag.List](err)
	if len(mistakes) != 1 || mistakes[0].Code != diag.Registration || !strings.Contains(mistakes[0].Message+"; "+mistakes[0].Hint, want) {
		t.Fatalf("got %#v", mistakes)
	}
	return mistakes[0]
}

func TestMistakes(t *testing.T) {
	source, err := os.ReadFile("mistakes_test.go")
	if err != nil {
		t.Fatal(err)
	}
	type R = *registry.Registry
	for want, register := range map[string]func(R){
		"is already registered at":         func(r R) { registry.Node[tagged](r, "Hooks") },
		"the name is built in":             func(r R) { registry.Contract[io.Reader](r, "int") },
		"already has the contract":         func(r R) { registry.Contract[io.Writer](r, "Zink") },
		"as in string@title":               func(r R) { registry.Contract[string](r, "Title") },
		"a way to hold a service":          func(r R) { registry.Contract[diwire.Lazy[int]](r, "L") },
		"are not a struct":                 func(r R) { registry.Contract[diwire.Factory[int, any]](r, "F") },
		"hold a space, @":                  func(r R) { registry.Contract[io.Reader](r, "A@b") },
		"only a node type can provide":     func(r R) { registry.Contract[io.Reader](r, "A", registry.ProvidesSelf("A")) },
		"remove the *":                     func(r R) { registry.Node[*tagged](r, "N") },
		"has a tag but is not exported":    func(r R) { registry.Node[hidden](r, "N") },
		"tagged.Speed and Pace are both":   func(r R) { registry.Node[twice](r, "N") },
		"cannot be allocated":              func(r R) { registry.Node[unallocatable](r, "N") },
		"OnProcess(*diwire.Node, time.Dur": func(r R) { registry.Node[wrongProcess](r, "N") },
		"write Close() error or Close(con": func(r R) { registry.Node[wrongClose](r, "N") },
		"or Adopt(any)":                    func(r R) { registry.Node[wrongAdopt](r, "N") },
		"has no such member; did you mean": func(r R) { registry.Node[tagged](r, "N", registry.ProvidesMember("int", "Sped")) },
		"member speed as Writer, but":      func(r R) { registry.Node[tagged](r, "N", registry.ProvidesMember("Writer", "speed")) },
		"itself as Writer, but":            func(r R) { registry.Node[tagged](r, "N", registry.ProvidesSelf("Writer")) },
		"no contract is named":             func(r R) { registry.Node[tagged](r, "N", registry.ProvidesSelf("Reader")) },
		"the constructor is nil":           func(r R) { registry.Service(r, "S", nil) },
		"int is not a constructor":         func(r R) { registry.Service(r, "S", 1) },
		"func() error is not a":            func(r R) { registry.Service(r, "S", func() error { return nil }) },
		"self means the node itself":       func(r R) { registry.Service(r, "self", func() int { return 0 }) },
		"2 (io.Reader) has no contract":    func(r R) { registry.Service(r, "S", func(int, io.Reader) int { return 0 }) },
		"two parameters are wired by":      func(r R) { registry.Service(r, "S", func(int, diwire.Lazy[int]) int { return 0 }) },
		"a second struct of slots":         func(r R) { registry.Service(r, "S", func(tagged, *tagged) int { return 0 }) },
		"is a node type":                   func(r R) { registry.Service(r, "S", func(*allHooks) int { return 0 }) },
		"only a node type can have":        func(r R) { registry.Service(r, "S", func(nodeSlots) int { return 0 }) },
	} {
		t.Run(want, func(t *testing.T) {
			got := theMistake(t, want, register)
			if filepath.Base(got.File) != "mistakes_test.go" || !strings.Contains(strings.Split(string(source), "\n")[got.Line-1], want) {
				t.Errorf("reported at %s:%d", got.File, got.Line)
			}
		})
	}
}

func TestBadTags(t *testing.T) {
	var writer io.Writer
	for _, c := range []struct {
		field     any
		tag, want string
	}{
		{new(0), `diwire:"inject"`, "a tag starts with prop, need"},
		{new(0), `diwire:""`, "unknown word"},
		{new(0), `diwire: "prop"`, "malformed tag"},
		{new(0), `diwire:"prop,requird"`, `did you mean "required"?`},
		{new(0), `diwire:"need,keep"`, "only one of"},
		{new(0), `diwire:"prop,name"`, "needs a value"},
		{new(0), `diwire:"prop,secret=yes"`, "takes no value"},
		{new(0), `diwire:"prop,name=a,name=b"`, "given twice"},
		{new(0), `diwire:"prop,default=1.5"`, "fractional part"},
		{new(0), `diwire:"prop,default=1,required"`, "required, yet has a default"},
		{new(0), `diwire:"prop,enum=1|b"`, "bad enum"},
		{new(0), `diwire:"prop,enum=1|2,default=3"`, "not one of 1, 2"},
		{new(""), `diwire:"prop,default=hello, world"`, "single quotes"},
		{new([]int), `diwire:"prop,default=[1"`, "closing ] is missing"},
		{new(tagged), `diwire:"prop,default={speed}"`, "lacks its colon"},
		{new(tagged), `diwire:"prop,enum=a"`, "is not a scalar"},
		{new([]struct {
			N int `diwire:"prop,default=1"`
		}), `diwire:"prop"`, "no effect inside a prop"},
		{new(chan int), `diwire:"prop"`, "cannot spell a chan int"},
		{new(0), `diwire:"node"`, "cannot hold a node"},
		{&writer, `diwire:"need,all"`, "make it a slice"},
		{&writer, `diwire:"need,key=int"`, "cannot hold int"},
		{&writer, `diwire:"need,key=Writer@"`, "not a service key"},
		{&writer, `diwire:"need,key=Writer@a,label=b"`, "label in both"},
		{new([]io.Writer), `diwire:"need,label=a"`, "whatever its label"},
		{new(io.Reader), `diwire:"need,label=a"`, "has no contract"},
		{new(*diwire.Lazy[int]), `diwire:"need"`, "pointer to a handle"},
	} {
		t.Run(c.tag, func(t *testing.T) {
			rt := reflect.StructOf([]reflect.StructField{{Name: "F", Type: reflect.TypeOf(c.field).Elem(), Tag: reflect.StructTag(c.tag)}})
			theMistake(t, c.want, func(reg *registry.Registry) {
				(*desc.Builder)(reg).Add(&desc.Entry{Kind: desc.NodeEntry, Name: "N", Type: rt})
			})
		})
	}
}
