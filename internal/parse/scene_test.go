package parse

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"gopkg.in/yaml.v3"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/schema"
)

// outline prints the fields of a scene's part that are set, without positions.
func outline(part any) string { return outlineValue(reflect.ValueOf(part)) }

func outlineValue(v reflect.Value) string {
	switch x := v.Interface().(type) {
	case schema.Text:
		return x.Text
	case schema.Entry:
		return x.Key + "=" + outline(x.Value)
	case schema.Flag:
		return fmt.Sprint(x.On)
	case schema.Value:
		switch {
		case x.Kind == schema.Null:
			return "null"
		case x.Kind == schema.List:
			return outline(x.Items)
		case x.Kind == schema.Map:
			return outline(x.Entries)
		case x.Quoted:
			return fmt.Sprintf("%q", x.Text)
		}
		return x.Text
	}
	var parts []string
	switch v.Kind() {
	case reflect.Pointer:
		return outlineValue(v.Elem())
	case reflect.Slice:
		for i := range v.Len() {
			parts = append(parts, outlineValue(v.Index(i)))
		}
		return "[" + strings.Join(parts, " ") + "]"
	case reflect.Struct:
		for field, value := range v.Fields() {
			if value.IsZero() || field.Type == reflect.TypeFor[diag.Pos]() || field.Type == reflect.TypeFor[*diag.Source]() {
				continue
			}
			if text := outlineValue(value); text != "" {
				parts = append(parts, field.Name+":"+text)
			}
		}
		return "{" + strings.Join(parts, " ") + "}"
	default:
		return fmt.Sprint(v.Interface())
	}
}

func mustParse(t *testing.T, text string) *schema.Scene {
	t.Helper()
	scene, _, problems := Scene("a.yaml", []byte(text))
	if len(problems) > 0 {
		t.Fatalf("unexpected problems:\n%v", problems)
	}
	return scene
}

func everyKey(t testing.TB) string {
	data, err := os.ReadFile("testdata/every-key.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func TestEveryKey(t *testing.T) {
	t.Parallel()
	scene := mustParse(t, everyKey(t))
	root := *scene.Root
	lines := []string{outline(scene.Params), outline(scene.Expects)}
	for _, part := range []any{root.Provides, root.Needs, root.Nodes, root.Children} {
		for _, item := range reflect.ValueOf(part).Seq2() {
			lines = append(lines, outlineValue(item))
		}
	}
	root.Provides, root.Needs, root.Nodes, root.Children = nil, nil, nil, nil
	got := strings.Join(append(lines, outline(root), ""), "\n")

	const golden = "testdata/every-key.golden"
	if *updateReports {
		if err := os.WriteFile(golden, []byte(got), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if want, err := os.ReadFile(golden); err != nil || got != string(want) {
		t.Errorf("got:\n%s\nwant:\n%s\n%v", got, want, err)
	}
}

// The loader validates a file in fragments. An editor validates it whole, and must agree.
func TestWholeFileValidationAgrees(t *testing.T) {
	t.Parallel()
	whole := func(text string) error {
		var plain, instance any
		if err := yaml.Unmarshal([]byte(text), &plain); err != nil {
			t.Fatal(err)
		}
		data, err := json.Marshal(plain)
		if err != nil {
			t.Fatal(err)
		}
		if err := json.Unmarshal(data, &instance); err != nil {
			t.Fatal(err)
		}
		return rules().scene.Validate(instance)
	}
	lines := strings.Split(everyKey(t), "\n")
	for i := range lines {
		for _, edit := range [][2]string{{"", ""}, {"e: ", "ee: "}, {"s: ", "z: "}, {"true", "[]"}} {
			edited := slices.Clone(lines)
			edited[i] = strings.Replace(lines[i], edit[0], edit[1], 1)
			text := strings.Join(edited, "\n")
			if edited[i] == lines[i] && i > 0 {
				continue
			}
			_, _, problems := Scene("a.yaml", []byte(text))
			if err := whole(text); (err != nil) != (len(problems) > 0) {
				t.Errorf("%q: whole: %v; in pieces: %v", edited[i], err, problems)
			}
		}
	}
}

func encodeUTF16(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	clean := everyKey(t)
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	want := outline(mustParse(t, clean))
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + clean,
		"CRLF":            crlf,
		"CR":              strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16LE":        encodeUTF16("\ufeff"+crlf, binary.LittleEndian),
		"UTF-16BE":        encodeUTF16("\ufeff"+clean, binary.BigEndian),
		"markers":         "---\n" + clean + "...\n",
		"blank documents": "---\n# title\n---\n" + clean + "---\n",
		"YAML 1.2":        "# title\n\n%YAML 1.2\n---\n" + clean,
		"empty keys":      clean + "with:\noverrides:\nwhen:\n",
		"no last newline": strings.TrimSpace(clean),
	} {
		t.Run(name, func(t *testing.T) {
			if got := outline(mustParse(t, text)); got != want {
				t.Errorf("got:\n%s\nwant:\n%s", got, want)
			}
		})
	}
}

func TestEncodingFaults(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ text, place, cause string }{
		{"name: A\r\ntype: Caf\xe9\r\n", "2:10", "code page"},
		{encodeUTF16("name: A\n", binary.LittleEndian), "1:1", "UTF-16 without"},
		{encodeUTF16("name: A\n", binary.BigEndian), "1:1", "UTF-16 without"},
		{encodeUTF16("\ufeffname: A\nid", binary.LittleEndian) + "\x00\xd8:\x00", "2:3", "damaged"},
		{encodeUTF16("\ufeffname: A\nid", binary.LittleEndian) + ":", "2:3", "cut short"},
		{"\xff\xfe\x00\x00n\x00\x00\x00", "1:1", "UTF-32"},
		{"name: é\x1b\n", "1:8", "U+001B"},
	} {
		scene, _, problems := Scene("a.yaml", []byte(c.text))
		got := problems.Error()
		if scene != nil || len(problems) != 1 || !strings.HasPrefix(got, "a.yaml:"+c.place+": error[encoding]") || !strings.Contains(got, c.cause) {
			t.Errorf("%q: want %q at %s, got:\n%s", c.text, c.cause, c.place, got)
		}
	}
}

func TestNamesAreKeptAsTyped(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"1.10", "010", "1e3", "0x1F", "2024-01-02", "no", "true", "null", "~", ".nan", "...a", "主人公", "a\u2028b"} {
		if got := mustParse(t, "name: "+name).Root.Name.Text; got != name {
			t.Errorf("got %q, want %q", got, name)
		}
	}
}

