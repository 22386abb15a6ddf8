package keep

import (
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"
	"unsafe"
)

// class says how the values of a type are walked.
type class uint8

const (
	byKind class = iota
	aLock
	anAtomic
	aSyncMap
	aTime
	aLocation
	aBuilder
	// private is a library's struct with fields that may not be copied.
	private
)

// info is what the walks need to know of a type.
type info struct {
	class  class
	fields []field
	names  []string
	// pair is set if the type saves and restores itself, and badPair if it has methods that look as if it meant to.
	pair    *pair
	badPair bool
	// marshaler is set if the type is not plain data and can marshal itself.
	marshaler *marshaler
	// locks holds the fields that are mutexes, and those of the structs that it embeds.
	locks []field
}

// field is a field of a struct.
type field struct {
	name     string
	index    int
	typ      reflect.Type
	offset   uintptr
	exported bool
}

// of returns the field of an addressable struct, in a form that can be read and set.
func (f *field) of(v reflect.Value) reflect.Value {
	if f.exported {
		return v.Field(f.index)
	}
	return reflect.NewAt(f.typ, unsafe.Add(v.Addr().UnsafePointer(), f.offset)).Elem()
}

func fieldOf(f reflect.StructField) field {
	return field{f.Name, f.Index[0], f.Type, f.Offset, f.IsExported()}
}

var infos sync.Map

// plainInfo stands for the unnamed and predeclared types that are no structs, which have no methods.
var plainInfo info

func infoOf(t reflect.Type) *info {
	if t.Kind() != reflect.Struct && t.PkgPath() == "" {
		return &plainInfo
	}
	known, ok := infos.Load(t)
	if !ok {
		known, _ = infos.LoadOrStore(t, describe(t))
	}
	return known.(*info)
}

func describe(t reflect.Type) *info {
	in := &info{class: classOf(t)}
	if t.Kind() == reflect.Struct && (in.class == byKind || in.class == private) {
		for f := range t.Fields() {
			if f.Name != "_" && (f.IsExported() || !isPrivate(f.PkgPath)) {
				in.fields, in.names = append(in.fields, fieldOf(f)), append(in.names, f.Name)
			}
		}
		in.locks = locksOf(t, 0)
	}
	in.pair, in.badPair = pairOf(t)
	if (in.class == byKind || in.class == private) && !isPlain(t, nil) {
		in.marshaler = marshalerOf(t)
	}
	return in
}

var (
	mutexType    = reflect.TypeFor[sync.Mutex]()
	rwMutexType  = reflect.TypeFor[sync.RWMutex]()
	timeType     = reflect.TypeFor[time.Time]()
	locationType = reflect.TypeFor[time.Location]()
)

func classOf(t reflect.Type) class {
	if t.Kind() != reflect.Struct {
		return byKind
	}
	switch t {
	case mutexType, rwMutexType, reflect.TypeFor[sync.WaitGroup](), reflect.TypeFor[sync.Pool]():
		return aLock
	case reflect.TypeFor[sync.Map]():
		return aSyncMap
	case locationType:
		return aLocation
	case reflect.TypeFor[strings.Builder]():
		return aBuilder
	}
	if t.ConvertibleTo(timeType) {
		return aTime
	}
	if t.PkgPath() == "sync/atomic" {
		return anAtomic
	}
	for f := range t.Fields() {
		if !f.IsExported() && isPrivate(f.PkgPath) {
			return private
		}
	}
	return byKind
}

// isPlain reports whether every value of the type can be walked.
func isPlain(t reflect.Type, inside []reflect.Type) bool {
	if slices.Contains(inside, t) {
		return true
	}
	inside = append(inside, t)
	switch t.Kind() {
	case reflect.Func, reflect.Chan, reflect.Interface, reflect.Uintptr, reflect.UnsafePointer:
		return false
	case reflect.Pointer, reflect.Slice, reflect.Array:
		return isPlain(t.Elem(), inside)
	case reflect.Map:
		return isPlain(t.Key(), inside) && isPlain(t.Elem(), inside)
	case reflect.Struct:
		if c := classOf(t); c != byKind {
			return c != private
		}
		for f := range t.Fields() {
			if !isPlain(f.Type, inside) {
				return false
			}
		}
	}
	return true
}

// plainPackages are those of the standard library whose unexported fields are only data.
var plainPackages = []string{"bytes", "container/list", "container/ring", "math/rand", "math/rand/v2"}

// library is the import path of diwire.
var library = strings.TrimSuffix(reflect.TypeFor[info]().PkgPath(), "/internal/keep")

// isPrivate reports whether the unexported fields of a package's types are to be left alone.
func isPrivate(pkg string) bool {
	switch {
	case pkg == "main" || slices.Contains(plainPackages, pkg):
		return false
	case pkg == library || within(pkg, library+"/internal/live") || pkg == library+"/internal/handle":
		return true
	}
	return isLibrary(pkg, modules())
}

// modules says, for each module of the build, whether it is the program's own: one that is built
// from a folder, as the main module, a workspace's and a replaced one are.
var modules = sync.OnceValue(func() map[string]bool {
	own := map[string]bool{}
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, dep := range build.Deps {
			used := dep
			if dep.Replace != nil {
				used = dep.Replace
			}
			own[dep.Path] = used.Version == "" || used.Version == "(devel)"
		}
		own[build.Main.Path] = true
	}
	return own
})

func isLibrary(pkg string, own map[string]bool) bool {
	for path := strings.TrimSuffix(pkg, "_test"); ; {
		if isOwn, listed := own[path]; listed {
			return !isOwn
		}
		slash := strings.LastIndexByte(path, '/')
		if slash < 0 {
			return true
		}
		path = path[:slash]
	}
}

func within(pkg, root string) bool { return pkg == root || strings.HasPrefix(pkg, root+"/") }

// addressable returns v, or a copy of it, in a form whose fields and methods can all be reached.
func addressable(v reflect.Value) reflect.Value {
	if v.CanAddr() {
		return v
	}
	box := reflect.New(v.Type()).Elem()
	box.Set(v)
	return box
}
