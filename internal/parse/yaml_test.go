package parse

import (
	"encoding/json"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/schema"
)

// propsOf returns the props of a scene whose second line is "props: " and then text.
func propsOf(t interface{ Fatalf(string, ...any) }, text string) []schema.Entry {
	scene, _, problems := Scene("a.yaml", []byte("name: A\nprops: "+text))
	if len(problems) > 0 {
		t.Fatalf("%v", problems)
	}
	return scene.Root.Props
}

func TestTextWithIndicatorsInIt(t *testing.T) {
	t.Parallel()
	for written, want := range map[string]string{
		`http://x/y?z=1`:             `http://x/y?z=1`,
		`why?`:                       `why?`,
		`a ? b`:                      `a ? b`,
		`?q`:                         `?q`,
		`:8080`:                      `:8080`,
		`::1`:                        `::1`,
		`"x: :y, ? z"`:               `x: :y, ? z`,
		`"a\/b"`:                     `a/b`,
		`"a\\/b"`:                    `a\/b`,
		`"a\\\/b"`:                   `a\/b`,
		`'a\/b'`:                     `a\/b`,
		`"\ud83d\uDE00!"`:            "😀!",
		`\ud83d\ude00`:               `\ud83d\ude00`,
		"\ue000\ue003?":              "\ue000\ue003?",
		`"\ue003\U0000E009?"`:        "\ue003\ue009?",
		"\ufdd0\u0085\u2028\u2029.x": "\ufdd0\u0085\u2028\u2029.x",
	} {
		t.Run(written, func(t *testing.T) {
			props := propsOf(t, "{a: "+written+", b: 1}")
			if got := props[0].Value.Text; got != want {
				t.Errorf("got %q, want %q", got, want)
			}
			if pos, column := props[1].Pos, len([]rune("props: {a: "+written+", b")); pos.Line != 2 || int(pos.Column) != column {
				t.Errorf("the next key is at %v, want column %d", pos, column)
			}
		})
	}
}

func TestIndicatorsKeepTheirMeaning(t *testing.T) {
	t.Parallel()
	for _, text := range []string{"{? a : b}", "\n  ? a\n  : b", `{"a":b}`, `{"a" :b}`, "\n  a: b # why? ! :x"} {
		if props := propsOf(t, text); len(props) != 1 || props[0].Key != "a" || props[0].Value.Text != "b" {
			t.Errorf("%q gives %+v", text, props)
		}
	}
}

func TestJSONStringsAreRead(t *testing.T) {
	t.Parallel()
	parts := rapid.SampledFrom([]string{`\/`, `\\`, `\"`, `/`, `\ud83d\ude00`, `\ue005`, "\ue000", "\u2028", "?", ":", ",", " ", "! ", "u"})
	rapid.Check(t, func(t *rapid.T) {
		written := `"` + strings.Join(rapid.SliceOf(parts).Draw(t, "parts"), "") + `"`
		var want string
		if err := json.Unmarshal([]byte(written), &want); err != nil {
			t.Fatal(err)
		}
		if got := propsOf(t, `{"a":`+written+`}`)[0].Value.Text; got != want {
			t.Errorf("%s gives %q, want %q", written, got, want)
		}
	})
}

func TestTagsAreNotDropped(t *testing.T) {
	t.Parallel()
	for text, column := range map[string]int{
		"when: ! ${debug}":           7,
		"props: {é: 1, a: &x ! b}":   18,
		"props:\n  a: !":             6,
		"props: {!secret key: text}": 9,
		"props:\n  ? a\n  ! b: text": 3,
	} {
		_, _, problems := Scene("a.yaml", []byte("name: A\n"+text))
		if len(problems) != 1 || problems[0].Code != diag.Schema || !strings.Contains(problems[0].Message, "YAML tag") ||
			problems[0].Line != 2+strings.Count(text, "\n") || problems[0].Column != column {
			t.Errorf("%q gives %v", text, problems)
		}
	}
	if props := propsOf(t, "\n  a: Hi! there!\n  ? b\n  !!str c: '! '\n"); len(props) != 3 {
		t.Errorf("got %+v", props)
	}
}

func TestReservedCharactersAreExplained(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"when: !${debug}": "YAML reserves !",
		"type: >=5":       "YAML reserves >",
		"type: & T":       "YAML reserves &",
	} {
		_, _, problems := Scene("a.yaml", []byte("name: A\n"+text))
		if len(problems) != 1 || !strings.HasPrefix(problems[0].Message, want) || problems[0].Column != 7 {
			t.Errorf("%q gives %v", text, problems)
		}
	}
}