func TestPositionsCountCharacters(t *testing.T) {
	t.Parallel()
	prop := mustParse(t, "\ufeffname: \"a\u2028b\"\r\nprops: {名前: é, b: 1}").Root.Props[1]
	if key, value := prop.Pos.String(), prop.Value.Pos.String(); key != "a.yaml:2:16" || value != "a.yaml:2:19" {
		t.Errorf("the key is at %s and its value at %s", key, value)
	}
}

func TestMergeKeys(t *testing.T) {
	t.Parallel()
	scene := mustParse(t, "x-a: &a {p: 1, q: 1, z: 1}\nx-b: &b {<<: *a, q: 2}\nx-c: &c {p: 3, r: 3}\n"+
		"name: A\nprops: {o: 0, <<: [*b, *c], z: 0, '<<': 0}")
	if got, want := outline(scene.Root.Props), "[o=0 p=1 q=2 r=3 z=0 <<=0]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFaultySceneIsStillBuilt(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ text, want string }{
		{"provide: {A: B}\ntype: T", "Type:T Lost:[provides]"},
		{"children: {name: B}", "Lost:[children]"},
		{"type: [T]", "Lost:[type]"},
		{"params: [a]", "Lost:[params]"},
		{"provides: {A: B}\nprovides: {C: D}", "Provides:[{Key:A Source:{Kind:1 Value:B}}] Lost:[provides]"},
		{"children: [{type: T}]", "Children:[{Name:(node at 2:12) Type:T}] Lost:[children]"},
		{"children: [{name: B, overrides: {C: {}}}]", "Children:[{Name:B Lost:[overrides]}]"},
		{"children: [{name: B, scene: ~, with: {a: 1}}]", "Children:[{Name:B Lost:[with]}]"},
		{"children: [{name: B, scen: b.yaml, with: {a: 1}}]", "Children:[{Name:B With:[a=1] Lost:[scene]}]"},
		{"children: [{Name: B}]", "Children:[{Name:B Lost:[name]}]"},
		{"provides: {A: {use: B, exprot: true}}", "Provides:[{Key:A Source:{} Export:true}]"},
		{"provides: {A: {use: B, lifetime: long}}", "Provides:[{Key:A Source:{Kind:1 Value:B}}]"},
		{"provides: {A@: B, C: D}", "Provides:[{Key:C Source:{Kind:1 Value:D}}] Lost:[provides]"},
		{"provides: {A: {factory: {choices: {a: B, b: []}}}}",
			"Provides:[{Key:A Source:{Kind:7 Factory:{Products:[{Name:a Use:{Kind:1 Value:B}} {Name:b}]}}}]"},
		{"needs: {a: {service: B, optional: maybe}, c: D}", "Needs:[{Slot:a} {Slot:c Service:D}]"},
		{"nodes: {a: {path: B, optionl: true}}", "Nodes:[{Slot:a}]"},
	} {
		scene, _, problems := Scene("a.yaml", []byte("name: A\n"+c.text))
		if len(problems) != 1 || scene == nil {
			t.Errorf("%s: want a scene and one problem, got:\n%v", c.text, problems)
		} else if got, want := outline(scene.Root), "{Name:A "+c.want+"}"; got != want {
			t.Errorf("%s:\n got %s\nwant %s", c.text, got, want)
		}
	}
}
