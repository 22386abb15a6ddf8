package lsp

import (
	"encoding/json"
	"testing"

	"github.com/diwire/diwire/internal/manifest"
)

func TestHoverGivesAPropsBounds(t *testing.T) {
	t.Parallel()
	for prop, want := range map[string]string{
		`{"default": 4, "min": 0, "max": 10}`: "Default: `4`. Must be from 0 to 10.",
		`{"max": "1m0s"}`:                     "Must be up to 1m0s.",
		`{"pattern": "^a*b*$"}`:               "Must match `^a*b*$`.",
		`{}`:                                  "",
	} {
		var p manifest.Prop
		if err := json.Unmarshal([]byte(prop), &p); err != nil {
			t.Fatal(err)
		}
		if got := propFacts(&p); got != want {
			t.Errorf("%s gives %q, want %q", prop, got, want)
		}
	}
}
