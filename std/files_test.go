package std_test

import (
	"context"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/std"
)

func writeFiles(t *testing.T, dir string, files map[string]string) {
	t.Helper()
	for name, text := range files {
		name = filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// serveScene loads a scene file, and returns the address of the server at a node path.
func serveScene(t *testing.T, scene, server string, opts diwire.Options) string {
	t.Helper()
	app, err := diwire.Load(t.Context(), stock(), scene, opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := app.Close(context.WithoutCancel(t.Context())); err != nil {
			t.Error(err)
		}
	})
	n, err := app.Root().Find(server)
	if err != nil {
		t.Fatal(err)
	}
	addr, _ := std.Addr(n)
	return addr.String()
}

func TestFilesServesItsFolderAndNothingElse(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{
		"site/main.yaml": serverOf("S", "0",
			nodeOf("Static", "type: http.Files, props: {path: /static, dir: public}"),
			nodeOf("Own", "scene: part/part.yaml"),
			nodeOf("Given", "scene: part/part.yaml, with: {path: /given/, dir: public}"),
			nodeOf("Overridden", "scene: part/part.yaml, props: {path: /, dir: public}"),
			textOf("Home", "/", "home")),
		"site/part/part.yaml":       nodeOf("Part", `type: http.Files, params: {path: /own/, dir: public}, props: {path: "${path}", dir: "${dir}"}`),
		"site/part/public/a.txt":    "the part's",
		"site/public/a.txt":         "a",
		"site/public/a b.txt":       "spaced",
		"site/public/index.html":    "index",
		"site/public/sub/b.txt":     "b",
		"site/public/.env":          "hidden",
		"site/public/.well-known/c": "c",
		"site/outside.txt":          "outside",
	})
	for link, target := range map[string]string{
		"up": "../outside.txt", "updir": "..", "abs": filepath.Join(dir, "site/outside.txt"), "inside": "sub/b.txt",
	} {
		if err := os.Symlink(target, filepath.Join(dir, "site/public", link)); err != nil {
			t.Skip(err)
		}
	}
	for name, tc := range map[string]struct {
		fsys          fs.FS
		scene, inside string
	}{
		"disk":       {nil, filepath.Join(dir, "site/main.yaml"), "b"},
		"Options.FS": {os.DirFS(dir), "site/main.yaml", "status 404"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			addr, c := serveScene(t, tc.scene, ".", diwire.Options{FS: tc.fsys}), newClient(t, true)
			for path, want := range map[string]string{
				"/": "home", "/a.txt": "a", "/own/a.txt": "the part's", "/given/a.txt": "a",
				"/static/a.txt": "a", "/static/a%20b.txt": "spaced", "/static/": "index", "/static/sub/b.txt": "b",
				"/static/.well-known/c": "c", "/static/inside": tc.inside, "/static": "status 307", "/static/sub": "status 307",
			} {
				c.want(t, addr+path, want)
			}
			for _, name := range []string{
				"none", "sub/", "a.txt/", ".env", "up", "updir/outside.txt", "abs", "..%2Foutside.txt", "%2e%2e/outside.txt", "%2Fa.txt", "a%00",
			} {
				c.want(t, addr+"/static/"+name, "status 404")
			}
			if a, _ := c.do(http.MethodGet, addr+"/static/sub?q"); a.header.Get("Location") != "/static/sub/?q" {
				t.Errorf("a folder without its slash: %+v", a)
			}
			if a, _ := c.do(http.MethodPost, addr+"/static/a.txt"); a.status != http.StatusMethodNotAllowed {
				t.Errorf("POST: %+v", a)
			}
		})
	}
}

func TestFilesFollowsAReplacedFolder(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{
		"main.yaml":  serverOf("S", "0", nodeOf("F", "type: http.Files, props: {path: /, dir: dist}")),
		"dist/a.txt": "old",
	})
	addr, c := serveScene(t, filepath.Join(dir, "main.yaml"), ".", diwire.Options{}), newClient(t, true)
	c.want(t, addr+"/a.txt", "old")
	if err := os.RemoveAll(filepath.Join(dir, "dist")); err != nil {
		t.Fatal(err)
	}
	c.want(t, addr+"/a.txt", "status 404")
	writeFiles(t, dir, map[string]string{"dist/a.txt": "new"})
	c.want(t, addr+"/a.txt", "new")
}

func TestFilesFollowsTheFileThatSetsItsDir(t *testing.T) {
	t.Parallel()
	part := nodeOf("F", "type: http.Files, props: {path: /, dir: public}")
	app := diwiretest.Scene(t, stock(), serverOf("S", "0", nodeOf("F", "scene: v1/part.yaml"))+
		"-- v1/part.yaml --\n"+part+"-- v1/public/a --\none\n-- v2/part.yaml --\n"+part+"-- v2/public/a --\ntwo\n", diwire.Options{})
	addr, c := addrOf(t, app, "."), newClient(t, true)
	c.want(t, addr+"/a", "one\n")
	app.Edit("v1/", "v2/")
	c.want(t, addr+"/a", "two\n")
}
