package cli

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/survey"
)

func TestANoteIsReportedAndNeverFails(t *testing.T) {
	t.Parallel()
	note := diag.Diagnostic{Severity: diag.Note, Code: diag.Schema, File: "a.yaml", Line: 2, Column: 3, Message: "a slip"}
	warning := diag.Diagnostic{Severity: diag.Warning, Code: diag.Captive, File: "a.yaml", Line: 1, Column: 1, Message: "held"}
	report := func(chosen string, found ...diag.Diagnostic) (string, error) {
		var out strings.Builder
		v := &validation{format: &format{chosen: chosen}, strict: true}
		err := v.report(newStream(&out), survey.Result{Problems: found, Files: 1})
		return out.String(), err
	}

	for chosen, want := range map[string]string{
		formatText:   "a.yaml:2:3: note[schema]: a slip\n\nok: no problems in 1 file; 1 note\n",
		formatGitHub: "::notice file=a.yaml,line=2,col=3,title=schema::a slip\nok: no problems in 1 file; 1 note\n",
	} {
		if got, err := report(chosen, note); got != want || err != nil {
			t.Errorf("%s gives %q and %v, want %q and no error", chosen, got, err, want)
		}
	}

	got, err := report(formatText, warning, note)
	if want := "failed: 1 warning in 1 file, and --strict is set; 1 note\n"; !strings.HasSuffix(got, want) || !errors.Is(err, errReported) {
		t.Errorf("a warning and a note give %q and %v, want a failure that ends in %q", got, err, want)
	}

	got, err = report(formatJSON, note)
	var decoded struct {
		OK                 bool
		Diagnostics, Notes diag.List
	}
	if err := errors.Join(err, json.Unmarshal([]byte(got), &decoded)); err != nil {
		t.Fatal(err)
	}
	if !decoded.OK || len(decoded.Diagnostics) != 0 || len(decoded.Notes) != 1 || decoded.Notes[0].Severity != diag.Note {
		t.Errorf("JSON does not keep the note apart: %s", got)
	}
}
