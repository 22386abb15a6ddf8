package parse

import (
	"fmt"
	"strings"
	"testing"

	"github.com/diwire/diwire/diag"
)

func TestNotesOnUnquotedText(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"props:\n  color: #fff":                    "3:10 the value is empty",
		"props:\n  colors:\n  - #fff\n  - a":       "4:5 the value is empty",
		"props: {\n  color: #fff\n  }":             "3:10 the value is empty",
		"props:\n  title: Gate #5":                 "3:15 the value ends before it",
		"props:\n  border: 1px solid #fa0":         "3:21 the value ends before it",
		"props: {greeting: Hello, world}":          "2:26 the comma ends the value",
		"props:\n  a: &db:main hello":              "3:6 starts an anchor",
		"props: {drives: [C:, d]}":                 "2:18 text with its colon",
		"props:\n  color: # none yet":              "",
		"props: #settings\n  speed: 5 #fast":       "",
		"props:\n  title: 'Gate' #5\n  a: b#5":     "",
		"props: {a: 'Hello', b, c: 1, d: }":        "",
		"provides: {Repo: MemoryRepo, Log}":        "",
		"props:\n  a: &db:main x\n  b: *db:main\n": "",
	} {
		notes := mustParse(t, "name: A\n"+text).Notes
		place, cause, _ := strings.Cut(want, " ")
		switch {
		case want == "" && len(notes) == 0:
		case len(notes) != 1 || fmt.Sprint(notes[0].Line, ":", notes[0].Column) != place ||
			!strings.Contains(notes[0].Message, cause) || notes[0].Severity != diag.Note:
			t.Errorf("%q: want %q, got:\n%v", text, want, notes)
		}
	}
}

func TestAProblemTakesTheWordsOfTheNoteAtItsPlace(t *testing.T) {
	t.Parallel()
	scene, _, problems := Scene("a.yaml", []byte("name: A\nprovides: {S: {value: Hello, big, world}}"))
	if len(problems) != 2 || len(scene.Notes) != 0 {
		t.Fatalf("want two problems and no note, got:\n%v\n%v", problems, scene.Notes)
	}
	for _, p := range problems {
		if p.Code != diag.Schema || p.Severity != diag.Error || !strings.Contains(p.Message, "comma") {
			t.Errorf("got %+v", p)
		}
	}
}
