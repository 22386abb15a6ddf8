package lsp_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/diwire/diwire/internal/lsp"
	"github.com/diwire/diwire/internal/lsp/protocol"
)

var update = flag.Bool("update", false, "rewrite the answers in the scripts")

// A script is a txtar archive of scenes, with an editing session before them. Each line that
// starts with > is a command, and the lines after it are its answer. A quoted argument finds a
// place in the file, and a | in it is the cursor.
//
//	hover, definition, source, references FILE PLACE
//	outline, hints FILE
//	complete FILE OLD NEW [LABEL]  types NEW in place of OLD, lists the labels or accepts one, and undoes
//	fix FILE PLACE                 tries each quick fix
//	rename FILE PLACE NAME         tries the rename
//	edit FILE OLD NEW              changes the buffer
//	close FILE
//	problems                       lists all diagnostics; main.yaml must be a scene
//
// A file whose name has "crlf" in it is saved with CRLF and a byte-order mark.
func TestScripts(t *testing.T) {
	t.Parallel()
	names, err := filepath.Glob("testdata/*.txtar")
	if err != nil || len(names) == 0 {
		t.Fatal("there are no scripts", err)
	}
	for _, name := range names {
		t.Run(filepath.Base(name), func(t *testing.T) {
			t.Parallel()
			archive, err := txtar.ParseFile(name)
			check(t, err)
			dir := project(t, filesOf(archive))
			e := start(t, dir, dir, lsp.Options{})
			var got strings.Builder
			for line := range strings.Lines(string(archive.Comment)) {
				if command, ok := strings.CutPrefix(line, "> "); ok {
					got.WriteString(line)
					for answer := range strings.Lines(e.run(arguments(t, command))) {
						got.WriteString(strings.TrimRight("  "+answer, " \n") + "\n")
					}
				} else if strings.HasPrefix(line, "#") {
					got.WriteString(line)
				}
			}
			if *update {
				archive.Comment = []byte(got.String())
				check(t, os.WriteFile(name, txtar.Format(archive), 0o644))
			} else if got.String() != string(archive.Comment) {
				t.Errorf("the answers differ (-update accepts them):\n%s", changedLines(string(archive.Comment), got.String()))
			}
		})
	}
}

func filesOf(archive *txtar.Archive) map[string]string {
	files := map[string]string{}
	for _, f := range archive.Files {
		if files[f.Name] = string(f.Data); strings.Contains(f.Name, "crlf") {
			files[f.Name] = "\ufeff" + strings.ReplaceAll(files[f.Name], "\n", "\r\n")
		}
	}
	return files
}

var argument = regexp.MustCompile("`[^`]*`|" + `"(\\.|[^"\\])*"|\S+`)

func arguments(t *testing.T, command string) []string {
	args := argument.FindAllString(command, -1)
	for i, arg := range args {
		if strings.IndexAny(arg, "`\"") == 0 {
			var err error
			args[i], err = strconv.Unquote(arg)
			check(t, err)
		}
	}
	return args
}

// changedLines lists the lines that only one of two texts has.
func changedLines(before, after string) string {
	var b strings.Builder
	for i, side := range [][2]string{{before, after}, {after, before}} {
		others := strings.Split(side[1], "\n")
		for line := range strings.SplitSeq(side[0], "\n") {
			if at := slices.Index(others, line); at >= 0 {
				others = slices.Delete(others, at, at+1)
			} else {
				fmt.Fprintf(&b, "%c %s\n", "-+"[i], strings.ReplaceAll(line, "\r", `\r`))
			}
		}
	}
	return b.String()
}

// find returns the offset of a text that a file has once, or of the cursor in it.
func (e *editor) find(name, place string) int {
	plain := strings.Replace(place, "|", "", 1)
	if n := strings.Count(e.text(name), plain); n != 1 {
		e.t.Fatalf("%s has %q %d times", name, plain, n)
	}
	return strings.Index(e.text(name), plain) + max(strings.Index(place, "|"), 0)
}

