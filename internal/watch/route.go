package watch

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// A hop is one entry that the system looks up on its way to a file. A file's
// content can change only through an event on one of its hops.
type hop struct {
	folder  string // has no symbolic link in it
	path    string // of the entry in folder, which need not exist
	passing bool   // the entry is a plain folder on the way
}

// A route is the way through a path, symbolic links included.
type route struct {
	hops  []hop
	at    string // the folder reached; empty if the way ended
	links int
}

// maxRouteLinks ends a loop of links. No system follows more.
const maxRouteLinks = 64

// A routeTracer remembers the routes to folders, for the length of one pass over the files.
type routeTracer map[string]route

// trace returns the hops to a file, or up to the first entry that is missing.
func (t routeTracer) trace(name string) []hop {
	dir, base := filepath.Split(name)
	r, ok := t[dir]
	if !ok {
		r.walk(absoluteFolder(dir))
		t[dir] = r
	}
	r.hops = slices.Clip(r.hops)
	r.walk(base)
	return r.hops
}

// absoluteFolder returns "" if the working folder is gone.
func absoluteFolder(dir string) string {
	if runtime.GOOS == "windows" {
		abs, _ := filepath.Abs(dir)
		return abs
	}
	if filepath.IsAbs(dir) {
		return dir
	}
	wd, err := os.Getwd()
	if err != nil {
		return ""
	}
	// Not Join: after a link, ".." is the parent of its target.
	return wd + "/" + dir
}

func (r *route) walk(path string) {
	if filepath.IsAbs(path) {
		volume := filepath.VolumeName(path)
		r.at, path = volume+string(filepath.Separator), path[len(volume):]
	}
	for part := range strings.SplitSeq(filepath.ToSlash(path), "/") {
		switch {
		case r.at == "":
			return
		case part == "..":
			r.at = filepath.Dir(r.at)
		case part != "" && part != ".":
			r.enter(part)
		}
	}
}

func (r *route) enter(entry string) {
	h := hop{folder: r.at, path: filepath.Join(r.at, entry)}
	info, err := os.Lstat(h.path)

	// A Windows junction is irregular, and reads as a link.
	if err == nil && info.Mode()&(fs.ModeSymlink|fs.ModeIrregular) != 0 && r.links < maxRouteLinks {
		if target, err := os.Readlink(h.path); err == nil {
			r.hops = append(r.hops, h)
			r.links++
			r.walk(target)
			return
		}
	}

	r.at = ""
	if err == nil && info.IsDir() {
		h.passing, r.at = true, h.path
	}
	r.hops = append(r.hops, h)
}
