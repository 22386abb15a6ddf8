package parse

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

var updateReports = flag.Bool("update", false, "rewrite the expected reports in testdata")

// Each archive holds pairs of files: a faulty scene, then its report.
func TestDiagnosticsGolden(t *testing.T) {
	t.Parallel()
	for path, archive := range faultyScenes(t) {
		for pair := range slices.Chunk(archive.Files, 2) {
			t.Run(filepath.Base(path)+"/"+pair[0].Name, func(t *testing.T) {
				_, _, problems := Scene(pair[0].Name, pair[0].Data)
				got := problems.Error() + "\n"
				if *updateReports {
					pair[1].Data = []byte(got)
				}
				if len(problems) == 0 || got != string(pair[1].Data) {
					t.Errorf("got:\n%s\nwant:\n%s", got, pair[1].Data)
				}
				_, _, windows := Scene(pair[0].Name, []byte(strings.ReplaceAll(string(pair[0].Data), "\n", "\r\n")))
				if windows.Error() != problems.Error() {
					t.Errorf("with CRLF:\n%s", windows)
				}
			})
		}
		if *updateReports {
			if err := os.WriteFile(path, txtar.Format(archive), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func faultyScenes(t testing.TB) map[string]*txtar.Archive {
	paths, err := filepath.Glob("testdata/faults/*.txtar")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	archives := map[string]*txtar.Archive{}
	for _, path := range paths {
		if archives[path], err = txtar.ParseFile(path); err != nil {
			t.Fatal(err)
		}
	}
	return archives
}
