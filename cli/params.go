package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing/fstest"

	"github.com/spf13/cobra"

	"github.com/diwire/diwire/internal/expand"
	"github.com/diwire/diwire/internal/suggest"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/resolver"
	"github.com/diwire/diwire/schema"
)

// params is the --set flag.
type params struct {
	// written is kept for parse, because pflag would quote a refused value, which may be a secret.
	written []string
	values  map[string]any
}

func (p *params) addFlag(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&p.written, "set", nil, "set a param of the scene, as `name=value`; may be repeated")
	completeFlag(cmd, "set", completeParams)
}

func (p *params) parse() error {
	p.values = map[string]any{}
	for _, setting := range p.written {
		name, text, ok := strings.Cut(setting, "=")
		if !ok || name == "" {
			return usagef("--set takes name=value")
		}
		value, err := paramValue(text)
		if err != nil {
			return usagef("--set %s: %w", name, err)
		}
		p.values[name] = value
	}
	return nil
}

// paramValue reads a list, a map or a quoted text as YAML does. Anything else is one scalar, as
// typed, so that "#fff" and "a: b" need no quotes beyond the shell's.
func paramValue(text string) (any, error) {
	switch {
	case text == "":
		return "", nil
	case text == "~" || text == "null" || text == "Null" || text == "NULL":
		return nil, nil
	case !strings.ContainsAny(text[:1], `[{"'`):
		return goValue(&schema.Value{Kind: schema.Scalar, Text: text}), nil
	}
	const file = "value.yaml"
	wrapped := "name: Value\nparams:\n  value: " + strings.ReplaceAll(text, "\n", "\n    ") + "\n"
	scene, problems, err := loader.New(fstest.MapFS{file: {Data: []byte(wrapped)}}).Snapshot().Scene(file)
	if err != nil || problems.HasErrors() || len(scene.Params) != 1 {
		return nil, errors.New("the value starts like a YAML list, map or quoted text, and is not one; to pass it as text, put it in quotes")
	}
	return goValue(scene.Params[0].Value), nil
}

func goValue(v *schema.Value) any {
	switch {
	case v.Kind == schema.List:
		items := []any{}
		for _, item := range v.Items {
			items = append(items, goValue(item))
		}
		return items
	case v.Kind == schema.Map:
		entries := map[string]any{}
		for _, e := range v.Entries {
			entries[e.Key] = goValue(e.Value)
		}
		return entries
	case v.Kind == schema.Null:
		return nil
	case v.Quoted:
		return v.Text
	default:
		// Of all Go values only this one stays an unquoted scalar, spelled as it is, for its slot to read.
		return json.Number(v.Text)
	}
}

// declaredParams returns the names of the params that a scene takes, and whether those are certain to be all.
func declaredParams(files resolver.Files, file string) (names []string, certain bool) {
	params, certain := expand.Params(expand.Outlined(files), file)
	for _, e := range params {
		names = append(names, e.Key)
	}
	return names, certain
}

// of returns the values that a scene may have params for.
func (p *params) of(files resolver.Files, scene string) map[string]any {
	if len(p.values) == 0 {
		return nil
	}
	names, certain := declaredParams(files, scene)
	values := maps.Clone(p.values)
	maps.DeleteFunc(values, func(name string, _ any) bool { return certain && !slices.Contains(names, name) })
	return values
}

// check refuses a name that none of the scenes declares.
func (p *params) check(files resolver.Files, scenes ...string) error {
	if len(p.values) == 0 {
		return nil
	}
	var declared []string
	for _, scene := range scenes {
		names, certain := declaredParams(files, scene)
		if !certain {
			return nil
		}
		declared = append(declared, names...)
	}
	for _, name := range slices.Sorted(maps.Keys(p.values)) {
		if slices.Contains(declared, name) {
			continue
		}
		lack := "no entry scene has a"
		if len(scenes) == 1 {
			lack = scenes[0] + " has no"
		}
		hint := suggest.Hint(name, slices.Values(declared))
		if hint == "" {
			hint = "declare it under params"
		}
		return fmt.Errorf("--set: %s param %q; %s", lack, name, hint)
	}
	return nil
}
