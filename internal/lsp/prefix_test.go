package lsp_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/rogpeppe/go-internal/txtar"
	"pgregory.net/rapid"

	"github.com/diwire/diwire/internal/lsp"
	"github.com/diwire/diwire/internal/lsp/protocol"
	"github.com/diwire/diwire/internal/lsp/testdata/game"
	"github.com/diwire/diwire/internal/testsize"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/resolver"
)

var methods = []string{
	"completion", "hover", "inlayHint", "definition", "typeDefinition", "references", "documentSymbol", "codeAction", "prepareRename", "rename",
}

// corpus returns the scenes, sound and faulty, of the archives that a pattern matches.
func corpus(t *testing.T, patterns ...string) (texts []string) {
	for _, pattern := range patterns {
		names, err := filepath.Glob(pattern)
		if err != nil || len(names) == 0 {
			t.Fatal("nothing matches", pattern, err)
		}
		for _, name := range names {
			data, err := os.ReadFile(name)
			check(t, err)
			files := map[string]string{name: string(data)}
			if filepath.Ext(name) == ".txtar" {
				files = filesOf(txtar.Parse(data))
			}
			for name, text := range files {
				if strings.HasSuffix(name, ".yaml") && len(text) > 0 && len(text) < 4000 {
					texts = append(texts, strings.ToValidUTF8(text, "?"))
				}
			}
		}
	}
	slices.Sort(texts)
	return slices.Compact(texts)
}

// typist types into a file that main.yaml instances.
type typist struct {
	*editor
	reg *registry.Registry
}

const (
	typed     = "typed.yaml"
	typedMain = "name: Game\nprovides: {Repo: MemoryRepo}\nchildren: [{name: Typed, scene: typed.yaml}]\n"
)

func newTypist(t *testing.T) typist {
	dir := project(t, map[string]string{"main.yaml": typedMain, typed: "name: A\ntype: Sword\n"})
	reg := registry.New()
	game.Register(reg)
	return typist{start(t, dir, dir, lsp.Options{}), reg}
}

// survives holds the server to three things for a text and a cursor: it answers every request, each
// range that it gives is in order, and its diagnostics are those of the resolver.
func (e typist) survives(text string, cursor int) error {
	e.set(typed, text)
	params := e.at(typed, cursor)
	params.NewName, params.Range = "New", protocol.NewText(text).Range(0, len(text))
	for _, method := range methods {
		var result any
		err := e.call("textDocument/"+method, params, &result)
		if refusal, ok := errors.AsType[*protocol.Error](err); ok && refusal.Code == protocol.RequestFailed && strings.HasSuffix(method, "ename") {
			continue
		}
		if err = errors.Join(err, rangesInOrder(result)); err != nil {
			return fmt.Errorf("%s at %d of %q: %w", method, cursor, text, err)
		}
	}
	files := fstest.MapFS{"main.yaml": {Data: []byte(typedMain)}, typed: {Data: []byte(text)}}
	_, problems := resolver.Resolve(loader.New(files).Snapshot(), e.reg, "main.yaml", resolver.Options{Alone: true, Notes: true})
	var want, got []string
	for _, d := range problems {
		if d.File == typed {
			want = append(want, fmt.Sprint(max(d.Line, 1), d.Code))
		}
		for _, place := range d.Also {
			if parts := strings.Split(place, ":"); parts[0] == typed {
				want = append(want, parts[1]+string(d.Code))
			}
		}
	}
	for _, d := range e.diagnostics()[typed].Diagnostics {
		got = append(got, fmt.Sprint(d.Range.Start.Line+1, d.Code))
	}
	slices.Sort(got)
	slices.Sort(want)
	// These look beyond the files that the resolver was given here.
	if !slices.Equal(got, want) && !strings.Contains(text, "../") && !strings.Contains(text, "file:") {
		return fmt.Errorf("%q has the diagnostics %v, and the resolver says %v", text, got, want)
	}
	return nil
}

func rangesInOrder(result any) (err error) {
	switch v := result.(type) {
	case []any:
		for _, item := range v {
			err = errors.Join(err, rangesInOrder(item))
		}
	case map[string]any:
		if v["start"] != nil {
			var r protocol.Range
			data, _ := json.Marshal(v)
			if json.Unmarshal(data, &r) != nil || slices.Compare([]int{r.Start.Line, r.Start.Character}, []int{r.End.Line, r.End.Character}) > 0 {
				return fmt.Errorf("the range %s runs backwards", data)
			}
		}
		for _, value := range v {
			err = errors.Join(err, rangesInOrder(value))
		}
	}
	return err
}

func TestItSurvivesAnyPrefixOfAnyScene(t *testing.T) {
	t.Parallel()
	texts := corpus(t, "testdata/*.txtar", "../../resolver/testdata/*.txtar", "../parse/testdata/*.yaml", "../parse/testdata/faults/*.txtar", "../../scenes/*.yaml")
	e := newTypist(t)
	rapid.Check(t, func(t *rapid.T) {
		for range testsize.Pick(1, 20) {
			// rapid favours small numbers, which would favour the first scenes and their first lines.
			pick := func(n int) int { return int(rapid.Uint64().Draw(t, "pick") * 0x9e3779b97f4a7c15 >> 32 % uint64(n)) }
			scene := []rune(texts[pick(len(texts))])
			cut := pick(len(scene) + 1)
			text := string(scene[:cut])
			cursor := len(text)
			// The lines below may be there already, and the cursor may have moved on.
			if _, below, ok := strings.Cut(string(scene[cut:]), "\n"); ok && rapid.Bool().Draw(t, "more") {
				text += "\n" + below
			}
			if rapid.Bool().Draw(t, "moved") {
				cursor = len(string(scene[:pick(cut+1)]))
			}
			if err := e.survives(text, cursor); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestItSurvivesEveryKeystrokeOfItsOwnScenes(t *testing.T) {
	testsize.SkipUnlessLong(t)
	t.Parallel()
	e := newTypist(t)
	for _, text := range corpus(t, "testdata/navigate.txtar", "testdata/rename-layouts.txtar") {
		for cut := range text {
			check(t, e.survives(text[:cut], cut))
		}
	}
}
