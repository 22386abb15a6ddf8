package render

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/diwire/diwire/internal/manifest"
)

// Types lists what scenes can name: node types, services and contracts.
func Types(w io.Writer, m *manifest.File, p Palette) error {
	out := bufio.NewWriter(w)
	gap := ""
	section := func(title string, size int) {
		if size > 0 {
			fmt.Fprintln(out, gap+p.Paint(Bold, title))
			gap = "\n"
		}
	}
	section("Node types, for type:", len(m.Nodes))
	for _, name := range sortedKeys(m.Nodes) {
		recipe(out, p.Paint(Cyan, name), m.Nodes[name])
	}
	section("Services, for use:", len(m.Services))
	for _, name := range sortedKeys(m.Services) {
		r := m.Services[name]
		recipe(out, p.Paint(Cyan, name)+" makes "+Printable(manifest.TypeName(r.Result)), r)
	}
	section("Contracts, for provides: and needs:", len(m.Contracts))
	var rows [][]string
	for _, name := range sortedKeys(m.Contracts) {
		rows = append(rows, []string{name, manifest.TypeName(m.Contracts[name].Type), m.Contracts[name].Doc})
	}
	table(out, "  ", rows)
	return out.Flush()
}

func recipe(out io.Writer, title string, r manifest.Recipe) {
	fmt.Fprintln(out, "  "+title)
	for line := range strings.Lines(r.Doc) {
		fmt.Fprintln(out, "    "+Printable(strings.TrimSpace(line)))
	}
	var rows [][]string
	for _, prop := range r.Props {
		var byDefault bytes.Buffer
		_ = json.Compact(&byDefault, prop.Default) // it fails only when there is none
		rows = append(rows, []string{"prop", prop.Name, manifest.TypeName(prop.Type) + marks(
			mark{prop.Required, "required"}, mark{prop.Secret, "secret"}, mark{prop.Watch, "watched file"},
			mark{len(prop.Enum) > 0, strings.Join(prop.Enum, "|")}, mark{true, prop.Summary()},
			mark{byDefault.Len() > 0, "default " + byDefault.String()},
		), prop.Doc})
	}
	for _, n := range r.Needs {
		rows = append(rows, []string{"need", n.Name, cmp.Or(n.Service, manifest.TypeName(n.Type)) +
			marks(mark{n.All, "all"}, mark{true, n.Form}, mark{n.Optional, "optional"}), n.Doc})
	}
	for _, link := range r.Nodes {
		rows = append(rows, []string{"node", link.Name, manifest.TypeName(link.Type) +
			marks(mark{link.Path != "", "default " + link.Path}, mark{link.Optional, "optional"}), link.Doc})
	}
	for _, provided := range r.Provides {
		rows = append(rows, []string{"provides", provided.Service, cmp.Or(provided.Member, "self"), ""})
	}
	table(out, "    ", rows)
	if r.ClosedBy != "" {
		fmt.Fprintln(out, "    closed by "+Printable(r.ClosedBy))
	}
}

func table(out io.Writer, indent string, rows [][]string) {
	var aligned strings.Builder
	columns := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i, cell := range row {
			row[i] = Printable(strings.ReplaceAll(cell, "\n", " "))
		}
		fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	_ = columns.Flush() // a strings.Builder cannot fail
	for line := range strings.Lines(aligned.String()) {
		fmt.Fprintln(out, indent+strings.TrimRight(line, " \n"))
	}
}
