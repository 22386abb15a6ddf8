package render

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/diwire/diwire/diag"
)

var (
	annotationText     = strings.NewReplacer("%", "%25", "\n", "%0A")
	annotationProperty = strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C")
)

// GitHub writes each diagnostic as a workflow command of GitHub Actions. GitHub finds a file from
// the top of the repository, so one that lies in workspace, if that is set, is named from there.
func GitHub(w io.Writer, problems diag.List, workspace string) error {
	out := bufio.NewWriter(w)
	for _, d := range problems {
		var properties []string
		if d.File != "" {
			properties = append(properties, "file="+annotationProperty.Replace(Printable(within(workspace, d.File))))
		}
		if d.Line > 0 {
			properties = append(properties, fmt.Sprintf("line=%d", d.Line))
		}
		if d.Column > 0 {
			properties = append(properties, fmt.Sprintf("col=%d", d.Column))
		}
		if d.EndColumn > d.Column {
			properties = append(properties, fmt.Sprintf("endColumn=%d", d.EndColumn))
		}
		properties = append(properties, "title="+annotationProperty.Replace(string(d.Code)))

		lines := strings.Split(d.Message, "\n")
		if d.Node != "" {
			lines = append(lines, "node: "+d.Node)
		}
		for _, link := range d.Chain {
			lines = append(lines, "instanced at: "+link)
		}
		if len(d.Also) > 0 {
			lines = append(lines, "also at: "+Some(d.Also, 10))
		}
		if d.Hint != "" {
			lines = append(lines, "hint: "+d.Hint)
		}
		for i, line := range lines {
			lines[i] = Printable(line)
		}
		command := string(d.Severity)
		if d.Severity == diag.Note {
			command = "notice"
		}
		fmt.Fprintf(out, "::%s %s::%s\n", command, strings.Join(properties, ","), annotationText.Replace(strings.Join(lines, "\n")))
	}
	return out.Flush()
}

func within(workspace, file string) string {
	if abs, err := filepath.Abs(file); err == nil && workspace != "" {
		if rel, err := filepath.Rel(workspace, abs); err == nil && filepath.IsLocal(rel) {
			file = rel
		}
	}
	return filepath.ToSlash(file)
}
