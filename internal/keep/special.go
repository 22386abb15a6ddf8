package keep

import (
	"math"
	"reflect"
	"sync/atomic"
	"time"
)

// The functions here know the types of the standard library that are more than their fields, and numbers.

func loadAtomic(v reflect.Value) reflect.Value {
	switch a := v.Addr().Interface().(type) {
	case *atomic.Int64:
		return reflect.ValueOf(a.Load())
	case *atomic.Uint64:
		return reflect.ValueOf(a.Load())
	}
	return v.Addr().MethodByName("Load").Call(nil)[0]
}

func storeAtomic(v, held reflect.Value) {
	switch a := v.Addr().Interface().(type) {
	case *atomic.Int64:
		a.Store(held.Int())
	case *atomic.Uint64:
		a.Store(held.Uint())
	case *atomic.Value:
		// What it holds already may be of another type, which Store would refuse.
		if *a = (atomic.Value{}); !held.IsNil() {
			a.Store(held.Interface())
		}
	default:
		v.Addr().MethodByName("Store").Call([]reflect.Value{held})
	}
}

func (o *output) time(t time.Time) {
	_, offset := t.Zone()
	o.put(tagTime, 0)
	o.put(tagInt, zigzag(t.Unix()))
	o.put(tagUint, uint64(t.Nanosecond()))
	o.put(tagInt, zigzag(int64(offset)))
	o.text(tagText, t.Location().String())
}

type zone struct {
	name   string
	offset int
}

// zones remembers locations, since loading one reads a file.
type zones map[zone]*time.Location

// time returns a saved time, in the location of its name if that gives the same offset.
func (zs zones) time(v *value) time.Time {
	t := time.Unix(unzigzag(v.items[0].num), int64(v.items[1].num))
	z := zone{string(v.items[3].text), int(unzigzag(v.items[2].num))}
	if zs[z] == nil {
		zs[z] = time.FixedZone(z.name, z.offset)
		if named, err := time.LoadLocation(z.name); err == nil && z.name != "" {
			if _, offset := t.In(named).Zone(); offset == z.offset {
				zs[z] = named
			}
		}
	}
	return t.In(zs[z])
}

func isNumber(v reflect.Value) bool {
	return v.CanInt() || v.CanUint() && v.Kind() != reflect.Uintptr || v.CanFloat() || v.CanComplex()
}

// setNumber stores a number of any kind in a variable of any other, if that can hold it exactly.
func setNumber(dst reflect.Value, v *value) bool {
	var (
		signed               int64
		unsigned             uint64
		float                float64
		isInt, isUint, exact bool
	)
	switch v.tag {
	case tagInt:
		signed = unzigzag(v.num)
		unsigned, float = uint64(signed), float64(signed)
		isInt, isUint, exact = true, signed >= 0, float < 1<<63 && int64(float) == signed
	case tagUint:
		signed, unsigned, float = int64(v.num), v.num, float64(v.num)
		isInt, isUint, exact = signed >= 0, true, float < 1<<64 && uint64(float) == unsigned
	case tagFloat:
		float, exact = math.Float64frombits(v.num), true
		signed, unsigned = int64(float), uint64(float)
		whole := float == math.Trunc(float)
		isInt, isUint = whole && float >= -(1<<63) && float < 1<<63, whole && float >= 0 && float < 1<<64
	default:
		return setComplex(dst, math.Float64frombits(v.items[0].num), math.Float64frombits(v.items[1].num))
	}
	switch {
	case dst.CanInt() && isInt && !dst.OverflowInt(signed):
		dst.SetInt(signed)
	case dst.CanUint() && isUint && !dst.OverflowUint(unsigned):
		dst.SetUint(unsigned)
	case dst.CanFloat() && exact && (dst.Kind() == reflect.Float64 || fitsFloat32(float)):
		dst.SetFloat(float)
	default:
		return exact && setComplex(dst, float, 0)
	}
	return true
}

func setComplex(dst reflect.Value, re, im float64) bool {
	fits := dst.Kind() == reflect.Complex128 || dst.Kind() == reflect.Complex64 && fitsFloat32(re) && fitsFloat32(im)
	if fits {
		dst.SetComplex(complex(re, im))
	}
	return fits
}

func fitsFloat32(f float64) bool { return float64(float32(f)) == f || math.IsNaN(f) }
