package keep

import (
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"

	"github.com/diwire/diwire/internal/teardown"
)

// pair is the methods SaveState() T and RestoreState(T), either of which may also return an error.
type pair struct {
	save, restore reflect.Value
	state         reflect.Type
	// promoted is set if they belong to an embedded field, and so say nothing of the other fields.
	promoted bool
}

var errorType = reflect.TypeFor[error]()

func pairOf(t reflect.Type) (p *pair, bad bool) {
	receiver := reflect.PointerTo(t)
	save, saves := receiver.MethodByName("SaveState")
	restore, restores := receiver.MethodByName("RestoreState")
	if !saves || !restores {
		return nil, false
	}
	endsWell := func(fn reflect.Type, values int) bool {
		return fn.NumOut() == values || fn.NumOut() == values+1 && fn.Out(values) == errorType
	}
	if save.Type.NumIn() != 1 || restore.Type.NumIn() != 2 || restore.Type.IsVariadic() ||
		!endsWell(save.Type, 1) || !endsWell(restore.Type, 0) || save.Type.Out(0) != restore.Type.In(1) {
		return nil, true
	}
	return &pair{save.Func, restore.Func, save.Type.Out(0), isPromoted(t, "SaveState")}, false
}

const whyBadPair = "its methods are not a pair: write SaveState() (T, error) and RestoreState(T) error"

func isPromoted(t reflect.Type, method string) bool {
	return len(teardown.PromotedFrom(reflect.PointerTo(t), method)) > 0
}

func (p *pair) callSave(v reflect.Value) (state reflect.Value, err error) {
	defer catch(&err)
	out := p.save.Call([]reflect.Value{v.Addr()})
	return out[0], errorIn(out[1:])
}

func (p *pair) callRestore(v, state reflect.Value) (err error) {
	defer catch(&err)
	return errorIn(p.restore.Call([]reflect.Value{v.Addr(), state}))
}

func errorIn(out []reflect.Value) error {
	if len(out) == 0 {
		return nil
	}
	err, _ := out[0].Interface().(error)
	return err
}

func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("panic: %v", cause)
	}
}

// marshaler is one of the standard pairs of methods. Its functions take a pointer that has them.
type marshaler struct {
	tag           tag
	save, restore string
	saves, loads  reflect.Type
	marshal       func(any) ([]byte, error)
	unmarshal     func(any, []byte) error
}

func newMarshaler[M, U any](t tag, save, restore string, marshal func(M) ([]byte, error), unmarshal func(U, []byte) error) *marshaler {
	return &marshaler{
		t, save, restore, reflect.TypeFor[M](), reflect.TypeFor[U](),
		func(v any) (data []byte, err error) {
			defer catch(&err)
			return marshal(v.(M))
		},
		func(v any, data []byte) (err error) {
			defer catch(&err)
			return unmarshal(v.(U), slices.Clone(data))
		},
	}
}

// These are gob's interfaces. Importing that package would add it to every program.
type (
	gobEncoder interface{ GobEncode() ([]byte, error) }
	gobDecoder interface{ GobDecode([]byte) error }
)

// marshalers has first the forms that are the likeliest to be exact.
var marshalers = []*marshaler{
	newMarshaler(tagBinary, "MarshalBinary", "UnmarshalBinary", encoding.BinaryMarshaler.MarshalBinary, encoding.BinaryUnmarshaler.UnmarshalBinary),
	newMarshaler(tagGob, "GobEncode", "GobDecode", gobEncoder.GobEncode, gobDecoder.GobDecode),
	newMarshaler(tagPrinted, "MarshalText", "UnmarshalText", encoding.TextMarshaler.MarshalText, encoding.TextUnmarshaler.UnmarshalText),
	newMarshaler(tagJSON, "MarshalJSON", "UnmarshalJSON", json.Marshaler.MarshalJSON, json.Unmarshaler.UnmarshalJSON),
}

// marshalerOf passes over the methods of an embedded field, which would leave out the other fields.
func marshalerOf(t reflect.Type) *marshaler {
	for _, m := range marshalers {
		if p := reflect.PointerTo(t); p.Implements(m.saves) && p.Implements(m.loads) && !isPromoted(t, m.save) {
			return m
		}
	}
	return nil
}

func marshalerFor(t tag) *marshaler {
	return marshalers[slices.IndexFunc(marshalers, func(m *marshaler) bool { return m.tag == t })]
}
