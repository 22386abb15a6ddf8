package survey

import (
	"bytes"
	"io"
	"os"
	"regexp"

	"github.com/diwire/diwire/resolver"
	"github.com/diwire/diwire/schema"
)

// mentions collects the scene files that a scene names, whether or not a plan would reach them.
type mentions []string

func (m *mentions) node(n *schema.Node) {
	if n == nil {
		return
	}
	m.file(n.Scene)
	for _, p := range n.Provides {
		m.source(&p.Source)
	}
	m.needs(n.Needs)
	for _, child := range n.Children {
		m.node(child)
	}
	for _, o := range n.Overrides {
		m.node(o.Node)
	}
}

func (m *mentions) needs(needs []*schema.Need) {
	for _, n := range needs {
		m.source(n.Inline)
		m.source(n.Fallback)
	}
}

func (m *mentions) source(s *schema.Source) {
	if s == nil {
		return
	}
	m.needs(s.Needs)
	if s.Factory != nil {
		for _, product := range s.Factory.Products {
			m.file(product.Scene)
			m.source(product.Use)
		}
	}
}

func (m *mentions) file(v *schema.Value) {
	if v != nil && v.Kind == schema.Scalar {
		*m = append(*m, v.Text)
	}
}

var fileName = regexp.MustCompile(`[^\s"':,{}\[\]]+\.ya?ml\b`)

// text guesses what a broken file names, so that those files are not taken for entry scenes and
// blamed for lacking what the broken one provides.
func (m *mentions) text(text []byte) {
	for _, name := range fileName.FindAll(text, -1) {
		*m = append(*m, string(name))
	}
}

// namesNothing reports whether the head of a file is all of it, and plainly names no scene.
func namesNothing(text []byte) bool {
	holds := func(s string) bool { return bytes.Contains(text, []byte(s)) }
	return len(text) < maxHead && !holds("scene") && !holds(".yaml") && !holds(".yml") && !holds("\x00")
}

const maxHead = 4 << 20

// Unsaved is implemented by files whose text may not be what is on disk.
type Unsaved interface {
	// Unsaved returns the text that a file's scene is made from.
	Unsaved(name string) string
}

// head returns the start of a file, or nothing if it cannot be read: the loader has reported that.
func head(files resolver.Files, name string) []byte {
	if unsaved, ok := files.(Unsaved); ok {
		return []byte(unsaved.Unsaved(name))
	}
	f, err := os.Open(name)
	if err != nil {
		return nil
	}
	defer func() { _ = f.Close() }()
	text, _ := io.ReadAll(io.LimitReader(f, maxHead))
	return text
}
