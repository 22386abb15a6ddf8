package expand

import (
	"io/fs"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/schema"
)

// Unconditional returns the plan in which no when drops a node, or nil if that can only be p itself.
// It reads no file that p has not: an instance of any other is lost.
func (p *Plan) Unconditional() *Plan {
	var read Inputs
	read.Add(p.entry.inputs)
	read.Add(p.Checked.Products)
	for _, scene := range read.scenes {
		if scene != nil && strings.Contains(scene.Source.Text, "when") {
			opts := p.opts
			opts.Unconditional = true
			all, _ := New(alreadyRead{p.files, read}, p.Catalog, p.entry.file, opts, nil)
			return all
		}
	}
	return nil
}

type alreadyRead struct {
	Files
	read Inputs
}

func (f alreadyRead) Scene(name string) (*schema.Scene, diag.List, error) {
	if scene := f.read.scenes[name]; scene != nil {
		return scene, nil, nil
	}
	return nil, nil, fs.ErrPermission
}
