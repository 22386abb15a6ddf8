package std

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/diwire/diwire"
)

// location is a file or folder of the operating system or, if fsys is set, of the scenes' file system.
type location struct {
	fsys fs.FS
	name string
}

// locate takes the value of a prop as relative to the scene file in which it is written.
func locate(n *diwire.Node, prop, name string) (location, error) {
	fsys, scene := n.PropFile(prop)
	name = strings.ReplaceAll(name, `\`, "/")
	if !filepath.IsAbs(name) && scene != "" {
		if fsys != nil {
			return location{fsys, path.Join(path.Dir(scene), name)}, nil
		}
		name = filepath.Join(filepath.Dir(scene), name)
	}
	name, err := filepath.Abs(name)
	return location{name: name}, diwire.PropError(prop, err)
}

func (l location) read() ([]byte, error) {
	if l.fsys != nil {
		return fs.ReadFile(l.fsys, l.name)
	}
	return os.ReadFile(l.name)
}
