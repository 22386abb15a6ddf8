package parse

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/diwire/diwire/diag"
)

// yamlVersion matches a %YAML directive, which only comments and other directives may precede.
var yamlVersion = regexp.MustCompile(`\A(?:(?:[ \t]*(?:#.*)?|%TAG.*)\n)*%YAML[ \t]+1\.2\b`)

// parseYAML returns the file's one document, or nil if it has none or is not YAML.
func (d *document) parseYAML() *yaml.Node {
	text, placeholders := mask(d.source.Text)
	// yaml.v3 refuses "%YAML 1.2". The versions differ in how scalars are typed, which it does not do here.
	if strings.Contains(text, "%YAML") {
		if end := len(yamlVersion.FindString(text)); end > 0 {
			text = text[:end-1] + "1" + text[end:]
		}
	}

	docs, consumed, err := readDocuments(text)
	switch {
	case err != nil:
		d.reportSyntax(text, consumed, err)
		return nil
	case len(docs) == 0:
		d.report(diag.Schema, d.pos(1, 1), `a scene is at least a name, such as "name: Main"`, "the file is empty")
		return nil
	case len(docs) > 1:
		d.report(diag.Syntax, d.at(docs[1]), "move it to a file of its own, or remove the ---",
			"a second YAML document starts here, but a scene file holds only one")
	}
	root := docs[0].Content[0]
	if placeholders != 0 {
		placeholders.unmask(root)
	}
	markBareTags(root, text)
	return root
}

// readDocuments returns the first two documents that are not blank, and how many bytes of text
// the parser had consumed when it stopped.
func readDocuments(text string) (docs []*yaml.Node, consumed int, err error) {
	in := &lineReader{text: text}
	defer func() {
		// yaml.v3 passes on the panics of its own assertions.
		if r := recover(); r != nil {
			docs, consumed, err = nil, in.offset, fmt.Errorf("yaml: %v", r)
		}
	}()
	decoder := yaml.NewDecoder(in)
	for len(docs) < 2 {
		doc := new(yaml.Node)
		if err := decoder.Decode(doc); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, in.offset, err
		}
		if len(doc.Content) > 0 && !isBlank(doc.Content[0]) {
			docs = append(docs, doc)
		}
	}
	return docs, in.offset, nil
}

// lineReader hands over at most a line at a time, so that its offset shows how far the parser got.
// It starts with an extra blank line, since yaml.v3 takes its first line for "no position".
type lineReader struct {
	text    string
	offset  int
	started bool
}

func (r *lineReader) Read(p []byte) (int, error) {
	if !r.started {
		r.started = true
		return copy(p, "\n"), nil
	}
	if r.offset == len(r.text) {
		return 0, io.EOF
	}
	chunk := r.text[r.offset:min(r.offset+len(p), len(r.text))]
	if end := strings.IndexByte(chunk, '\n'); end >= 0 {
		chunk = chunk[:end+1]
	}
	r.offset += len(chunk)
	return copy(p, chunk), nil
}

// at returns a node's position, allowing for the line that lineReader adds.
func (d *document) at(n *yaml.Node) diag.Pos { return d.pos(max(n.Line-1, 1), n.Column) }
