package lsp

import (
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/lsp/document"
	"github.com/diwire/diwire/internal/lsp/grammar"
	"github.com/diwire/diwire/internal/lsp/protocol"
	"github.com/diwire/diwire/internal/lsp/syntax"
	"github.com/diwire/diwire/internal/parse"
	"github.com/diwire/diwire/internal/suggest"
	"github.com/diwire/diwire/internal/survey"
	"github.com/diwire/diwire/schema"
)

// file is one version of a file's text, in the editor or on disk, with what is worked out from it
// on demand. It is safe for concurrent use.
type file struct {
	// path is absolute, with its links followed.
	path string
	text *protocol.Text
	// buffer is nil for a file on disk.
	buffer *buffer

	doc      func() *document.Document
	likeness func() likeness
	source   func() *diag.Source

	mu     sync.Mutex // guards the two below
	scenes map[sceneKey]func() parsed
	// respelt finds the way back from a scene that was made from a respelling of the text.
	respelt map[*diag.Source]*document.Respelling
}

// buffer is what the editor says of a file that it has open.
type buffer struct {
	uri     string
	version int
	// wasScene keeps a file a scene through edits that make it look like none.
	wasScene bool
}

func newFile(path string, text *protocol.Text, b *buffer) *file {
	f := &file{path: path, text: text, buffer: b}
	tree := sync.OnceValue(func() *syntax.Node { return syntax.Parse(text.Content) })
	f.doc = sync.OnceValue(func() *document.Document { return document.New(path, text.Content, tree()) })
	f.source = sync.OnceValue(func() *diag.Source { return &diag.Source{Name: path, Text: text.Content} })
	f.likeness = sync.OnceValue(func() likeness {
		switch {
		case survey.Foreign(path, []byte(text.Content)):
			return notScene
		case b != nil && b.wasScene:
			return surelyScene
		}
		return likenessOf(tree())
	})
	return f
}

// spelling says which text a scene is made from.
type spelling uint8

const (
	asWritten spelling = iota
	// mended is the text respelt, which is sound YAML whatever was written.
	mended
)

// sceneKey has the name that a file is asked for by, since its scene's references start there.
type sceneKey struct {
	name string
	spelling
}

type parsed struct {
	scene    *schema.Scene
	problems diag.List
}

// scene returns what the loader's parser makes of the text.
func (f *file) scene(name string, how spelling) (*schema.Scene, diag.List) {
	f.mu.Lock()
	key := sceneKey{name, how}
	if f.scenes == nil {
		f.scenes, f.respelt = map[sceneKey]func() parsed{}, map[*diag.Source]*document.Respelling{}
	}
	if f.scenes[key] == nil {
		f.scenes[key] = sync.OnceValue(func() parsed { return f.parse(key) })
	}
	get := f.scenes[key]
	f.mu.Unlock()
	p := get()
	return p.scene, slices.Clone(p.problems)
}

func (f *file) parse(key sceneKey) (p parsed) {
	if key.spelling == asWritten {
		p.scene, _, p.problems = parse.Scene(key.name, []byte(f.text.Content))
		return p
	}
	respelling := f.doc().Respell()
	if p.scene, _, p.problems = parse.Scene(key.name, respelling.Text); p.scene != nil {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.respelt[p.scene.Source] = respelling
	}
	return p
}

// offset returns where a position in one of the file's scenes is in its text.
func (f *file) offset(pos diag.Pos) int {
	f.mu.Lock()
	respelling := f.respelt[pos.Source]
	f.mu.Unlock()
	if respelling != nil {
		return respelling.Offset(int(pos.Line))
	}
	return f.text.OffsetOfColumn(int(pos.Line), int(pos.Column))
}

// likeness says how much a YAML file looks like a scene. An editor sends every YAML file, so the
// server asks for more evidence than validate, which is told where to look.
type likeness uint8

const (
	notScene likeness = iota
	// maybeScene is a scene if it lies among scenes.
	maybeScene
	surelyScene
)

// commonKeys are those of a scene's keys that many other formats have at the top too.
var commonKeys = []string{"name", "version", "id"}

func likenessOf(root *syntax.Node) likeness {
	if root.Kind == syntax.List || strings.ContainsAny(root.Value, " =") {
		return notScene
	}
	rule := grammar.Scene()
	telling, common, unknown, named := 0, 0, 0, false
	for _, e := range root.Entries {
		key := e.Key.Value
		if !rule.Knows(key) {
			key = suggest.Nearest(key, slices.Values(rule.Keys()))
		}
		switch named = named || key == "name"; {
		case key == "":
			unknown++
		case slices.Contains(commonKeys, key) || strings.HasPrefix(key, "x-"):
			common++
		default:
			telling++
		}
	}
	switch {
	case telling > unknown && (named || telling > 1):
		return surelyScene
	case telling+common >= unknown:
		return maybeScene
	}
	return notScene
}

// inScenesFolder reports whether the name of a file's folder says that it holds scenes.
func inScenesFolder(path string) bool { return filepath.Base(filepath.Dir(path)) == "scenes" }
