// Package earlier says whether a manifest or an editor schema that the first release wrote still
// describes a program's own types. Such a file lacks the keys and stock types that diwire has gained,
// but the program is not at fault for that, so an upgrade alone must not fail its --check.
package earlier

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"

	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/internal/textenc"
)

// Manifest reports whether saved is from the first release, and agrees with current on all that
// release recorded of the program's own types.
func Manifest(saved, current []byte) bool {
	old, errOld := manifest.Parse(saved)
	now, errNow := manifest.Parse(current)
	// Every manifest has the type of the built-in duration, and only later releases give its package.
	if errOld != nil || errNow != nil || old.Types["time.Duration"].Package != "" {
		return false
	}
	for name, c := range now.Contracts {
		if isStock(now, c.Type) {
			delete(old.Contracts, name)
			delete(now.Contracts, name)
		}
	}
	for name, r := range now.Nodes {
		if isStock(now, r.Result) {
			delete(old.Nodes, name)
			delete(now.Nodes, name)
		}
	}
	for _, recipes := range []map[string]manifest.Recipe{now.Nodes, now.Services} {
		for name, r := range recipes {
			r.ClosedBy, r.Unstopped = "", ""
			recipes[name] = r
		}
	}
	// A type that only one file has is either a stock type's, or named by something that differs.
	maps.DeleteFunc(old.Types, func(id string, _ manifest.Type) bool { _, ok := now.Types[id]; return !ok || isStock(now, id) })
	maps.DeleteFunc(now.Types, func(id string, _ manifest.Type) bool { _, ok := old.Types[id]; return !ok })
	for _, f := range []*manifest.File{old, now} {
		for id, t := range f.Types {
			t.Package, t.Runnable, t.ByPointer = "", false, nil
			t.Assignable = slices.DeleteFunc(t.Assignable, func(to string) bool { _, ok := f.Types[to]; return !ok })
			f.Types[id] = t
		}
	}
	a, errOld := old.Marshal()
	b, errNow := now.Marshal()
	return errOld == nil && errNow == nil && slices.Equal(a, b)
}

func isStock(f *manifest.File, id string) bool { return f.Types[id].Package == manifest.StockPackage }

// editorSchema is the part of an editor schema that comes from the registered types.
type editorSchema struct {
	Definitions struct {
		// NoSource is in the schemas of later releases only.
		NoSource            json.RawMessage
		TypedNode, TypedUse struct {
			AllOf []struct {
				If struct {
					Properties struct{ Type, Use struct{ Const string } }
				}
				Then any
			}
		}
		Provides struct {
			Properties map[string]struct {
				Description string
				AllOf       []any
			}
		}
	}
}

// Schema is Manifest for an editor schema. current was made from the manifest in types.
func Schema(saved, current, types []byte) bool {
	var old, now editorSchema
	text, undecoded := textenc.Decode(saved)
	f, err := manifest.Parse(types)
	if undecoded != nil || err != nil || json.Unmarshal([]byte(text), &old) != nil || json.Unmarshal(current, &now) != nil {
		return false
	}
	return old.Definitions.NoSource == nil && reflect.DeepEqual(old.ownParts(f), now.ownParts(f))
}

// ownParts returns the rules for each node type, constructor and contract that is not a stock one.
func (s *editorSchema) ownParts(f *manifest.File) map[[2]string]any {
	parts := map[[2]string]any{}
	for _, branch := range s.Definitions.TypedNode.AllOf {
		if name := branch.If.Properties.Type.Const; !isStock(f, f.Nodes[name].Result) {
			parts[[2]string{"type", name}] = branch.Then
		}
	}
	for _, branch := range s.Definitions.TypedUse.AllOf {
		parts[[2]string{"use", branch.If.Properties.Use.Const}] = branch.Then
	}
	for name, provider := range s.Definitions.Provides.Properties {
		if !isStock(f, f.Contracts[name].Type) {
			// A third rule is about a provider with no source, which the first release did not have.
			parts[[2]string{"contract", name}] = []any{provider.Description, provider.AllOf[:min(2, len(provider.AllOf))]}
		}
	}
	return parts
}
