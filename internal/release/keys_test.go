package release

import (
	"io/fs"
	"maps"
	"os"
	"path"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/diwire/diwire/internal/manifest"
)

// A key that no fixture uses could be broken without any test here failing.
func TestEveryKeyIsInAFixture(t *testing.T) {
	t.Parallel()
	sceneKeys, manifestKeys := map[string]bool{}, map[string]bool{}
	eachEntry(decode(t, "../../schema/scene.schema.json"), func(key string, value any) {
		if properties, ok := value.(map[string]any); ok && key == "properties" {
			for name := range properties {
				sceneKeys[name] = true
			}
		}
	})
	addJSONKeys(reflect.TypeFor[manifest.File](), manifestKeys, map[reflect.Type]bool{})
	if !sceneKeys["provides"] || !manifestKeys["default"] {
		t.Fatalf("the keys were not found: %v, %v", sceneKeys, manifestKeys)
	}

	unused := map[string]map[string]bool{".yaml": sceneKeys, ".json": manifestKeys}
	err := fs.WalkDir(os.DirFS("."), "testdata", func(name string, _ fs.DirEntry, err error) error {
		if keys, ok := unused[path.Ext(name)]; ok && path.Base(name) != "diwire.schema.json" {
			eachEntry(decode(t, name), func(key string, _ any) { delete(keys, key) })
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for extension, keys := range unused {
		if len(keys) > 0 {
			t.Errorf("no %s file in testdata has the keys %q; add a fixture that does", extension, slices.Sorted(maps.Keys(keys)))
		}
	}
}

// decode reads a YAML or JSON file.
func decode(t *testing.T, name string) (value any) {
	t.Helper()
	data, err := os.ReadFile(name)
	if err == nil {
		err = yaml.Unmarshal(data, &value)
	}
	if err != nil {
		t.Fatal(name, err)
	}
	return value
}

// eachEntry visits the entries of every mapping in a decoded value.
func eachEntry(value any, visit func(key string, value any)) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			visit(key, inner)
			eachEntry(inner, visit)
		}
	case []any:
		for _, inner := range value {
			eachEntry(inner, visit)
		}
	}
}

func addJSONKeys(t reflect.Type, keys map[string]bool, seen map[reflect.Type]bool) {
	if seen[t] {
		return
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Map, reflect.Slice, reflect.Pointer:
		addJSONKeys(t.Elem(), keys, seen)
	case reflect.Struct:
		for field := range t.Fields() {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
				keys[name] = true
			}
			addJSONKeys(field.Type, keys, seen)
		}
	}
}
