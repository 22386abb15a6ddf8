package std_test

import (
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/windows"

	"github.com/diwire/diwire"
)

func TestFilesRefusesTheSystemsShortNames(t *testing.T) {
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{
		"main.yaml":          serverOf("S", "0", nodeOf("F", "type: http.Files, props: {path: /, dir: public}")),
		"public/.env":        "hidden",
		"public/.git/config": "hidden",
		"public/a~1.txt":     "listed",
	})
	addr, c := serveScene(t, filepath.Join(dir, "main.yaml"), ".", diwire.Options{}), newClient(t, true)
	c.want(t, addr+"/a~1.txt", "listed")
	for hidden, below := range map[string]string{".env": "", ".git": "/config"} {
		buffer := make([]uint16, windows.MAX_LONG_PATH)
		if _, err := windows.GetShortPathName(windows.StringToUTF16Ptr(filepath.Join(dir, "public", hidden)), &buffer[0], uint32(len(buffer))); err != nil {
			t.Fatal(err)
		}
		short := filepath.Base(windows.UTF16ToString(buffer))
		if short == hidden {
			t.Skip("this volume makes no short names")
		}
		c.want(t, addr+"/"+short+below, "status 404")
		c.want(t, addr+"/"+strings.ToLower(short)+below, "status 404")
	}
}
