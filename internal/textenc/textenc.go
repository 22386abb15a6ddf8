// Package textenc decodes the text files that people save: scenes and manifests.
//
// It reads UTF-8, and UTF-16 with a byte-order mark. It guesses no code page, since a wrong guess
// would change names in silence.
package textenc

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
	"unsafe"
)

// Hint is the mend for every [Error].
const Hint = "save the file as UTF-8"

// Error says why a file cannot be decoded.
type Error struct {
	// Line and Column start at 1, and Column counts characters.
	Line, Column int
	Cause        string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s; %s", e.Line, e.Cause, Hint) }

// Decode returns data as UTF-8 with no byte-order mark, and with lines that end in "\n". With an
// error, it returns as much of the text as can be shown. The text may share memory with data,
// which must not change while the text is in use: a copy would double what a large file takes.
func Decode(data []byte) (string, *Error) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return "", errorAfter("", "the file is in UTF-32")
	case starts("\xff\xfe"), starts("\xfe\xff"):
		text, whole := decodeUTF16(data)
		if text = normalize(text); !whole {
			return text, errorAfter(text, "the file's UTF-16 is damaged or cut short here")
		}
		return text, nil
	case len(data) >= 4 && (data[0] == 0) != (data[1] == 0) && (data[2] == 0) != (data[3] == 0):
		return "", errorAfter("", "the file seems to be UTF-16 without a byte-order mark")
	}
	text := normalize(unsafe.String(unsafe.SliceData(data), len(data)))
	if utf8.ValidString(text) {
		return text, nil
	}
	bad := 0
	for {
		r, size := utf8.DecodeRuneInString(text[bad:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		bad += size
	}
	cause := fmt.Sprintf("the byte 0x%02X is not UTF-8; the file is probably in a legacy code page, such as Windows-1252", text[bad])
	return strings.ToValidUTF8(text, "\ufffd"), errorAfter(text[:bad], cause)
}

// PlaceAfter returns the line and the column of the character that follows text.
func PlaceAfter(text string) (line, column int) {
	return strings.Count(text, "\n") + 1, utf8.RuneCountInString(text[strings.LastIndexByte(text, '\n')+1:]) + 1
}

func errorAfter(text, cause string) *Error {
	line, column := PlaceAfter(text)
	return &Error{line, column, cause}
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func normalize(text string) string {
	if text = strings.TrimLeft(text, "\ufeff"); strings.Contains(text, "\r") {
		return lineEnds.Replace(text)
	}
	return text
}

// decodeUTF16 decodes data, which starts with a byte-order mark, up to its first fault.
func decodeUTF16(data []byte) (text string, whole bool) {
	unit := binary.LittleEndian.Uint16
	if data[0] == 0xfe {
		unit = binary.BigEndian.Uint16
	}
	var b strings.Builder
	b.Grow(len(data) / 2)
	for ; len(data) >= 2; data = data[2:] {
		r := rune(unit(data))
		if utf16.IsSurrogate(r) {
			if len(data) < 4 {
				break
			}
			if r = utf16.DecodeRune(r, rune(unit(data[2:]))); r == utf8.RuneError {
				break
			}
			data = data[2:]
		}
		b.WriteRune(r)
	}
	return b.String(), len(data) == 0
}
