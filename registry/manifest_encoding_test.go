package registry_test

import (
	"bytes"
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/diwire/diwire/registry"
)

func TestManifestsAsWindowsSavesThem(t *testing.T) {
	t.Parallel()
	type menu struct {
		Title string `diwire:"prop,default=Café"`
	}
	reg := registry.New()
	registry.Node[menu](reg, "Menu")
	clean, err := reg.Manifest()
	if err != nil {
		t.Fatal(err)
	}
	crlf := strings.ReplaceAll(string(clean), "\n", "\r\n")
	inUTF16 := func(text string, order binary.ByteOrder) string {
		data, err := binary.Append(nil, order, utf16.Encode([]rune(text)))
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	for name, c := range map[string]struct{ data, cause string }{
		"UTF-8 with a mark": {data: "\ufeff" + crlf},
		"UTF-16LE":          {data: inUTF16("\ufeff"+crlf, binary.LittleEndian)},
		"UTF-16BE":          {data: inUTF16("\ufeff"+crlf, binary.BigEndian)},
		"unmarked UTF-16":   {inUTF16(crlf, binary.LittleEndian), "line 1: the file seems to be UTF-16"},
		"Windows-1252":      {strings.ReplaceAll(crlf, "é", "\xe9"), "the byte 0xE9 is not UTF-8"},
	} {
		read, err := registry.FromManifest([]byte(c.data))
		if c.cause != "" || err != nil {
			if err == nil || c.cause == "" || !strings.Contains(err.Error(), c.cause) {
				t.Errorf("%s: got %v, want %q", name, err, c.cause)
			}
			continue
		}
		if again, err := read.Manifest(); err != nil || !bytes.Equal(again, clean) {
			t.Errorf("%s: read as\n%s\n%v", name, again, err)
		}
	}
}
