package diwiretest_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
)

type Forgetful struct {
	Label   fmt.Stringer
	Tagged  fmt.Stringer `diwire:"need,optional"`
	Careful bool         `diwire:"prop"`
	Colour  string       `diwire:"prop"`
}

func (f *Forgetful) OnResolved(*diwire.Node) error {
	if f.Careful {
		return nil
	}
	return errors.New(f.describe())
}

func (f *Forgetful) describe() string { return f.Label.String() }

func forgetfulTypes() *registry.Registry {
	reg := registry.New()
	registry.Contract[fmt.Stringer](reg, "Label")
	registry.Node[Forgetful](reg, "Forgetful")
	return reg
}

func TestAPanicShowsOnlyTheProgramsFramesAndAsksAboutTheTag(t *testing.T) {
	t.Parallel()
	_, err := diwiretest.TryScene(t, forgetfulTypes(), "{name: A, type: Forgetful}", diwire.Options{})
	problems, _ := errors.AsType[diag.List](err)
	if len(problems) != 1 {
		t.Fatalf("got %v, want one diagnostic", err)
	}
	lines := strings.Split(problems[0].Message, "\n")
	if len(lines) != 5 || !strings.HasSuffix(lines[1], "(*Forgetful).describe") || !strings.Contains(lines[2], "advice_test.go:") ||
		!strings.HasSuffix(lines[3], "(*Forgetful).OnResolved") {
		t.Errorf("the stack is not the node's two frames:\n%s", problems[0].Message)
	}
	if want := "the field Label is nil, and its type is the contract Label: is `diwire:\"need\"` missing?"; problems[0].Hint != want {
		t.Errorf("the hint is %q, want %q", problems[0].Hint, want)
	}
}

func TestNotesStayOutOfWarningsAndErrors(t *testing.T) {
	t.Parallel()
	const scene = "name: A\ntype: Forgetful\nprops:\n  careful: true\n  colour: #fff\n"
	var others diag.List
	app := diwiretest.Scene(t, forgetfulTypes(), scene, diwire.Options{OnEvent: func(e diwire.Event) {
		switch e := e.(type) {
		case diwire.Ready:
			others = append(others, e.Warnings...)
		case diwire.Reloaded:
			others = append(others, e.Warnings...)
		case diwire.Rejected:
			others = append(others, e.Diagnostics...)
		}
	}})
	oneNote := func(when string) {
		t.Helper()
		if notes := app.Notes(); len(notes) != 1 || notes[0].Severity != diag.Note || notes[0].Line != 5 || len(others) > 0 {
			t.Fatalf("%s, the notes are\n%v\nand the warnings\n%v", when, notes, others)
		}
	}
	oneNote("after the load")
	app.Edit("#fff", "#eee")
	oneNote("after an edit")

	app.Replace("careful", "carefree")
	_, err := app.Reload(t.Context())
	if problems, _ := errors.AsType[diag.List](err); len(problems) != 1 || len(others) != 1 || others[0].Severity != diag.Error {
		t.Errorf("a rejected edit gives\n%v\nand the event\n%v", err, others)
	}
}