func (e *editor) run(args []string) string {
	var b strings.Builder
	if args[0] == "problems" {
		return e.problems()
	}
	name := args[1]
	if _, isOpen := e.open[name]; !isOpen {
		e.set(name, e.text(name))
	}
	params := e.at(name, 0)
	if len(args) > 2 {
		params = e.at(name, e.find(name, args[2]))
	}
	switch args[0] {
	case "close":
		e.close(name)
	case "edit":
		e.set(name, strings.Replace(e.text(name), args[2], args[3], 1))
	case "hover":
		var h *protocol.Hover
		if check(e.t, e.call("textDocument/hover", params, &h)); h != nil {
			return e.show(protocol.Location{URI: e.uri(name), Range: h.Range}) + "\n" + strings.ReplaceAll(h.Contents.Value, "\n\n", "\n")
		}
	case "definition", "source", "references":
		var found []protocol.Location
		check(e.t, e.call("textDocument/"+strings.Replace(args[0], "source", "typeDefinition", 1), params, &found))
		for _, l := range found {
			fmt.Fprintln(&b, e.show(l))
		}
	case "outline":
		var symbols []protocol.Symbol
		check(e.t, e.call("textDocument/documentSymbol", params, &symbols))
		showSymbols(&b, symbols, "")
	case "hints":
		var hints []protocol.InlayHint
		params.Range.End.Line = 1 << 20
		check(e.t, e.call("textDocument/inlayHint", params, &hints))
		for _, h := range hints {
			fmt.Fprintf(&b, "%d:%d %s\n", h.Position.Line+1, h.Position.Character+1, h.Label)
		}
	case "complete":
		return e.complete(name, args[2], args[3], args[4:])
	case "fix":
		var actions []protocol.CodeAction
		check(e.t, e.call("textDocument/codeAction", params, &actions))
		for _, a := range actions {
			b.WriteString(a.Title + "\n" + e.try(a.Edit))
		}
	case "rename":
		var edit protocol.WorkspaceEdit
		params.NewName = args[3]
		if err := e.call("textDocument/rename", params, &edit); err != nil {
			return "refused: " + err.Error()
		}
		return e.try(edit)
	default:
		e.t.Fatalf("there is no command %q", args[0])
	}
	return b.String()
}

// show gives a location's line, and the text that it covers.
func (e *editor) show(l protocol.Location) string {
	name := e.nameOf(l.URI)
	text := protocol.NewText(e.text(name))
	return fmt.Sprintf("%s:%d «%s»", name, l.Range.Start.Line+1, text.Content[text.Offset(l.Range.Start):text.Offset(l.Range.End)])
}

func showSymbols(b *strings.Builder, symbols []protocol.Symbol, indent string) {
	for _, s := range symbols {
		fmt.Fprintf(b, "%s%s %d-%d %s\n", indent, s.Name, s.Range.Start.Line+1, s.Range.End.Line+1, s.Detail)
		showSymbols(b, s.Children, indent+"  ")
	}
}

// diagnostics returns those of all files, once the server has caught up.
func (e *editor) diagnostics() map[string]protocol.Published {
	for range 2 { // the second round starts when the first has been sent whole
		e.set("main.yaml", e.text("main.yaml"))
		e.settle("main.yaml")
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	return maps.Clone(e.published)
}

func (e *editor) problems() string {
	var b strings.Builder
	all := e.diagnostics()
	for _, name := range slices.Sorted(maps.Keys(all)) {
		for _, d := range all[name].Diagnostics {
			fmt.Fprintf(&b, "%s %s[%s] %s\n", e.show(protocol.Location{URI: e.uri(name), Range: d.Range}),
				[]string{"", "error", "warning", "note"}[d.Severity], d.Code, strings.ReplaceAll(d.Message, "\n", " / "))
			for _, r := range d.Related {
				fmt.Fprintf(&b, "  %s %s\n", e.show(r.Location), r.Message)
			}
		}
	}
	return strings.ReplaceAll(b.String(), e.dir+string(filepath.Separator), "")
}

// try applies an edit, says what it changes and how many errors and warnings it adds, and undoes it.
func (e *editor) try(edit protocol.WorkspaceEdit) string {
	var b strings.Builder
	before, more := map[string]string{}, -e.faults()
	for _, uri := range slices.Sorted(maps.Keys(edit.Changes)) {
		name := e.nameOf(uri)
		before[name] = e.text(name)
		e.set(name, applied(before[name], edit.Changes[uri]...))
		for line := range strings.Lines(changedLines(before[name], e.text(name))) {
			if line[0] == '+' {
				b.WriteString("  " + name + ":" + line[1:])
			}
		}
	}
	more += e.faults()
	for name, text := range before {
		e.set(name, text)
	}
	return fmt.Sprintf("%s  %+d problems\n", b.String(), more)
}

// faults counts the errors and warnings.
func (e *editor) faults() (count int) {
	for _, p := range e.diagnostics() {
		for _, d := range p.Diagnostics {
			if d.Severity != protocol.SeverityInformation {
				count++
			}
		}
	}
	return count
}

func (e *editor) complete(name, old, typed string, accept []string) string {
	before, offset := e.text(name), e.find(name, old)+strings.Index(typed, "|")
	defer e.set(name, before)
	e.set(name, strings.Replace(before, old, strings.Replace(typed, "|", "", 1), 1))
	var list protocol.CompletionList
	check(e.t, e.call("textDocument/completion", e.at(name, offset), &list))
	var labels []string
	for _, item := range list.Items {
		if labels = append(labels, item.Label); slices.Contains(accept, item.Label) {
			text := protocol.NewText(e.text(name))
			if word := text.Content[text.Offset(item.TextEdit.Range.Start):offset]; !strings.HasPrefix(item.FilterText, word) {
				e.t.Errorf("an editor would hide %s, since %q does not start with %q", item.Label, item.FilterText, word)
			}
			after := protocol.NewText(applied(text.Content, item.TextEdit))
			start, end := after.Line(item.TextEdit.Range.Start.Line)
			return "«" + after.Content[start:end] + "» " + item.Detail
		}
	}
	return strings.Join(labels, " ")
}
