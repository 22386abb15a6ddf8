package redact

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func testKeys() *Keys {
	return NewKeys(map[string]bool{"password": true, "user": true}, func(key string) bool {
		return slices.Contains([]string{"use", "slots", "name", "props"}, key)
	})
}

var redactions = map[string]string{
	"password: abc # old: def\nslots: 1":      "password: **************\nslots: 1",
	"password:abc":                            "password:***",
	"  password abc":                          "  password ***",
	"password = é√":                           "password = **",
	"- Pasword: abc":                          "- Pasword: ***",
	"pass_word:\u00a0abc":                     "pass_word:\u00a0***",
	`{"password":"a\", b: c", slots: 1}`:      `{"password":***********, slots: 1}`,
	"{password: a,b}":                         "{password: ***}",
	"{password: a, b,c: d, slots: 1}":         "{password: *********, slots: 1}",
	"{password: a}b},c}\nslots: 1":            "{password: ******}\nslots: 1",
	"{password: it's,slots: 1}":               "{password: ****,slots: 1}",
	"[{props: {password: a}}, {name: B}]":     "[{props: {password: *}}, {name: B}]",
	"{password: {a: b, c: d}, slots: 1}":      "{password: ************, slots: 1}",
	"password: |\n  a\n\n  b: c\nslots: 1":    "password: *\n  *\n\n  ****\nslots: 1",
	"password:\n- a\n# b\n- c\nslots: 1":      "password:\n***\n***\n***\nslots: 1",
	"password: 'a\nb: c'\nslots: 1":           "password: **\n*****\nslots: 1",
	"x-a: &pw abc\nprops:\n  password: *pw\n": "x-a: &pw ***\nprops:\n  password: ***\n",
	"password: ${env:PW:-abc}":                "password: **************",

	"password: ${env:PW}\nslots: 1":    "",
	`{password: "${pw}", slots: 1}`:    "",
	"{password: ${pw}, slots: 1}":      "",
	"use: DB":                          "",
	"title: the password is not shown": "",
	"wait_for: [password, user]":       "",
	"dsn: ${env:PASSWORD:-}":           "",
}

func TestText(t *testing.T) {
	t.Parallel()
	for text, want := range redactions {
		if want == "" {
			want = text
		}
		if got := testKeys().Text(text); got != want {
			t.Errorf("%q:\n got %q\nwant %q", text, got, want)
		}
	}
}

func FuzzTextKeepsLinesAndColumns(f *testing.F) {
	for text := range redactions {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		text = strings.ToValidUTF8(text, "")
		same := func(a, b string) bool { return utf8.RuneCountInString(a) == utf8.RuneCountInString(b) }
		if got := testKeys().Text(text); !slices.EqualFunc(strings.Split(got, "\n"), strings.Split(text, "\n"), same) {
			t.Errorf("%q became %q", text, got)
		}
	})
}
