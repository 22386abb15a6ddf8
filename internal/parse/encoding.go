package parse

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/diwire/diwire/diag"
)

const saveAsUTF8 = "save the file as UTF-8"

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// decodeText sets the source's text: UTF-8, with no byte-order mark, and with lines that end in
// "\n". It reports whether the text is fit to parse.
func (d *document) decodeText(data []byte) bool {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	var text string
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		d.report(diag.Encoding, d.pos(1, 1), saveAsUTF8, "the file is in UTF-32")
		return false
	case starts("\xff\xfe"), starts("\xfe\xff"):
		var whole bool
		if text, whole = decodeUTF16(data); !whole {
			d.setText(text)
			d.report(diag.Encoding, d.posAt(len(d.source.Text)), saveAsUTF8, "the file's UTF-16 is damaged or cut short here")
			return false
		}
	case len(data) >= 4 && (data[0] == 0) != (data[1] == 0) && (data[2] == 0) != (data[3] == 0):
		d.report(diag.Encoding, d.pos(1, 1), saveAsUTF8, "the file seems to be UTF-16 without a byte-order mark")
		return false
	default:
		text = string(data)
	}
	d.setText(text)

	text = d.source.Text
	for i, r := range text {
		switch {
		case ' ' <= r && r <= '~', r == '\n', r == '\t':
		case r == utf8.RuneError && !strings.HasPrefix(text[i:], "\ufffd"):
			d.source.Text = strings.ToValidUTF8(text, "\ufffd")
			d.report(diag.Encoding, d.posAt(i), saveAsUTF8,
				"the byte 0x%02X is not UTF-8; the file is probably in a legacy code page, such as Windows-1252", text[i])
			return false
		case r == '\u0085': // the one control character beyond ASCII that YAML allows
		case r < '\u00a0', r == '\ufeff', r == '\ufffe', r == '\uffff':
			d.report(diag.Encoding, d.posAt(i), "remove it, or write it as an escape in double quotes",
				"the invisible character %U is not allowed in YAML", r)
			return false
		}
	}
	return true
}

func (d *document) setText(text string) {
	text = strings.TrimLeft(text, "\ufeff")
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	d.source.Text = text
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

// posAt returns the position of a byte of the text.
func (d *document) posAt(offset int) diag.Pos {
	before := d.source.Text[:offset]
	line := before[strings.LastIndexByte(before, '\n')+1:]
	return d.pos(strings.Count(before, "\n")+1, utf8.RuneCountInString(line)+1)
}
