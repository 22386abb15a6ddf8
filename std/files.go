package std

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/internal/secret"
)

// files is the node type http.Files.
type files struct {
	route
	Path string `diwire:"prop,required" doc:"The path under which the files appear, such as /static/."`
	Dir  string `diwire:"prop,required,file" doc:"The folder to serve, relative to the scene file that names it."`
}

func (f *files) claim() claim {
	return claim{f.Path, []string{strings.TrimSuffix(f.Path, "/") + "/{file...}"}}
}

func (f *files) OnResolved(n *diwire.Node) error {
	dir, err := locate(n, "dir", f.Dir)
	if err != nil {
		return err
	}
	if err := folder(dir).check(); err != nil {
		return diwire.PropError("dir", secret.Errorf("%q cannot be served: %s: %w; create the folder, or name it relative to the scene file", f.Dir, dir.name, systemCause(err)))
	}
	return f.mount(&routeEntry{node: n, claim: f.claim(), handler: folder(dir)})
}

// folder serves a folder. It opens it at each request, and so follows one that a build or a deploy replaces.
type folder location

// within calls use with a file system that reaches nothing outside the folder.
func (d folder) within(use func(fs.FS) error) error {
	if d.fsys != nil {
		sub, err := fs.Sub(d.fsys, d.name)
		if err != nil {
			return err
		}
		return use(linkless{sub})
	}
	root, err := os.OpenRoot(d.name)
	if err != nil {
		return err
	}
	return errors.Join(use(root.FS()), root.Close())
}

func (d folder) check() error {
	return d.within(func(fsys fs.FS) error {
		info, err := fs.Stat(fsys, ".")
		if err == nil && !info.IsDir() {
			return errors.New("not a directory")
		}
		return err
	})
}

func (d folder) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "only GET and HEAD are allowed", http.StatusMethodNotAllowed)
		return
	}
	// Every refusal looks the same, so that none tells what lies outside the folder.
	if err := d.within(func(fsys fs.FS) error { return serveFile(w, r, fsys) }); err != nil {
		http.NotFound(w, r)
	}
}

// serveFile writes nothing if it returns an error.
func serveFile(w http.ResponseWriter, r *http.Request, fsys fs.FS) error {
	name := r.PathValue("file")
	index := name == "" || strings.HasSuffix(name, "/")
	if index {
		name += "index.html"
	}
	if slices.ContainsFunc(strings.Split(name, "/"), hidden) || usesShortName(fsys, name) {
		return fs.ErrNotExist
	}
	// Stat comes first, since opening a named pipe would wait for a writer.
	info, err := fs.Stat(fsys, name)
	switch {
	case err != nil:
		return err
	case info.IsDir() && !index:
		slashed := *r.URL
		slashed.Path, slashed.RawPath = r.URL.Path+"/", r.URL.EscapedPath()+"/"
		http.Redirect(w, r, slashed.RequestURI(), http.StatusTemporaryRedirect)
		return nil
	case !info.Mode().IsRegular():
		return fs.ErrNotExist
	}
	file, err := fsys.Open(name)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it was only read
	content, ok := file.(io.ReadSeeker)
	if !ok {
		whole, err := io.ReadAll(file)
		if err != nil {
			return err
		}
		content = strings.NewReader(string(whole))
	}
	// The name may have passed to another file since the first Stat.
	if info, err = file.Stat(); err != nil {
		return err
	}
	tag, err := entityTag(info, content)
	if err != nil {
		return err
	}
	if tag != "" {
		w.Header().Set("ETag", tag)
	}
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-cache")
	http.ServeContent(w, withExactDate(r, info.ModTime()), name, info.ModTime(), content)
	return nil
}

// largestHashed is the size up to which a file is read for its ETag at each request.
const largestHashed = 1 << 20

// entityTag returns a file's ETag, or "" if it can have none. It goes by content where that is
// cheap, since builds and images often give all their files one fixed time.
func entityTag(info fs.FileInfo, content io.ReadSeeker) (string, error) {
	if info.Size() > largestHashed {
		if info.ModTime().IsZero() {
			return "", nil
		}
		return fmt.Sprintf(`"%x-%x"`, info.ModTime().UnixNano(), info.Size()), nil
	}
	hash := sha256.New()
	if _, err := io.Copy(hash, content); err != nil {
		return "", err
	}
	_, err := content.Seek(0, io.SeekStart)
	return fmt.Sprintf(`"%x"`, hash.Sum(nil)[:16]), err
}

// withExactDate drops an If-Modified-Since that is not the file's own time. ServeContent takes an
// older file for an unchanged one, which is wrong after a rollback.
func withExactDate(r *http.Request, modified time.Time) *http.Request {
	since, err := http.ParseTime(r.Header.Get("If-Modified-Since"))
	if err == nil && since.Unix() != modified.Unix() {
		r = r.Clone(r.Context())
		r.Header.Del("If-Modified-Since")
	}
	return r
}

// hidden keeps .git, .env and their like from being served.
func hidden(segment string) bool { return strings.HasPrefix(segment, ".") && segment != ".well-known" }

// usesShortName reports whether a segment of name is an 8.3 alias, as ENV~1 is for .env on Windows,
// and on FAT and SMB mounts anywhere. An alias has a tilde, and its folder does not list it.
func usesShortName(fsys fs.FS, name string) bool {
	for at := name; strings.Contains(at, "~"); at = path.Dir(at) {
		dir, segment := path.Dir(at), path.Base(at)
		if !strings.Contains(segment, "~") {
			continue
		}
		// Opening a named pipe to list it would wait for a writer.
		if info, err := fs.Stat(fsys, dir); err != nil || !info.IsDir() {
			return true
		}
		entries, _ := fs.ReadDir(fsys, dir) // what cannot be listed is not served
		if !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == segment }) {
			return true
		}
	}
	return false
}

// linkless refuses symbolic links, which os.DirFS would follow out of the folder.
type linkless struct{ fsys fs.FS }

func (l linkless) Open(name string) (fs.File, error) {
	if _, err := l.Stat(name); err != nil {
		return nil, err
	}
	return l.fsys.Open(name)
}

func (l linkless) Stat(name string) (fs.FileInfo, error) {
	if !fs.ValidPath(name) {
		return nil, fs.ErrInvalid
	}
	for at := name; at != "."; at = path.Dir(at) {
		if info, err := fs.Lstat(l.fsys, at); err != nil || info.Mode()&fs.ModeSymlink != 0 {
			return nil, fs.ErrNotExist
		}
	}
	return fs.Stat(l.fsys, name)
}
