package keep

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/diwire/diwire/internal/testsize"
)

func eachSeed(t *testing.T, try func(t *testing.T, dice *rand.Rand)) {
	t.Parallel()
	for seed := range testsize.Pick(uint64(100), 2000) {
		if try(t, rand.New(rand.NewPCG(seed, 0))); t.Failed() {
			t.Fatalf("the seed is %d", seed)
		}
	}
}

var leaves = []reflect.Type{
	reflect.TypeFor[bool](), reflect.TypeFor[int8](), reflect.TypeFor[int](), reflect.TypeFor[uint16](), reflect.TypeFor[uint8](),
	reflect.TypeFor[float32](), reflect.TypeFor[float64](), reflect.TypeFor[string](), reflect.TypeFor[time.Duration](), reflect.TypeFor[cell](),
}

func randomType(dice *rand.Rand, depth int) reflect.Type {
	if depth == 0 {
		return leaves[dice.IntN(len(leaves))]
	}
	switch dice.IntN(7) {
	case 0:
		return reflect.PointerTo(randomType(dice, depth-1))
	case 1:
		return reflect.SliceOf(randomType(dice, depth-1))
	case 2:
		return reflect.ArrayOf(dice.IntN(3), randomType(dice, depth-1))
	case 3:
		return reflect.MapOf(randomType(dice, 0), randomType(dice, depth-1))
	case 4:
		return randomStruct(dice, depth-1)
	case 5:
		return reflect.TypeFor[any]()
	}
	return randomType(dice, 0)
}

func randomStruct(dice *rand.Rand, depth int) reflect.Type {
	var fields []reflect.StructField
	for _, i := range dice.Perm(5)[:1+dice.IntN(4)] {
		fields = append(fields, reflect.StructField{Name: fmt.Sprint("F", i), Type: randomType(dice, depth), Tag: `diwire:"keep"`})
	}
	return reflect.StructOf(fields)
}

const secret = "hunter2"

// fill gives v a random value. Its text and its numbers are such that a report that showed one would be noticed.
func fill(dice *rand.Rand, v reflect.Value) reflect.Value {
	switch t := v.Type(); {
	case dice.IntN(8) == 0:
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.CanInt():
		v.SetInt(-77)
	case v.CanUint():
		v.SetUint(177)
	case v.CanFloat():
		v.SetFloat(77.5 + float64(dice.IntN(3))*100)
	case v.Kind() == reflect.String:
		v.SetString(fmt.Sprint(secret, dice.IntN(3)))
	case v.Kind() == reflect.Pointer:
		v.Set(fill(dice, reflect.New(t.Elem()).Elem()).Addr())
	case v.Kind() == reflect.Interface:
		v.Set(fill(dice, reflect.New(reflect.SliceOf(leaves[dice.IntN(len(leaves)-1)])).Elem()))
	case v.Kind() == reflect.Map:
		v.Set(reflect.MakeMap(t))
		for range dice.IntN(3) {
			v.SetMapIndex(fill(dice, reflect.New(t.Key()).Elem()), fill(dice, reflect.New(t.Elem()).Elem()))
		}
	case v.Kind() == reflect.Struct:
		for _, f := range v.Fields() {
			fill(dice, f)
		}
	default:
		if n := dice.IntN(3); v.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(t, n, n))
		}
		for i := range v.Len() {
			fill(dice, v.Index(i))
		}
	}
	return v
}

func randomOwner(dice *rand.Rand, t reflect.Type) any {
	return fill(dice, reflect.New(t).Elem()).Addr().Interface()
}

func TestAnyDataCrossesWhole(t *testing.T) {
	eachSeed(t, func(t *testing.T, dice *rand.Rand) {
		typ := randomStruct(dice, 3)
		from, to := randomOwner(dice, typ), randomOwner(dice, typ)
		wantLosses(t, cross(t, from, to))
		equal(t, to, from)
	})
}

