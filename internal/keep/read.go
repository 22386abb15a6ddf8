package keep

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// The functions here read one saved value each into an addressable variable. The saved value says
// how, and the variable's type only has to suit it.

// body returns what a method gave for v, or else v.
func (r *Reader) body(v *value) *value {
	if v.tag == tagObject {
		if o := &r.objects[v.num]; o.tag != tagList && o.tag != tagMap && o.tag != tagText && o.tag != tagRef {
			return o
		}
	}
	return v
}

func (r *Reader) read(v *value, dst reflect.Value) outcome {
	v = r.body(v)
	in := infoOf(dst.Type())
	switch {
	case v.tag == tagLost:
		return absent
	case v.tag == tagZero:
		if in.class != aLock {
			dst.SetZero()
		}
		return stored
	case in.class == anAtomic:
		held := reflect.New(loadAtomic(dst).Type()).Elem()
		return r.readTemporary(v, held, func() { storeAtomic(dst, held) })
	case v.tag == tagInterface:
		return r.readInterface(v, dst)
	case v.tag == tagPointer || v.tag == tagObject:
		return r.readObject(v, dst)
	case dst.Kind() == reflect.Pointer:
		return r.readIntoNew(v, dst)
	}
	return r.readInline(v, dst, in)
}

// readIntoNew is for a value that is now held through a pointer.
func (r *Reader) readIntoNew(v *value, dst reflect.Value) outcome {
	box := newLike(dst, v)
	result := r.read(v, box.Elem())
	if result == stored {
		dst.Set(box)
	}
	return result
}

// newLike returns a new pointer for dst. A struct begins as a copy of the one that dst points to, so
// that the fields that a saved value lacks are as a constructor made them. A value that restores
// itself is the very one.
func newLike(dst reflect.Value, v *value) reflect.Value {
	if !dst.IsNil() && v.tag == tagSaved {
		return dst.Elem().Addr().Convert(dst.Type())
	}
	box := reflect.New(dst.Type().Elem())
	if in := infoOf(box.Type().Elem()); !dst.IsNil() && v.tag == tagStruct && in.class == byKind {
		for i := range in.fields {
			if f := &in.fields[i]; infoOf(f.typ).class != aLock {
				f.of(box.Elem()).Set(f.of(dst.Elem()))
			}
		}
	}
	return box.Convert(dst.Type())
}

// readTemporary reads into held, which store then hands on.
func (r *Reader) readTemporary(v *value, held reflect.Value, store func()) outcome {
	result, awaited := r.inTemporaries(func() outcome { return r.read(v, held) })
	switch {
	case len(awaited) > 0:
		r.wait(awaited[0], func() { r.readTemporary(v, held, store) })
		return absent
	case result == stored:
		store()
	}
	return result
}

func (r *Reader) inTemporaries(read func() outcome) (outcome, []Ref) {
	was, outer := r.inTemporary, r.awaited
	r.inTemporary, r.awaited = true, nil
	result := read()
	awaited := r.awaited
	r.inTemporary, r.awaited = was, outer
	return result, awaited
}

func (r *Reader) readInline(v *value, dst reflect.Value, in *info) outcome {
	k := dst.Kind()
	switch v.tag {
	case tagBool:
		if k == reflect.Bool {
			dst.SetBool(v.num != 0)
			return stored
		}
	case tagInt, tagUint, tagFloat, tagComplex:
		if isNumber(dst) && setNumber(dst, v) {
			return stored
		} else if isNumber(dst) {
			return r.misfit("type %s cannot hold its number exactly", dst.Type())
		}
	case tagText:
		if setText(dst, in, v.text) {
			return stored
		}
	case tagTime:
		if in.class == aTime {
			dst.Set(reflect.ValueOf(r.zones.time(v)).Convert(dst.Type()))
			return stored
		}
	case tagStruct:
		if k == reflect.Struct && (in.class == byKind || len(in.fields) > 0) {
			r.readFields(v, dst, in)
			return stored
		}
	case tagList:
		if k == reflect.Array || k == reflect.Slice {
			return r.readList(v, dst, nil)
		}
	case tagMap:
		if k == reflect.Map || in.class == aSyncMap {
			return r.readMap(v, dst, nil)
		}
	case tagSaved:
		if in.pair != nil {
			return r.readSaved(v, dst)
		}
	case tagBinary, tagGob, tagPrinted, tagJSON:
		if m := marshalerFor(v.tag); dst.Addr().Type().Implements(m.loads) {
			return r.unmarshal(m, v, dst)
		}
	}
	return r.misfit("it was %s, and now has type %s", v.noun(), dst.Type())
}

func setText(dst reflect.Value, in *info, text []byte) bool {
	switch {
	case dst.Kind() == reflect.String:
		dst.SetString(string(text))
	case dst.Kind() == reflect.Slice && dst.Type().Elem().Kind() == reflect.Uint8:
		dst.SetBytes(slices.Clone(text))
	case in.class == aBuilder:
		b := dst.Addr().Interface().(*strings.Builder)
		b.Reset()
		b.Write(text)
	default:
		return false
	}
	return true
}

func (r *Reader) readFields(v *value, dst reflect.Value, in *info) {
	for i, at := range r.match(v.num, in.names) {
		r.at.push(r.shapes[v.num][i])
		if at >= 0 {
			r.read(&v.items[i], in.fields[at].of(dst))
		} else if !r.isZero(&v.items[i]) {
			r.misfit("%s has no field of that name any more", dst.Type())
		}
		r.at.pop()
	}
}

