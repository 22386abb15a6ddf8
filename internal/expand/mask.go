package expand

import (
	"maps"
	"slices"
	"strings"

	"github.com/diwire/diwire/schema"
)

// masks maps the names of files and types that were built from the environment to what stands for them in output.
type masks map[string]mask

type mask struct {
	written string
	isFile  bool
}

// Mask returns a file's or a type's name as it may be shown: as it is, unless it came from the environment.
func (p *Plan) Mask(name string) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.masks.show(name)
}

func (m masks) show(name string) string {
	if mask, ok := m[name]; ok {
		return mask.written
	}
	return name
}

func (p *Plan) addMasks(m masks) {
	if len(m) == 0 {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.masks = merged(p.masks, m)
}

// fileMasker returns what masks the files' names in a text, or nil if none is secret.
func (p *Plan) fileMasker() *strings.Replacer {
	p.mu.Lock()
	defer p.mu.Unlock()
	var pairs []string
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(p.masks))) {
		if mask := p.masks[name]; mask.isFile {
			pairs = append(pairs, name, mask.written)
		}
	}
	if pairs == nil {
		return nil
	}
	return strings.NewReplacer(pairs...)
}

// maskType returns the text to show for the value of a type or a use key.
func (x *run) maskType(name, written *schema.Value) string {
	if !name.Secret {
		return name.Text
	}
	x.masks = merged(x.masks, masks{name.Text: {written: written.Text}})
	return written.Text
}

// locate returns the file that a scene key names, and the text to show for the key. A file that is
// named from within a secret folder has that folder in its name too.
func (x *run) locate(from string, name, written *schema.Value) (file, shown string) {
	file, shown = x.Join(from, name.Text), name.Text
	if name.Secret {
		shown = written.Text
	}
	outer := x.masks.show(from)
	if outer == from && x.spawn {
		outer = x.Mask(from)
	}
	if _, matched := x.masks[file]; matched && !name.Secret {
		return file, x.masks.show(file)
	}
	if name.Secret || outer != from {
		x.masks = merged(x.masks, masks{file: {x.Join(outer, shown), true}})
	}
	return file, shown
}
