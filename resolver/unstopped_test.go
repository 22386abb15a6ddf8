package resolver_test

import (
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/resolver"
	"github.com/diwire/diwire/std"
)

type cronJobs struct{}

func (*cronJobs) Start() {}
func (*cronJobs) Stop()  {}

type cronConfig struct{ Every time.Duration }

func TestAStopThatNothingWillCallIsANote(t *testing.T) {
	t.Parallel()
	reg := registry.New()
	std.RegisterRunner(reg)
	registry.Provide(reg, func(cronConfig) *cronJobs { return nil }, registry.Named("Cron"))
	const runs = "children: [{name: A, children: [{name: Run, type: run.Service, needs: {service: KEY}}]}]"
	runner := func(key string) string { return strings.Replace(runs, "KEY", key, 1) }
	for scene, want := range map[string]int{
		"provides: [Cron]":                                               1,
		"provides: {Cron: , Cron@b: Cron}":                               2,
		"provides: [Cron]\n" + runner("Cron"):                            0,
		"provides: {Cron: , Cron@b: Cron}\n" + runner("Cron@b"):          1,
		"provides: {Cron: , Cron@b: {alias: Cron}}\n" + runner("Cron@b"): 0,
		"provides: {Cron: {props: {every: 1s}}}\n" + runner("Cron"):      0,
		"provides: {Cron: {props: {every: 1s}}}":                         1,
		runner("{use: Cron}"):                                            0,
		"provides: {Jobs: {factory: {use: Cron}}}":                       1,
	} {
		files := fstest.MapFS{"main.yaml": {Data: []byte("name: R\n" + scene)}}
		source := loader.New(files)
		opts := resolver.Options{Notes: true}
		check := func() {
			var notes diag.List
			opts.Previous, notes = resolver.Resolve(source.Snapshot(), reg, "main.yaml", opts)
			notes = slices.DeleteFunc(notes, func(d diag.Diagnostic) bool { return d.Severity == diag.Note && d.Code != diag.Unstopped })
			if len(notes) != want {
				t.Errorf("%s\ngot %v", scene, notes)
			}
			for _, n := range notes {
				if n.Severity != diag.Note || n.Code != diag.Unstopped || !strings.Contains(n.Hint, "registry.CloseWith((*resolver_test.cronJobs).Stop)") {
					t.Errorf("%s\ngot %v", scene, n)
				}
			}
		}
		check()
		// An edit has only some nodes checked again.
		if strings.Contains(scene, "1s") {
			files["main.yaml"] = &fstest.MapFile{Data: []byte("name: R\n" + strings.Replace(scene, "1s", "20s", 1))}
			check()
		}
	}
}