// readList calls made, if that is set, with a new slice before it is filled.
func (r *Reader) readList(v *value, dst reflect.Value, made func(reflect.Value)) outcome {
	list := dst
	if dst.Kind() == reflect.Slice {
		list = reflect.MakeSlice(dst.Type(), len(v.items), len(v.items))
		defer func(was bool) { r.inTemporary = was }(r.inTemporary)
		r.inTemporary = false
		if made != nil {
			made(list)
		}
	} else if slices.ContainsFunc(v.items[min(len(v.items), dst.Len()):], func(extra value) bool { return !r.isZero(&extra) }) {
		return r.misfit("it had more elements than type %s holds", dst.Type())
	}
	r.at.push(anElement)
	defer r.at.pop()
	for i := range min(len(v.items), list.Len()) {
		if r.read(&v.items[i], list.Index(i)) == unfit {
			return unfit
		}
	}
	dst.Set(list)
	return stored
}

// readMap is as readList. An entry whose key or element is lost is left out.
func (r *Reader) readMap(v *value, dst reflect.Value, made func(reflect.Value)) outcome {
	var fresh reflect.Value
	var put func(key, elem reflect.Value)
	keyType, elemType := reflect.TypeFor[any](), reflect.TypeFor[any]()
	if dst.Kind() == reflect.Map {
		fresh = reflect.MakeMapWithSize(dst.Type(), len(v.items)/2)
		put, keyType, elemType = fresh.SetMapIndex, dst.Type().Key(), dst.Type().Elem()
		if made != nil {
			made(fresh)
		}
	} else {
		m := dst.Addr().Interface().(*sync.Map)
		m.Clear()
		put = func(key, elem reflect.Value) { m.Store(key.Interface(), elem.Interface()) }
	}
	defer func(was bool) { r.inTemporary = was }(r.inTemporary)
	r.inTemporary = r.inTemporary && !fresh.IsValid()
	for i := 0; i < len(v.items); i += 2 {
		if r.readEntry(v.items[i:i+2], keyType, elemType, put) == unfit {
			return unfit
		}
	}
	if fresh.IsValid() {
		dst.Set(fresh)
	}
	return stored
}

func (r *Reader) readEntry(entry []value, keyType, elemType reflect.Type, put func(key, elem reflect.Value)) outcome {
	key, elem := reflect.New(keyType).Elem(), reflect.New(elemType).Elem()
	result, awaited := r.inTemporaries(func() outcome {
		r.at.push(aKey)
		defer r.at.pop()
		if result := r.read(&entry[0], key); result != stored {
			return result
		}
		if !key.Comparable() {
			return r.misfit("its type can no longer be a key")
		}
		r.at.steps[len(r.at.steps)-1] = anElement
		return r.read(&entry[1], elem)
	})
	if len(awaited) > 0 {
		r.wait(awaited[0], func() { r.readEntry(entry, keyType, elemType, put) })
		return absent
	}
	if result == stored {
		put(key, elem)
	}
	return result
}

func (r *Reader) readInterface(v *value, dst reflect.Value) outcome {
	inner := r.body(&v.items[0])
	if dst.Kind() != reflect.Interface || r.isLost(inner) || r.isRef(inner) {
		return r.read(inner, dst)
	}
	name := r.typeNames[v.num]
	var held reflect.Value
	if !dst.IsNil() && TypeName(dst.Elem().Type()) == name {
		held = addressable(dst.Elem())
	} else if t := r.findType(name); t == nil {
		return r.lose(fmt.Sprintf("it held a value of type %s, which no registered type mentions in a field or a method", name))
	} else if held = reflect.New(t).Elem(); !t.AssignableTo(dst.Type()) {
		return r.lose(fmt.Sprintf("it held a value of type %s, which no longer implements %s", t, dst.Type()))
	}
	result := r.readTemporary(inner, held, func() { dst.Set(held) })
	return min(result, absent) // the other elements of its list may be of types that still fit
}

func (r *Reader) isLost(v *value) bool {
	return v.tag == tagLost || v.tag == tagPointer && r.body(&r.objects[v.num]).tag == tagLost && r.inside[v.num].steps == nil
}

func (r *Reader) isRef(v *value) bool {
	return (v.tag == tagPointer || v.tag == tagObject) && r.objects[v.num].tag == tagRef
}

func (r *Reader) readSaved(v *value, dst reflect.Value) outcome {
	p := infoOf(dst.Type()).pair
	state := reflect.New(p.state).Elem()
	r.at.push(savedField)
	result, awaited := r.inTemporaries(func() outcome { return r.read(&v.items[0], state) })
	r.at.pop()
	if len(awaited) > 0 {
		r.wait(awaited[0], func() { r.readSaved(v, dst) })
		return stored
	}
	if result != stored {
		return result
	}
	if err := r.unlocked(func() error { return p.callRestore(dst, state) }); err != nil {
		if r.failure == nil {
			r.failure = err
		}
		return absent
	}
	return stored
}

func (r *Reader) unmarshal(m *marshaler, v *value, dst reflect.Value) outcome {
	r.locks.release()
	// The first try is on a spare value, so that a failure leaves dst as it is.
	if m.unmarshal(reflect.New(dst.Type()).Interface(), v.text) != nil || m.unmarshal(dst.Addr().Interface(), v.text) != nil {
		return r.misfit("the %s of %s refused what was saved", m.restore, dst.Type())
	}
	return stored
}
