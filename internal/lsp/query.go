package lsp

import (
	"github.com/diwire/diwire/internal/gosource"
	"github.com/diwire/diwire/internal/lsp/document"
	"github.com/diwire/diwire/internal/lsp/protocol"
)

// query is one request about one scene.
type query struct {
	editorView
	params protocol.DocumentParams
	file   *file
	// offset is the cursor, and spot the key or scalar there, or nil. A completion finds its own.
	offset int
	spot   *document.Spot

	// settled is for a completion, and modules for the other requests. The server describes them.
	settled *view
	modules map[string]*gosource.Module
}

const (
	completionMethod = "textDocument/completion"
	renameMethod     = "textDocument/rename"
)

var features = map[string]func(*query) (any, error){
	completionMethod:              (*query).complete,
	renameMethod:                  (*query).rename,
	"textDocument/prepareRename":  (*query).prepareRename,
	"textDocument/hover":          (*query).hover,
	"textDocument/inlayHint":      (*query).inlayHints,
	"textDocument/definition":     (*query).definition,
	"textDocument/typeDefinition": (*query).goDefinition,
	"textDocument/references":     (*query).references,
	"textDocument/documentSymbol": (*query).outline,
	"textDocument/codeAction":     (*query).quickFixes,
}

// ask answers a completion at once, and queues any other request.
func (s *server) ask(m *protocol.Message) {
	if m.Method == renameMethod {
		s.setDisk(s.current.refreshed()) // it edits files that are not open
	}
	q := &query{editorView: s.current, modules: s.modules}
	if m.Method == completionMethod {
		s.answer(m, func() (any, error) {
			params, _ := decode[protocol.DocumentParams](m) // run reports the error
			if q.settled = q.view; protocol.PathOf(params.Document.URI) != "" && q.pathOf(protocol.PathOf(params.Document.URI)) == s.editing {
				q.settled = s.settled
			}
			return q.run(m, q.settled)
		})
		return
	}
	s.waiting.Store(string(m.ID), true)
	s.requests <- func() {
		if _, wanted := s.waiting.LoadAndDelete(string(m.ID)); !wanted {
			s.fail(m, protocol.RequestCancelled, "the request was cancelled")
			return
		}
		s.answer(m, func() (any, error) { return q.run(m, q.view) })
	}
}

// run answers with nothing for a file that is not one of the scenes of surveyed.
func (q *query) run(m *protocol.Message, surveyed *view) (result any, err error) {
	if q.params, err = decode[protocol.DocumentParams](m); err != nil {
		return nil, err
	}
	name := protocol.PathOf(q.params.Document.URI)
	if name == "" || surveyed.structure().entries[q.pathOf(name)] == nil {
		return nil, nil
	}
	q.file = q.view.file(name)
	if q.offset = q.file.text.Offset(q.params.Position); m.Method != completionMethod {
		q.spot = q.file.doc().ScalarAt(q.offset)
	}
	return features[m.Method](q)
}
