package keep

import (
	"fmt"
	"reflect"
)

// The functions here read what pointers, slices and maps lead to. An object is made once for each type that asks for it.

// maxDepth is how many objects deep a read goes before it leaves the rest of a chain for later.
const maxDepth = 1000

func (r *Reader) readObject(v *value, dst reflect.Value) outcome {
	body := r.body(&r.objects[v.num])
	if body.tag == tagRef {
		return r.readRef(v, Ref(body.num), nil, dst)
	}
	key := madeKey{v.num, dst.Type()}
	if made, ok := r.made[key]; ok {
		dst.Set(made)
		return stored
	}
	if part, ok := r.inside[v.num]; ok && dst.Kind() == reflect.Pointer {
		if container := &r.objects[part.container]; container.tag == tagRef {
			return r.readRef(v, Ref(container.num), part.steps, dst)
		} else if r.readPart(part, dst) {
			return stored
		}
		r.lose("it pointed into another value that has changed, and now points to a copy")
	}
	remember := func(made reflect.Value) { r.made[key] = made }
	var result outcome
	switch k := dst.Kind(); {
	case body.tag == tagLost:
		return absent
	case v.tag == tagPointer && k == reflect.Pointer && body.tag == tagTime && dst.Type().Elem() == locationType:
		dst.Set(reflect.ValueOf(r.zones.time(body).Location()).Convert(dst.Type()))
		return stored
	case v.tag == tagPointer && k == reflect.Pointer:
		result = r.readPointee(body, dst, remember)
	case body.tag == tagList && k == reflect.Slice:
		result = r.readList(body, dst, remember)
	case body.tag == tagMap && k == reflect.Map:
		result = r.readMap(body, dst, remember)
	case r.copying[key]:
		return r.misfit("it led back to itself, which type %s cannot", dst.Type())
	default:
		r.copying[key] = true
		defer delete(r.copying, key)
		if result = r.read(body, dst); result == stored && k == reflect.Slice {
			remember(reflect.ValueOf(dst.Interface()))
		}
	}
	if result != stored {
		delete(r.made, key)
	}
	return result
}

func (r *Reader) readPointee(body *value, dst reflect.Value, remember func(reflect.Value)) outcome {
	box := newLike(dst, body)
	remember(box)
	if r.depth >= maxDepth {
		r.tooDeep = append(r.tooDeep, job{r.at.mark(), func() { r.read(body, box.Elem()) }})
		dst.Set(box)
		return stored
	}
	was, waits := r.inTemporary, r.waits
	r.inTemporary = false
	r.depth++
	result := r.read(body, box.Elem())
	r.depth--
	if r.inTemporary = was; result == absent && r.waits > waits {
		result = stored // it is filled when its Ref arrives
	}
	if result == stored {
		dst.Set(box)
	}
	return result
}

// readPart points dst into the object that holds its target, and reports whether that still has such a part.
func (r *Reader) readPart(part inside, dst reflect.Value) bool {
	t := r.findType(part.typeName)
	if t == nil {
		return false
	}
	way := value{tag: tagObject, num: part.container}
	if t.Kind() == reflect.Pointer {
		way.tag = tagPointer
	}
	container := reflect.New(t).Elem()
	return r.read(&way, container) == stored && setPart(dst, container, part.steps)
}

func setPart(dst, container reflect.Value, steps []string) bool {
	part := follow(container, steps)
	fits := part.IsValid() && part.Addr().Type().AssignableTo(dst.Type())
	if fits {
		dst.Set(part.Addr())
	}
	return fits
}

// readRef stores the value that a Ref stands for, or with steps a pointer into it.
func (r *Reader) readRef(v *value, ref Ref, steps []string, dst reflect.Value) outcome {
	target, why := r.Resolve(ref)
	switch t := reflect.TypeOf(target); {
	case target == nil && why == "":
		r.wait(ref, func() { r.read(v, dst) })
		return absent
	case target == nil:
		return r.lose(why)
	case steps != nil:
		if !setPart(dst, reflect.ValueOf(target), steps) {
			return r.lose(fmt.Sprintf("it pointed to a part that type %s no longer has", t))
		}
	case t.AssignableTo(dst.Type()):
		dst.Set(reflect.ValueOf(target))
	default:
		return r.lose(fmt.Sprintf("what it pointed to now has type %s, which type %s cannot hold", t, dst.Type()))
	}
	return stored
}