// atoms lists the values in v that are not zero, whatever their types and places.
func atoms(v reflect.Value) (found []string) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		if !v.IsNil() {
			return atoms(v.Elem())
		}
	case reflect.Struct:
		for _, f := range v.Fields() {
			found = append(found, atoms(f)...)
		}
	case reflect.Map:
		for key, elem := range v.Seq2() {
			found = slices.Concat(found, atoms(key), atoms(elem))
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			found = append(found, atoms(v.Index(i))...)
		}
	case reflect.String:
		return atoms(reflect.ValueOf([]byte(v.String())))
	case reflect.Int64:
		return atoms(reflect.ValueOf(int(v.Int())))
	default:
		if !v.IsZero() {
			found = append(found, fmt.Sprint(v))
		}
	}
	slices.Sort(found)
	return found
}

func TestNothingIsLostInSilence(t *testing.T) {
	eachSeed(t, func(t *testing.T, dice *rand.Rand) {
		for range 10 {
			from, to := reflect.ValueOf(randomOwner(dice, randomStruct(dice, 2))).Elem(), reflect.New(randomStruct(dice, 2)).Elem()
			report := strings.Join(cross(t, from.Addr().Interface(), to.Addr().Interface()), "\n")
			if strings.Contains(report, secret) || strings.Contains(report, "77") {
				t.Errorf("the report shows a value:\n%s", report)
			}
			for f, was := range from.Fields() {
				var now []string
				if v := to.FieldByName(f.Name); v.IsValid() {
					now = atoms(v)
				}
				if !slices.Equal(atoms(was), now) && !strings.Contains(report, "field "+f.Name) {
					t.Errorf("%s was %#v, and is now %#v, but the report is\n%s", f.Name, was, to.FieldByName(f.Name), report)
				}
			}
		}
	})
}

type vertex struct {
	ID    int
	Next  *vertex
	Edges []*vertex
	Known map[*vertex]int
	Any   any
	Peer  *int
}

func TestAnyGraphKeepsItsShape(t *testing.T) {
	eachSeed(t, func(t *testing.T, dice *rand.Rand) {
		all := make([]*vertex, 1+dice.IntN(12))
		for i := range all {
			all[i] = &vertex{ID: i}
		}
		pick := func() *vertex { return all[dice.IntN(len(all))] }
		var w Writer
		var items []Item
		for _, v := range all {
			v.Next, v.Edges, v.Known, v.Any, v.Peer = pick(), []*vertex{pick(), pick()}, map[*vertex]int{pick(): 1}, pick(), &pick().ID
		}
		for _, v := range all {
			items = append(items, w.Save(owner("/A"), &box[*vertex]{v}))
		}
		r := open(t, &w)
		r.Types = func() []reflect.Type { return []reflect.Type{reflect.TypeFor[vertex]()} }
		next := make([]box[*vertex], len(all))
		for _, i := range dice.Perm(len(all)) {
			equal(t, r.Restore(owner("/A"), items[i], &next[i]), nil)
		}
		wantLosses(t, lines(r.Take()))
		twin := func(old *vertex) *vertex { return next[old.ID].V }
		for _, was := range all {
			now := twin(was)
			same := now != was && now.ID == was.ID && now.Next == twin(was.Next) && now.Any == twin(was.Any.(*vertex)) &&
				now.Edges[0] == twin(was.Edges[0]) && now.Edges[1] == twin(was.Edges[1]) && now.Peer == &next[*was.Peer].V.ID
			for known := range was.Known {
				same = same && now.Known[twin(known)] == 1
			}
			if !same {
				t.Errorf("vertex %d has other neighbours", was.ID)
			}
		}
	})
}

func TestDamagedBytesAreRefused(t *testing.T) {
	eachSeed(t, func(t *testing.T, dice *rand.Rand) {
		var w Writer
		w.Save(owner("/A"), randomOwner(dice, randomStruct(dice, 3)))
		data := w.Finish(new(0))
		if _, err := Open(data[:dice.IntN(len(data))]); !errors.Is(err, ErrFormat) {
			t.Errorf("a part of a snapshot gives %v", err)
		}
		data[dice.IntN(len(data))] ^= 1 << dice.IntN(8)
		if _, err := Open(data); !errors.Is(err, ErrFormat) {
			t.Errorf("a flipped bit gives %v", err)
		}
		// With a checksum that fits, it is up to the parser.
		body := data[:len(data)-crc32.Size]
		if _, err := Open(binary.LittleEndian.AppendUint32(body, crc32.ChecksumIEEE(body))); err != nil && !errors.Is(err, ErrFormat) {
			t.Errorf("nonsense gives %v", err)
		}
	})
}
