// Package starter writes the project that "diwire init" makes.
//
// The project's types are package greet, copied as it stands. It is compiled in here as well, so
// the manifest and the editor schema are made from the code itself and cannot be stale.
package starter

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"text/template"

	"github.com/diwire/diwire/internal/starter/greet"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/schema"
	"github.com/diwire/diwire/std"
)

//go:embed all:template greet/*.go
var sources embed.FS

// Options describes a project.
type Options struct {
	// Module is its module path. The default is made from the name of its folder.
	Module string
	// Checkout is a folder that holds diwire's source. The default follows from Build.
	Checkout string
	Build    Build
}

// Project is a set of files, by their slash-separated names.
type Project struct {
	Files map[string][]byte
	// Untidy is set if diwire's own requirements are unknown, so that go mod tidy must run first.
	Untidy bool
}

var (
	notInName = regexp.MustCompile(`[^a-z0-9]+`)
	// reserved matches what the go command refuses as the end of a module path.
	reserved = regexp.MustCompile(`^(v\d+|con|prn|aux|nul|com\d|lpt\d|vendor|)$`)
)

// New returns the project for a folder. It writes nothing.
func New(dir string, opts Options) (*Project, error) {
	abs, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	name := strings.Trim(notInName.ReplaceAllString(strings.ToLower(filepath.Base(abs)), "-"), "-")
	if reserved.MatchString(name) {
		name = "app"
	}
	opts.Module = cmp.Or(opts.Module, "example.com/"+name)
	if err := checkModulePath(opts.Module, cmp.Or(opts.Checkout, opts.Build.Source)); err != nil {
		return nil, fmt.Errorf("%q is not a module path, such as example.com/shop: %w", opts.Module, err)
	}
	p := &Project{Files: map[string][]byte{}}
	if opts.Checkout, err = p.addModule(opts); err != nil {
		return nil, err
	}
	if err := p.addSources(opts); err != nil {
		return nil, err
	}

	reg := registry.New()
	std.Register(reg)
	greet.Register(reg)
	manifest, err := reg.Manifest()
	if err != nil {
		return nil, err
	}
	// The manifest names each type's package, and the project's copy of greet has another path.
	manifest = bytes.ReplaceAll(manifest, []byte(reflect.TypeFor[greet.Greeter]().PkgPath()), []byte(opts.Module+"/greet"))
	p.Files["diwire.manifest.json"] = manifest
	p.Files["diwire.schema.json"], err = schema.Editor(manifest)
	return p, err
}

func (p *Project) addSources(opts Options) error {
	data := struct {
		Options
		Name string
	}{opts, path.Base(opts.Module)}
	return fs.WalkDir(sources, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		target, isTemplate := strings.CutSuffix(strings.TrimPrefix(name, "template/"), ".tmpl")
		if !isTemplate {
			p.Files[target], err = sources.ReadFile(name)
			return err
		}
		t, err := template.ParseFS(sources, name)
		if err != nil {
			return err
		}
		var text bytes.Buffer
		err = t.Execute(&text, data)
		p.Files[target] = text.Bytes()
		return err
	})
}
