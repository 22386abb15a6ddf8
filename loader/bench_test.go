package loader

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v5"
	"gopkg.in/yaml.v3"

	"github.com/diwire/diwire/schema"
)

// tenThousandNodes returns main.yaml and the 100 files of 100 nodes that it instances.
func tenThousandNodes() fstest.MapFS {
	files := fstest.MapFS{}
	var root strings.Builder
	root.WriteString("name: Main\nprovides: {Repo: MemoryRepo}\nchildren:\n")
	for i := range 100 {
		fmt.Fprintf(&root, "  - {name: P%d, scene: p%d.yaml}\n", i, i)
		var part strings.Builder
		part.WriteString("name: Part\nchildren:\n")
		for j := range 99 {
			fmt.Fprintf(&part, "  - name: N%d\n    type: Unit\n    props: {speed: %d}\n    needs: {repo: Repo}\n", j, i+j)
		}
		files[fmt.Sprintf("p%d.yaml", i)] = sceneFile(part.String())
	}
	files["main.yaml"] = sceneFile(root.String())
	return files
}

func BenchmarkColdLoad(b *testing.B) {
	files := tenThousandNodes()
	b.Run("loader", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			sceneIn(b, New(files).Snapshot(), "main.yaml")
		}
	})
	b.Run("libraries alone", func(b *testing.B) {
		rules := jsonschema.MustCompileString("scene.schema.json", string(schema.JSON()))
		b.ReportAllocs()
		for b.Loop() {
			for _, file := range files {
				var instance any
				if err := yaml.Unmarshal(file.Data, &instance); err != nil {
					b.Fatal(err)
				}
				if err := rules.Validate(instance); err != nil {
					b.Fatal(err)
				}
			}
		}
	})
}

// BenchmarkWatchSaveToSignal includes the quiet period, and leaves out the reload.
func BenchmarkWatchSaveToSignal(b *testing.B) {
	for _, files := range []int{1, 100, 10_000} {
		b.Run(fmt.Sprint("files=", files), func(b *testing.B) {
			dir, l := b.TempDir(), New(nil)
			save := func(file, version int) string {
				name := filepath.Join(dir, fmt.Sprint(file/100), fmt.Sprint(file, ".yaml"))
				if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, []byte(sceneVersion(version)), 0o644)); err != nil {
					b.Fatal(err)
				}
				return name
			}
			snapshot := l.Snapshot()
			for i := range files {
				sceneIn(b, snapshot, save(i, 0))
			}
			w := l.Watch(WatchOptions{})
			defer w.Close()

			var took []time.Duration
			for b.Loop() {
				start := time.Now()
				save(0, len(took)+1)
				<-w.Changes()
				took = append(took, time.Since(start))

				b.StopTimer()
				l.Snapshot()
				b.StartTimer()
			}
			slices.Sort(took)
			b.ReportMetric(took[len(took)/2].Seconds()*1000, "median-ms")
		})
	}
}
