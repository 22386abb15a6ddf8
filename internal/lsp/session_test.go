package lsp_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/diwire/diwire/cli"
	"github.com/diwire/diwire/internal/lsp"
	"github.com/diwire/diwire/internal/lsp/protocol"
	"github.com/diwire/diwire/internal/lsp/testdata/game"
	"github.com/diwire/diwire/registry"
)

// says returns a condition: that a file's only diagnostic has a text, or that it has none if the text is empty.
func says(name, text string) func(map[string]protocol.Published) bool {
	return func(published map[string]protocol.Published) bool {
		found := published[name].Diagnostics
		return text == "" && len(found) == 0 || text != "" && len(found) == 1 && strings.Contains(found[0].Message, text)
	}
}

func TestItFollowsTheManifestAndTheDiskUnasked(t *testing.T) {
	t.Parallel()
	dir := project(t, map[string]string{"main.yaml": "name: A\ntype: Axe\n"})
	e := start(t, dir, dir, lsp.Options{})
	e.await(says("main.yaml", `no node type is registered as "Axe"`))

	withAxe := manifestOf(t, func(reg *registry.Registry) { registry.Node[game.Sword](reg, "Axe") })
	write(t, dir, "diwire.manifest.json", withAxe)
	write(t, dir, "more/new.yaml", "name: B\ntype: Sword\n")
	e.await(says("main.yaml", ""))
	e.await(says("more/new.yaml", `no node type is registered as "Sword"`))

	// From here on the editor reports the changes, which spares the wait.
	changed := func() { e.notify("workspace/didChangeWatchedFiles", struct{}{}) }
	write(t, dir, "more/diwire.manifest.json", manifestOf(t, game.Register))
	changed()
	e.await(says("more/new.yaml", ""))

	write(t, dir, "more/types.go", "package more\nimport \"github.com/diwire/diwire/registry\"\n"+
		"func init() {\nregistry.Node[Hud](nil, \"Hud\")\nregistry.Node[Bow](nil, \"Bow\")\n}\n")
	changed()
	e.await(says("more/types.go", `lacks the node type "Bow"`))

	write(t, dir, "diwire.manifest.json", withAxe[:100])
	changed()
	e.await(says("diwire.manifest.json", "stock types only"))
	e.await(says("main.yaml", "is not known here"))

	check(t, errors.Join(os.Remove(filepath.Join(dir, "diwire.manifest.json")), os.Remove(filepath.Join(dir, "main.yaml"))))
	changed()
	e.await(says("diwire.manifest.json", ""))
	e.await(says("main.yaml", ""))
}

func TestOtherToolsYAMLIsLeftAlone(t *testing.T) {
	t.Parallel()
	others := map[string]string{
		"compose.yaml":             "name: shop\nservices: {db: {image: postgres}}\n",
		"deploy/pod.yaml":          "apiVersion: v1\nkind: Pod\n",
		".github/workflows/ci.yml": "name: CI\non: push\njobs:\n  test: {needs: build}\n",
		".golangci.yml":            "version: \"2\"\nlinters: {default: all}\nformatters: {}\n",
		"config.yaml":              "port: 80\ndatabase:\n  name: shop\n",
		"chart/values.yaml":        "name: shop\nversion: 3\n",
		"chart/blank.yaml":         "",
		"playbook.yml":             "- name: Install\n  hosts: all\n",
		"broken.yaml":              "server: {port: \nlevel: [",
		"fixtures/wrong.yaml":      "name: Wrong\ntype: OnPurpose\n",
	}
	dir := project(t, others)
	write(t, dir, "main.yaml", "name: A\nchildern: []\n")
	e := start(t, dir, dir, lsp.Options{Exclude: []string{"fixtures"}})
	for name, text := range others {
		e.set(name, text)
		for _, method := range methods {
			var result any
			if err := e.call("textDocument/"+method, e.at(name, 1), &result); err != nil || result != nil {
				t.Errorf("%s in %s gives %v, %v", method, name, result, err)
			}
		}
	}
	if all := e.diagnostics(); len(all) != 1 || !says("main.yaml", "childern")(all) {
		t.Errorf("got diagnostics for more or less than the scene: %v", all)
	}

	// A new file among scenes is taken for one, but is not blamed for being empty.
	e.set("new.yaml", "")
	if got := e.run([]string{"complete", "new.yaml", "", "na|", "name"}); got != "«name: » " {
		t.Errorf("a new file completes to %s", got)
	}
	if all := e.diagnostics(); !says("new.yaml", "")(all) {
		t.Errorf("an empty file has %v", all["new.yaml"])
	}
}

