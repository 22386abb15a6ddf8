package keep

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"sync"
	"time"
)

// The functions here write one value each.

func (w *Writer) lose(format string, args ...any) {
	w.Add(w.at.owner, w.at.field(), fmt.Sprintf(format, args...))
	w.out.put(tagLost, 0)
}

func (w *Writer) writeObject(o *object) {
	switch v := o.value; {
	case o.isRef:
		w.out.put(tagRef, uint64(o.ref))
	case o.typ.Kind() == reflect.Pointer:
		w.write(v)
	case v.Kind() == reflect.Slice:
		w.writeList(v)
	default:
		w.out.put(tagMap, uint64(v.Len()))
		for entry := v.MapRange(); entry.Next(); {
			w.writeEntry(entry.Key(), entry.Value())
		}
	}
}

func (w *Writer) writeEntry(key, elem reflect.Value) {
	w.at.push(aKey)
	w.write(key)
	w.at.steps[len(w.at.steps)-1] = anElement
	w.write(elem)
	w.at.pop()
}

func (w *Writer) writeList(v reflect.Value) {
	if v.Kind() == reflect.Slice && v.Type().Elem() == reflect.TypeFor[byte]() {
		w.out.text(tagText, string(v.Bytes()))
		return
	}
	w.out.put(tagList, uint64(v.Len()))
	w.at.push(anElement)
	for i := range v.Len() {
		w.write(v.Index(i))
	}
	w.at.pop()
}

func (w *Writer) writeMarshaled(v reflect.Value) {
	m := infoOf(v.Type()).marshaler
	if data, err := m.marshal(v.Addr().Interface()); err != nil {
		w.lose("the %s of %s failed", m.save, v.Type())
	} else {
		w.out.text(m.tag, string(data))
	}
}

func (w *Writer) writeSaved(v reflect.Value) {
	in := infoOf(v.Type())
	state, err := in.pair.callSave(v)
	if err != nil {
		w.lose("the SaveState of %s failed", v.Type())
		return
	}
	w.out.put(tagSaved, 0)
	w.at.push(savedField)
	if own := reflect.Indirect(state); own.IsValid() && own.Type() == v.Type() {
		w.writeByKind(own, in) // asking the copy for its state would never end
	} else {
		w.write(state)
	}
	w.at.pop()
}

func (w *Writer) write(v reflect.Value) {
	switch in := infoOf(v.Type()); {
	case in.pair != nil && !in.pair.promoted:
		w.callLater(v, true)
	case in.marshaler != nil && v.IsZero():
		w.out.put(tagZero, 0)
	case in.marshaler != nil:
		w.callLater(v, false)
	case in.badPair:
		w.lose(whyBadPair)
	default:
		w.writeByKind(v, in)
	}
}

func (w *Writer) writeByKind(v reflect.Value, in *info) {
	switch k := v.Kind(); {
	case k == reflect.Bool && v.Bool():
		w.out.put(tagBool, 1)
	case k == reflect.Bool:
		w.out.put(tagBool, 0)
	case v.CanInt():
		w.out.put(tagInt, zigzag(v.Int()))
	case v.CanUint() && k != reflect.Uintptr:
		w.out.put(tagUint, v.Uint())
	case v.CanFloat():
		w.out.put(tagFloat, math.Float64bits(v.Float()))
	case v.CanComplex():
		w.out.put(tagComplex, 0)
		w.out.put(tagFloat, math.Float64bits(real(v.Complex())))
		w.out.put(tagFloat, math.Float64bits(imag(v.Complex())))
	case k == reflect.String:
		w.out.text(tagText, v.String())
	case k == reflect.Array:
		w.writeList(v)
	case k == reflect.Struct:
		w.writeStruct(addressable(v), in)
	case v.IsZero():
		w.out.put(tagZero, 0)
	case k == reflect.Interface:
		w.out.put(tagInterface, w.typeName(v.Elem().Type()))
		w.write(v.Elem())
	case k == reflect.Pointer:
		w.writePointer(v)
	case k == reflect.Slice || k == reflect.Map || k == reflect.Chan && w.isNamed(placeOf(v)):
		w.out.put(tagObject, w.objectOf(v))
	default:
		w.lose("a %s cannot cross", k)
	}
}

func (w *Writer) writePointer(v reflect.Value) {
	if p := placeOf(v); w.Refer != nil && w.byPlace[p] == nil && !w.isNamed(p) && infoOf(v.Type().Elem()).class == private {
		switch ref, ok, why := w.Refer(v.Interface()); {
		case ok:
			w.remember(&object{place: p, ref: ref, isRef: true})
		case why != "":
			w.lose("%s", why)
			return
		}
	}
	w.out.put(tagPointer, w.objectOf(v))
}

func (w *Writer) writeStruct(v reflect.Value, in *info) {
	switch in.class {
	case aLock:
		w.out.put(tagZero, 0)
	case anAtomic:
		w.write(loadAtomic(v))
	case aTime:
		w.out.time(v.Convert(timeType).Interface().(time.Time))
	case aLocation:
		w.out.time(time.Now().In(v.Addr().Interface().(*time.Location)))
	case aBuilder:
		w.out.text(tagText, v.Addr().Interface().(*strings.Builder).String())
	case aSyncMap:
		var entries [][2]any
		for key, elem := range v.Addr().Interface().(*sync.Map).Range {
			entries = append(entries, [2]any{key, elem})
		}
		w.out.put(tagMap, uint64(len(entries)))
		for i := range entries {
			w.writeEntry(reflect.ValueOf(&entries[i][0]).Elem(), reflect.ValueOf(&entries[i][1]).Elem())
		}
	default:
		w.writeFields(v, in)
	}
}

func (w *Writer) writeFields(v reflect.Value, in *info) {
	switch {
	case in.class == private && hasPrivateState(v):
		w.lose("type %s has private state, and no methods to save it", v.Type())
	case in.class == private && len(in.fields) == 0:
		w.out.put(tagZero, 0)
	case !w.locks.take(v, in):
		w.lose(whyLocked)
	default:
		w.out.put(tagStruct, w.shape(in.names))
		for i := range in.fields {
			w.at.push(in.names[i])
			w.write(in.fields[i].of(v))
			w.at.pop()
		}
	}
}

func hasPrivateState(v reflect.Value) bool {
	for f, held := range v.Fields() {
		if !f.IsExported() && isPrivate(f.PkgPath) && !held.IsZero() {
			return true
		}
	}
	return false
}
