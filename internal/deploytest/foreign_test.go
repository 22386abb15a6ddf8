package deploytest

import (
	"fmt"
	"io"
	"net/url"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

func loadText(t *testing.T, reg *registry.Registry, scene string, opts diwire.Options) (*diwire.App, error) {
	t.Helper()
	opts.FS = fstest.MapFS{"main.yaml": {Data: []byte(scene)}}
	return diwire.Load(t.Context(), reg, "main.yaml", opts)
}

type (
	// Endpoint is exported so that an embedded pointer to it can be set.
	Endpoint struct {
		Host string
		*Endpoint
	}
	clientConfig struct {
		*Endpoint `yaml:",inline"`
		Backup    struct{ *Endpoint }
		Proxy     *url.URL
		Mirrors   []url.URL
		Tags      []string
		Rest      map[string]any `mapstructure:",remain"`
	}
)

func configFrom(t *testing.T, props, variable string, set bool) (got clientConfig, err error) {
	t.Helper()
	reg := registry.New()
	registry.Provide(reg, func(c clientConfig) *strings.Builder { got = c; return &strings.Builder{} })
	app, err := loadText(t, reg, "name: R\nprovides: {Builder: {eager: true, props: "+props+"}}",
		diwire.Options{LookupEnv: func(string) (string, bool) { return variable, set }})
	if err == nil {
		err = app.Close(t.Context())
	}
	return got, err
}

func TestAConfigTakesEmbeddedPointersAndURLs(t *testing.T) {
	t.Parallel()
	c, err := configFrom(t, `{host: a, backup: {host: b}, proxy: "http://u:p@c/d", mirrors: ["http://e"]}`, "", false)
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(c.Host, c.Backup.Host, c.Proxy, c.Mirrors[0].Host); got != "abhttp://u:p@c/de" {
		t.Errorf("got %s", got)
	}
	for props, want := range map[string]string{`{proxy: "::"}`: "not a valid url.URL", `{rest: {a: 1}}`: `"rest"`} {
		if _, err := configFrom(t, props, "", false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", props, err, want)
		}
	}
}

func TestAVariableInBracketsIsAListOrAnError(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"[a, b]": `["a" "b"]`, `["a",]`: `["a"]`, "['a, b',\r\n c]": `["a, b" "c"]`, "[::1]:80,[::2]:80": `["[::1]:80" "[::2]:80"]`,
		`["a"`: "", "[a]b, c": "", "[a]: b": "", "[&x a, *x]": "", "[\xff]": "",
	} {
		c, err := configFrom(t, `{tags: "${env:TAGS}"}`, text, true)
		if refused := err != nil && strings.Contains(err.Error(), "starts like a list"); refused != (want == "") || !refused && fmt.Sprintf("%q", c.Tags) != want {
			t.Errorf("%q: got %q, %v", text, c.Tags, err)
		}
	}
}

func TestAVariableThatIsNotSetHasNoText(t *testing.T) {
	t.Parallel()
	if c, err := configFrom(t, `{host: "${env:HOST:-default}"}`, "stray", false); err != nil || c.Host != "default" {
		t.Errorf("got %+v, %v", c.Endpoint, err)
	}
}

type (
	funcCloser   func()
	structCloser struct{ calls []func() }
	decorator    struct{ io.Closer }
	// lateDecorator is a node that embeds what it looks up.
	lateDecorator struct{ io.Closer }
)

func (f funcCloser) Close() error   { f(); return nil }
func (s structCloser) Close() error { s.calls[0](); return nil }

func (d *lateDecorator) OnResolved(n *diwire.Node) (err error) {
	d.Closer, err = diwire.Get[io.Closer](n)
	return err
}

func TestADecoratorLeavesOpenAValueThatHasNoAddress(t *testing.T) {
	t.Parallel()
	for way, decorate := range map[string]any{
		"Lazy": func(l diwire.Lazy[io.Closer]) (*decorator, error) { c, err := l.Get(); return &decorator{c}, err },
		"Live": func(l diwire.Live[io.Closer]) *decorator { return &decorator{l.Get()} },
		"Get": func(s *diwire.Scope) (*decorator, error) {
			c, err := diwire.Get[io.Closer](s)
			return &decorator{c}, err
		},
	} {
		closes := 0
		count := func() { closes++ }
		for _, store := range []io.Closer{funcCloser(count), structCloser{[]func(){count}}} {
			reg := registry.New()
			registry.Provide(reg, func() io.Closer { return store })
			registry.Provide(reg, decorate, registry.Named("Decorator"))
			registry.Node[lateDecorator](reg, "Late")
			app, err := loadText(t, reg, "name: R\nprovides: {Closer: , Decorator: {eager: true}}\nchildren: [{name: N, type: Late}]", diwire.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if closes = 0; app.Close(t.Context()) != nil || closes != 1 {
				t.Errorf("a %T that came through %s was closed %d times", store, way, closes)
			}
		}
	}
}
