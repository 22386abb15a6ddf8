package diwiretest

import (
	"bytes"
	"maps"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
	"pgregory.net/rapid"
)

func TestFilesAreSplitAsTxtarSplitsThem(t *testing.T) {
	t.Parallel()
	lines := []string{"", " ", "a: 1", "-- a --", "--  b c  --", "-- main.yaml --", "--  --", "-- a", "x -- a --", "-- a -- "}
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOf(rapid.SampledFrom(lines)).Draw(t, "lines"), "\n")
		archive, want := txtar.Parse([]byte(dedent(text))), map[string]string{}
		if len(bytes.TrimSpace(archive.Comment)) > 0 {
			want[entry] = string(archive.Comment)
		}
		for _, file := range archive.Files {
			want[file.Name] = string(file.Data)
		}
		var f files
		f.write(text)
		got := map[string]string{}
		for name, file := range f.content {
			got[name] = string(file.Data)
		}
		if !maps.Equal(got, want) {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	})
}
