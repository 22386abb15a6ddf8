package keep

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
)

// A snapshot is the magic, the tables of type names and of struct shapes, the objects, the pointers
// that lead into other objects, and a checksum. Numbers are varints.
const magic = "diwire state 1\n"

// ErrFormat is the error for bytes that no Writer of this release gave.
var ErrFormat = errors.New("the saved state is damaged, or comes from another release of diwire")

// tag says what a saved value is. Each has a number, which some follow with text or with more values.
type tag uint8

const (
	tagZero      tag = iota // nil, or the zero value of a type that is otherwise private
	tagLost                 // reported by the writer
	tagBool                 // the number is 0 or 1
	tagInt                  // the number is zigzag encoded
	tagUint                 // the number
	tagFloat                // the number holds the bits of a float64
	tagPointer              // the number is an object
	tagObject               // the number is the object that holds a slice, a map, or what a method gave
	tagRef                  // the number is a Ref; only as an object
	tagText                 // the number is a length, and text follows
	tagBinary               // as tagText, from MarshalBinary
	tagGob                  // as tagText, from GobEncode
	tagPrinted              // as tagText, from MarshalText
	tagJSON                 // as tagText, from MarshalJSON
	tagComplex              // two floats follow
	tagTime                 // seconds, nanoseconds, offset and location follow
	tagList                 // the number counts the elements that follow
	tagMap                  // the number counts the keys and elements that follow in turn
	tagStruct               // the number is a shape, and a value follows for each of its fields
	tagInterface            // the number is a type's name, and the value follows
	tagSaved                // what SaveState gave follows
)

// value is a saved value, parsed.
type value struct {
	tag   tag
	num   uint64
	text  []byte
	items []value
}

func zigzag(n int64) uint64   { return uint64(n<<1) ^ uint64(n>>63) }
func unzigzag(n uint64) int64 { return int64(n>>1) ^ -int64(n&1) }

// output is a snapshot being written.
type output []byte

func (o *output) number(n int)          { *o = binary.AppendUvarint(*o, uint64(n)) }
func (o *output) put(t tag, num uint64) { *o = binary.AppendUvarint(append(*o, byte(t)), num) }

func (o *output) text(t tag, text string) {
	o.put(t, uint64(len(text)))
	*o = append(*o, text...)
}

func (o *output) names(names []string) {
	o.number(len(names))
	for _, name := range names {
		o.number(len(name))
		*o = append(*o, name...)
	}
}

func (o output) sealed() []byte { return binary.LittleEndian.AppendUint32(o, crc32.ChecksumIEEE(o)) }

// snapshot is what a Writer gave, parsed.
type snapshot struct {
	typeNames []string
	shapes    [][]string
	objects   []value
	inside    map[uint64]inside
}

// inside says that an object is a part of another one.
type inside struct {
	container uint64
	// typeName is the type of the pointer or slice that led to the container.
	typeName string
	// steps holds the names of fields, and indexes in decimal.
	steps []string
}

// parser sets bad, and gives zeros, once the bytes make no sense.
type parser struct {
	snapshot
	rest []byte
	room []value
	bad  bool
}

func parse(data []byte) (snapshot, error) {
	end := len(data) - crc32.Size
	if end < len(magic) || !bytes.HasPrefix(data, []byte(magic)) || binary.LittleEndian.Uint32(data[end:]) != crc32.ChecksumIEEE(data[:end]) {
		return snapshot{}, ErrFormat
	}
	p := &parser{rest: data[len(magic):end]}
	p.typeNames = p.names()
	p.shapes = make([][]string, p.count())
	for i := range p.shapes {
		p.shapes[i] = p.names()
	}
	p.objects = make([]value, p.count())
	for range p.objects {
		p.value(&p.objects[p.below(p.number(), len(p.objects))])
	}
	p.inside = map[uint64]inside{}
	for range p.count() {
		part, container := p.number(), p.below(p.number(), len(p.objects))
		if names := p.names(); len(names) > 0 {
			p.inside[part] = inside{container, names[0], names[1:]}
		}
	}
	if p.bad || len(p.rest) > 0 {
		return snapshot{}, ErrFormat
	}
	return p.snapshot, nil
}

func (p *parser) number() uint64 {
	n, size := binary.Uvarint(p.rest)
	if size <= 0 {
		p.bad, p.rest = true, nil
		return 0
	}
	p.rest = p.rest[size:]
	return n
}

func (p *parser) below(n uint64, limit int) uint64 {
	if n >= uint64(limit) {
		p.bad, p.rest = true, nil
		return 0
	}
	return n
}

// count reads the number of things that follow, each of which takes a byte or more.
func (p *parser) count() uint64 {
	n := p.number()
	return p.below(n, len(p.rest)+1)
}

func (p *parser) take(n uint64) (text []byte) {
	n = p.below(n, len(p.rest)+1)
	text, p.rest = p.rest[:n:n], p.rest[n:]
	return text
}

func (p *parser) names() []string {
	names := make([]string, p.count())
	for i := range names {
		names[i] = string(p.take(p.number()))
	}
	return names
}

func (p *parser) value(v *value) {
	v.tag = tag(p.below(p.number(), int(tagSaved)+1))
	v.num = p.number()
	var items uint64
	switch v.tag {
	case tagPointer, tagObject:
		p.below(v.num, len(p.objects))
	case tagText, tagBinary, tagGob, tagPrinted, tagJSON:
		v.text = p.take(v.num)
	case tagComplex:
		items = 2
	case tagTime:
		items = 4
	case tagList:
		items = v.num
	case tagMap:
		items = 2 * v.num
	case tagStruct:
		if p.below(v.num, len(p.shapes)); !p.bad {
			items = uint64(len(p.shapes[v.num]))
		}
	case tagInterface:
		p.below(v.num, len(p.typeNames))
		items = 1
	case tagSaved:
		items = 1
	}
	if items = p.below(items, len(p.rest)+1); items == 0 {
		return
	}
	if uint64(len(p.room)) < items {
		p.room = make([]value, max(items, min(1024, uint64(len(p.rest)))))
	}
	v.items, p.room = p.room[:items:items], p.room[items:]
	for i := range v.items {
		p.value(&v.items[i])
	}
}

// isZero reports whether losing the value loses nothing.
func (s *snapshot) isZero(v *value) bool {
	switch v.tag {
	case tagZero, tagLost:
		return true
	case tagBool, tagInt, tagUint, tagFloat, tagText:
		return v.num == 0
	case tagObject:
		body := &s.objects[v.num]
		return body.tag == tagLost || body.num == 0 && (body.tag == tagList || body.tag == tagMap || body.tag == tagText)
	case tagStruct, tagList, tagComplex:
		for i := range v.items {
			if !s.isZero(&v.items[i]) {
				return false
			}
		}
		return true
	default:
		return false
	}
}

// noun says what a saved value is, in a loss.
func (v *value) noun() string {
	switch v.tag {
	case tagBool:
		return "a bool"
	case tagInt, tagUint, tagFloat, tagComplex:
		return "a number"
	case tagText:
		return "text"
	case tagTime:
		return "a time"
	case tagList:
		return "a list"
	case tagMap:
		return "a map"
	case tagStruct:
		return "a struct"
	case tagSaved:
		return "saved by SaveState"
	default:
		return "saved by a marshaling method"
	}
}
