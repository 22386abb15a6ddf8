package diwiretest

import (
	"bytes"
	"io/fs"
	"strings"
	"sync"
	"testing/fstest"
)

const entry = "main.yaml"

// files is a file system in memory that can be written while it is read.
type files struct {
	mu      sync.Mutex
	content fstest.MapFS
}

func (f *files) Open(name string) (fs.File, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.content.Open(name)
}

func (f *files) write(text string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.content == nil {
		f.content = fstest.MapFS{}
	}
	name, data, marked := entry, []byte(nil), false
	save := func() {
		// Blank text before the first marker is no entry file.
		if marked || len(bytes.TrimSpace(data)) > 0 {
			f.content[name] = &fstest.MapFile{Data: data}
		}
	}
	for line := range strings.Lines(dedent(text)) {
		line = strings.TrimSuffix(line, "\n")
		if next := markedName(line); next != "" {
			save()
			name, data, marked = next, nil, true
		} else {
			data = append(append(data, line...), '\n')
		}
	}
	save()
}

// markedName returns the name in a line "-- name --", which begins a file in the txtar format. The
// format is read here so that the library's users need no module for it.
func markedName(line string) string {
	rest, opens := strings.CutPrefix(line, "-- ")
	name, closes := strings.CutSuffix(strings.TrimSuffix(rest, "\r"), " --")
	if !opens || !closes {
		return ""
	}
	return strings.TrimSpace(name)
}

// replace returns how often old occurs, and replaces it if that is once.
func (f *files) replace(old, with string) int {
	f.mu.Lock()
	defer f.mu.Unlock()
	count, in := 0, ""
	for name, file := range f.content {
		if n := bytes.Count(file.Data, []byte(old)); n > 0 {
			count, in = count+n, name
		}
	}
	if count == 1 {
		f.content[in] = &fstest.MapFile{Data: bytes.Replace(f.content[in].Data, []byte(old), []byte(with), 1)}
	}
	return count
}

// dedent removes a leading line break, and the first line's indentation from every line, so that a
// scene can be indented with the Go code around it.
func dedent(text string) string {
	text = strings.TrimRight(strings.TrimPrefix(text, "\n"), " \t")
	margin := text[:len(text)-len(strings.TrimLeft(text, " \t"))]
	return strings.ReplaceAll(strings.TrimPrefix(text, margin), "\n"+margin, "\n")
}