func TestAFileFindsItsProjectWithoutAFolderAndThroughALink(t *testing.T) {
	t.Parallel()
	dir := project(t, map[string]string{
		"main.yaml":     "name: A\nprovides: {Repo: MemoryRepo}\nchildren: [{name: B, scene: deep/b.yaml}]\n",
		"deep/b.yaml":   "name: B\ntype: Player\nneeds: {repo: Repo}\n",
		"deep/bad.yaml": "name: C\ntype: Swrod\n",
	})
	link := filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(dir, link); err != nil {
		t.Skip("links cannot be made here:", err)
	}
	for _, e := range []*editor{start(t, dir, "", lsp.Options{}), start(t, link, link, lsp.Options{})} {
		if got := e.run([]string{"definition", "deep/b.yaml", "repo: R|epo"}); got != "main.yaml:2 «Repo»\n" {
			t.Errorf("the definition is %s", got)
		}
		e.await(says("deep/bad.yaml", "Swrod"))
	}
}

func frame(bodies ...string) (stream string) {
	for _, body := range bodies {
		stream += fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(body), body)
	}
	return stream
}

func TestTheProtocolsRulesAreKept(t *testing.T) {
	t.Parallel()
	const initialize, shutdown, exit = `{"id":0,"method":"initialize","params":{}}`, `{"id":"s","method":"shutdown"}`, `{"method":"exit"}`
	for name, c := range map[string]struct {
		input, answer, failure string
		status                 int
	}{
		"a whole session":    {input: frame(initialize, shutdown, exit), answer: `"id":"s","result":null`},
		"the input ends":     {input: frame(initialize), answer: `"serverInfo"`},
		"exit comes first":   {input: frame(initialize, exit), failure: "exit before shutdown", status: 1},
		"no initialize":      {input: frame(`{"id":1,"method":"textDocument/hover"}`), answer: "-32002"},
		"after shutdown":     {input: frame(initialize, shutdown, `{"id":1,"method":"textDocument/hover"}`), answer: "-32600"},
		"an unknown request": {input: frame(initialize, `{"method":"$/news"}`, `{"id":1,"method":"x"}`), answer: "-32601"},
		"malformed params":   {input: frame(initialize, `{"id":1,"method":"textDocument/hover","params":3}`), answer: "-32602"},
		"no JSON":            {input: frame("{", initialize, shutdown, exit), answer: `"id":null,"error":{"code":-32700`},
		"no file":            {input: frame(initialize, `{"id":1,"method":"textDocument/completion","params":{"textDocument":{"uri":"untitled:1"}}}`), answer: `"id":1,"result":null`},
		"no header":          {input: "hello\n", failure: "Content-Length header", status: 2},
		"too long":           {input: "Content-Length: 99999999999\r\n\r\n", failure: "is not a number from 0", status: 2},
		"cut short":          {input: "Content-Length: 9\r\n\r\n{}", failure: "ends after 2 of", status: 2},
	} {
		var out bytes.Buffer
		err := lsp.Serve(t.Context(), strings.NewReader(c.input), &out, lsp.Options{Stock: registry.New()})
		if !strings.Contains(out.String(), c.answer) || !strings.Contains(fmt.Sprint(err), c.failure) || cli.ExitStatus(err) != c.status {
			t.Errorf("%s: got %v and\n%s", name, err, &out)
		}
	}
}

func TestOnlyTheStockBinaryLinksTheServer(t *testing.T) {
	t.Parallel()
	const module = "github.com/diwire/diwire"
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", module, module+"/cli", module+"/std", module+"/inspect").Output()
	if err != nil || !bytes.Contains(out, []byte(module+"/resolver")) || bytes.Contains(out, []byte("/internal/lsp")) {
		t.Errorf("the library's packages are\n%s%v", out, err)
	}
}
