package lsp_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/diwire/diwire/internal/lsp"
	"github.com/diwire/diwire/internal/lsp/protocol"
)

// largeProject is one tree of 10,000 nodes in 100 files. Each node below a file's root has a type
// and a need, and half of them have a node slot or a prop.
func largeProject() map[string]string {
	files := map[string]string{"main.yaml": "name: Game\nprovides: {Repo: MemoryRepo}\nchildren:\n"}
	for f := range 99 {
		var b strings.Builder
		fmt.Fprintf(&b, "name: Room%d\nprovides: {Repo@disk: CachedRepo}\nchildren:\n", f)
		for n := 0; n < 100; n += 2 {
			fmt.Fprintf(&b, "  - name: P%d\n    type: Player\n    props: {speed: %d}\n    needs: {repo: Repo@disk}\n", n, f+n)
			fmt.Fprintf(&b, "  - name: H%d\n    type: Hud\n    nodes: {player: ../P%d}\n", n, n)
		}
		files[fmt.Sprintf("rooms/%d.yaml", f)] = b.String()
		files["main.yaml"] += fmt.Sprintf("  - {name: Room%d, scene: rooms/%d.yaml}\n", f, f)
	}
	return files
}

// BenchmarkKeystroke times, at the editor's end of the pipes, from a keystroke that makes or mends
// a mistake to the diagnostics, and to the completions while those diagnostics are being made.
func BenchmarkKeystroke(b *testing.B) {
	const room, need = "rooms/50.yaml", "repo: Repo@dis"
	files := largeProject()
	dir := project(b, files)
	e := start(b, dir, dir, lsp.Options{})
	texts := []string{strings.Replace(files[room], need+"k", need, 1), files[room]}
	e.set(room, texts[1])
	e.settle(room)

	run := func(name string, await func()) {
		b.Run(name, func(b *testing.B) {
			var took []time.Duration
			for i := 0; b.Loop(); i++ {
				start := time.Now()
				e.set(room, texts[i%2])
				await()
				took = append(took, time.Since(start))
				e.settle(room)
				e.await(func(all map[string]protocol.Published) bool { return len(all[room].Diagnostics) == 1-i%2 })
			}
			slices.Sort(took)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(took[len(took)/2].Seconds()*1000, "median-ms")
			b.ReportMetric(took[len(took)*95/100].Seconds()*1000, "p95-ms")
		})
	}
	run("diagnostics", func() { e.settle(room) })
	run("completion", func() {
		var list protocol.CompletionList
		if check(b, e.call("textDocument/completion", e.at(room, strings.Index(texts[0], need)+len(need)), &list)); len(list.Items) != 2 {
			b.Fatalf("got %v, want the two providers", list.Items)
		}
	})
}
