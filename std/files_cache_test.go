package std_test

import (
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/diwire/diwire"
)

func TestFilesAnswers304OnlyForTheSameFile(t *testing.T) {
	t.Parallel()
	then := time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC)
	large := strings.Repeat("x", 1<<20)
	for name, tc := range map[string]struct {
		prefix            string
		replacedAt        time.Time
		validator, header string
	}{
		"older":               {"", then.Add(-time.Hour), "ETag", "If-None-Match"},
		"same time and size":  {"", then, "ETag", "If-None-Match"},
		"older and large":     {large, then.Add(-time.Hour), "ETag", "If-None-Match"},
		"older, by date only": {"", then.Add(-time.Hour), "Last-Modified", "If-Modified-Since"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			put := func(text string, at time.Time) {
				writeFiles(t, dir, map[string]string{"a.txt": tc.prefix + text})
				if err := os.Chtimes(filepath.Join(dir, "a.txt"), at, at); err != nil {
					t.Fatal(err)
				}
			}
			writeFiles(t, dir, map[string]string{"main.yaml": serverOf("S", "0", nodeOf("F", "type: http.Files, props: {path: /, dir: .}"))})
			url, c := serveScene(t, filepath.Join(dir, "main.yaml"), ".", diwire.Options{})+"/a.txt", newClient(t, true)
			put("one", then)
			first, err := c.do(http.MethodGet, url)
			if err != nil || first.body != tc.prefix+"one" {
				t.Fatalf("status %d, error %v", first.status, err)
			}
			c.header = http.Header{tc.header: {first.header.Get(tc.validator)}}
			c.want(t, url, "status 304")
			put("two", tc.replacedAt)
			if got := c.get(url); got != tc.prefix+"two" {
				t.Errorf("after the file was replaced: got %.20q", got)
			}
		})
	}
}

// shortNamed opens files by aliases that it does not list, as Windows does.
type shortNamed struct{ files fstest.MapFS }

func (s shortNamed) Open(name string) (fs.File, error) {
	return s.files.Open(strings.NewReplacer("ENV~1", ".env", "env~1", ".env", "GIT~1", ".git").Replace(name))
}

func TestFilesServesNoShortNames(t *testing.T) {
	t.Parallel()
	texts := map[string]string{
		"main.yaml":   serverOf("S", "0", nodeOf("F", "type: http.Files, props: {path: /, dir: public}")),
		"public/.env": "hidden", "public/.git/config": "hidden", "public/~ann/.env": "hidden", "public/~ann/main~2.js": "tilde",
	}
	dir, files := t.TempDir(), fstest.MapFS{}
	writeFiles(t, dir, texts)
	for name, text := range texts {
		files[name] = &fstest.MapFile{Data: []byte(text)}
	}
	for _, addr := range []string{
		serveScene(t, filepath.Join(dir, "main.yaml"), ".", diwire.Options{}),
		serveScene(t, "main.yaml", ".", diwire.Options{FS: shortNamed{files}}),
	} {
		c := newClient(t, true)
		c.want(t, addr+"/~ann/main~2.js", "tilde")
		for _, name := range []string{"ENV~1", "env~1", "GIT~1", "GIT~1/config", "~ann/ENV~1"} {
			c.want(t, addr+"/"+name, "status 404")
		}
	}
}
