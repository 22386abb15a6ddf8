package schema_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v5"
	"gopkg.in/yaml.v3"

	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/schema"
)

type waypoint struct {
	X    float64
	Next *waypoint
}

type hero struct {
	Speed  float64        `diwire:"prop,default=4" doc:"Cells a second."`
	Lives  uint8          `diwire:"prop,required"`
	Mode   string         `diwire:"prop,enum=easy|hard"`
	Rest   time.Duration  `diwire:"prop"`
	Armed  bool           `diwire:"prop"`
	Path   *waypoint      `diwire:"prop"`
	Sizes  []int          `diwire:"prop,enum=1|2"`
	Stats  map[string]int `diwire:"prop"`
	Home   netip.Addr     `diwire:"prop"`
	Token  string         `diwire:"prop,secret,default=hunter2"`
	Target *hero          `diwire:"prop"`
	Log    io.Writer      `diwire:"need"`
	Rival  *hero          `diwire:"node"`
}

type lamp struct {
	Watts  int      `diwire:"prop,min=1,max=100"`
	Colors []string `diwire:"prop,pattern=^#[0-9a-f]+$"`
	Brand  string   `diwire:"prop,pattern=(?i)^a"`
}

func editorSchema(t *testing.T) []byte {
	t.Helper()
	reg := registry.New()
	registry.Contract[io.Writer](reg, "Log")
	registry.Node[hero](reg, "Hero", registry.Doc("The one who is played."))
	registry.Node[lamp](reg, "Lamp")
	registry.Service(reg, "FileLog", func(struct {
		Folder string `diwire:"prop"`
	}, io.Writer) io.Writer {
		return io.Discard
	})
	registry.Service(reg, "Log", func(struct {
		Level int `diwire:"prop"`
	}) io.Writer {
		return io.Discard
	})
	manifest, err := reg.Manifest()
	if err != nil {
		t.Fatal(err)
	}
	data, err := schema.Editor(manifest)
	if err != nil {
		t.Fatal(err)
	}
	if again, _ := schema.Editor(manifest); !bytes.Equal(data, again) || bytes.Contains(data, []byte("hunter2")) {
		t.Fatal("the schema is unstable, or shows a secret")
	}
	return data
}

// Each scene lacks its first line, the root's name.
var (
	validScenes = []string{
		"type: Hero\nprops: {speed: 1.5, lives: '3', mode: hard, rest: 1m30s, armed: yes, sizes: [1, 2], home: 10.0.0.1}",
		"type: Hero\nprops: {path: {x: 1, next: {next: {x: 2}}}, stats: {a: 1}, rest: 0, token: 1.10, speed: null}",
		"type: Hero\nprops: {speed: '${s}', mode: '${m}', rest: '${n}s', path: '${p}', sizes: ['${i}'], target: '${t}', armed: '${env:A}'}",
		"type: Hero\nprops:\nneeds: {log: {use: FileLog, props: {folder: a}, needs: {Log: Log@outer}}}\nnodes: {rival: ..}",
		"type: ${kind}\nprops: {anything: 1}",
		"scene: hero.yaml\nprops: {anything: 1}\nneeds: {any: Log}\noverrides: {A/B: {props: {anything: 1}}}",
		"provides: {Log: FileLog, Log@a: self, Log@b: '${log}', Log@c: {use: '${log}', props: {x: 1}}, int@lives: {value: 3}}",
		"provides: {Log: {factory: {choices: {a: FileLog, b: b.yaml}}}}",
		"provides: [Log, Log@a]\non_failure: restart\nreplace: stop_first",
		"provides: {Log: , Log@a: {props: {level: 1}, on_failure: exit}, Log@b: {use: FileLog, props: {folder: a}}}",
		"children: [{scene: routes/*.yaml, with: {a: 1}}]\nprovides: {Log: {extend: true, props: {folder: '${file:a}'}}}",
		"type: Hero\nprops: {sizes: '${env:SIZES}'}",
		"type: Lamp\nprops: {watts: 100, colors: ['#0f0', '${c}'], brand: Acme}",
		"x-shared: &shared {watts: 1}\nchildren: [{name: B, type: Lamp, props: {<<: *shared}}]",
	}
	invalidScenes = []string{
		"type: Heor",
		"type: Lamp\nprops: {watts: 0}",
		"type: Lamp\nprops: {watts: 101}",
		"type: Lamp\nprops: {colors: [green]}",
		"type: Hero\nprops: {sped: 1}",
		"type: Hero\nprops: {speed: fast}",
		"type: Hero\nprops: {lives: 256}",
		"type: Hero\nprops: {lives: 1.9}",
		"type: Hero\nprops: {mode: medium}",
		"type: Hero\nprops: {rest: 5}",
		"type: Hero\nprops: {sizes: [3]}",
		"type: Hero\nprops: {path: {next: {z: 1}}}",
		"type: Hero\nneeds: {lgo: Log}",
		"type: Hero\nnodes: {foe: ..}",
		"children: [{name: B, children: [{name: C, type: Lamp, props: {speed: 1}}]}]",
		"scene: a.yaml\noverrides: {B: {type: Lamp, props: {speed: 1}}}",
		"provides: {Log: FileLgo}",
		"provides: [{Log: FileLog}]",
		"provides: {Log@a: {props: {folder: a}}}",
		"provides: {int@a: {value: 1, replace: stop_first}}",
		"on_failure: retry",
		"children: [{scene: routes/a.yaml}]",
		"provides: {int@a: {value: 1, extend: true}}",
		"provides: {Log@a: {use: FileLog, props: {file: a}}}",
		"provides: {int@lives: {value: many}}",
		"needs: {a: {service: Log, fallback: {use: FileLog, props: {file: a}}}}",
		"provides: {Log: {factory: {use: FileLog, props: {file: a}}}}",
	}
)

func TestEditor(t *testing.T) {
	compiled, err := jsonschema.CompileString("editor.json", string(editorSchema(t)))
	if err != nil {
		t.Fatal(err)
	}
	check := func(scene string) error {
		var doc any
		if err := yaml.Unmarshal([]byte("name: A\n"+scene), &doc); err != nil {
			t.Fatal(err)
		}
		data, err := json.Marshal(doc)
		if err != nil {
			t.Fatal(err)
		}
		if err := json.Unmarshal(data, &doc); err != nil {
			t.Fatal(err)
		}
		return compiled.Validate(doc)
	}
	for _, scene := range validScenes {
		if err := check(scene); err != nil {
			t.Errorf("%s\nis refused: %v", scene, err)
		}
	}
	for _, scene := range invalidScenes {
		if check(scene) == nil {
			t.Errorf("%s\nis accepted", scene)
		}
	}
}

func TestEditorOfNoTypes(t *testing.T) {
	manifest, _ := registry.New().Manifest()
	data, err := schema.Editor(manifest)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := jsonschema.CompileString("editor.json", string(data)); err != nil {
		t.Error(err)
	}
	if _, err := schema.Editor([]byte(`{"version": 2}`)); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("got %v", err)
	}
}
