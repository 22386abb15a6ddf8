package expand

import (
	"crypto/sha256"
	"encoding/binary"
	"hash/maphash"
	"reflect"
	"strings"

	"github.com/diwire/diwire/schema"
)

// digest stands for a list of params. That of no params is zero.
type digest [16]byte

type digester struct {
	// positions makes values that are written in different places differ.
	positions bool
	known     map[*schema.Value]digest
	buffer    []byte
}

func (d *digester) entries(entries []schema.Entry) digest {
	if len(entries) == 0 {
		return digest{}
	}
	d.buffer = d.appendEntries(d.buffer[:0], entries)
	return sum(d.buffer)
}

func sum(b []byte) digest {
	whole := sha256.Sum256(b)
	return digest(whole[:16])
}

func (d *digester) appendEntries(b []byte, entries []schema.Entry) []byte {
	for _, e := range entries {
		b = d.appendValue(appendText(b, e.Key), e.Value)
	}
	return b
}

func appendText(b []byte, s string) []byte {
	return append(binary.AppendUvarint(b, uint64(len(s))), s...)
}

// longText is the length above which a text's digest is worth keeping.
const longText = 256

func (d *digester) appendValue(b []byte, v *schema.Value) []byte {
	if v == nil {
		v = &schema.Value{}
	}
	b = append(b, byte(v.Kind), bit(v.Quoted), bit(v.Secret), bit(v.External), bit(len(v.Text) > longText))
	if d.positions {
		b = binary.LittleEndian.AppendUint64(b, maphash.Comparable(seed, v.Pos))
	}
	// A path means another file when it is written in another folder.
	file := v.Pos.File()
	b = appendText(b, file[:strings.LastIndexAny(file, `/\`)+1])
	switch {
	case v.Kind == schema.Object:
		return binary.LittleEndian.AppendUint64(b, identity(v))
	case v.Kind != schema.List && v.Kind != schema.Map && len(v.Text) <= longText:
		return appendText(b, v.Text)
	}
	whole, ok := d.known[v]
	if !ok {
		inner := appendText(nil, v.Text)
		for _, item := range v.Items {
			inner = d.appendValue(inner, item)
		}
		whole = sum(d.appendEntries(inner, v.Entries))
		if d.known == nil {
			d.known = map[*schema.Value]digest{}
		}
		d.known[v] = whole
	}
	return append(b, whole[:]...)
}

// identity hashes a Go value without running any of its code. One that cannot be compared is only
// itself. The addresses in a hash stay in use, because whatever is kept under it holds the value.
func identity(v *schema.Value) uint64 {
	if object := reflect.ValueOf(v.Object); object.IsValid() && object.Comparable() {
		return maphash.Comparable(seed, v.Object) + maphash.Comparable(seed, object.Type())
	}
	return maphash.Comparable(seed, v)
}

func bit(on bool) byte {
	if on {
		return 1
	}
	return 0
}
