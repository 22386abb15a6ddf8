package model

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"pgregory.net/rapid"
)

// files is the scene files. Each may instance those after it, and any may make product.yaml.
type files map[string]*decl

var fileNames = []string{"main.yaml", "product.yaml", "room.yaml", "item.yaml"}

// decl is a node as written. Everything below the level of a slot or a provider is YAML text.
type decl struct {
	name, id, typ, scene string
	keys                 map[string]string
	needs                map[string]string
	provides             []entry
	children             []*decl
}

type entry struct{ key, body string }

func (d *decl) clone() *decl {
	c := *d
	c.keys, c.needs, c.provides, c.children = maps.Clone(d.keys), maps.Clone(d.needs), slices.Clone(d.provides), nil
	for _, child := range d.children {
		c.children = append(c.children, child.clone())
	}
	return &c
}

func (f files) clone() files {
	c := files{}
	for name, root := range f {
		c[name] = root.clone()
	}
	return c
}

func (d *decl) all() []*decl {
	all := []*decl{d}
	for _, child := range d.children {
		all = append(all, child.all()...)
	}
	return all
}

func (d *decl) write(b *strings.Builder, first, indent string) {
	fmt.Fprintf(b, "%sname: %s\n", first, d.name)
	keys := maps.Clone(d.keys)
	keys["id"], keys["type"], keys["scene"] = d.id, d.typ, d.scene
	if d.typ == "" {
		delete(keys, "props")
		delete(keys, "nodes")
	}
	if d.scene == "" {
		delete(keys, "with")
		delete(keys, "overrides")
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if keys[key] != "" {
			fmt.Fprintf(b, "%s%s: %s\n", indent, key, keys[key])
		}
	}
	if d.typ != "" && len(d.needs) > 0 {
		fmt.Fprintf(b, "%sneeds:\n", indent)
		for _, name := range slices.Sorted(maps.Keys(d.needs)) {
			fmt.Fprintf(b, "%s  %s: %s\n", indent, name, d.needs[name])
		}
	}
	if len(d.provides) > 0 {
		fmt.Fprintf(b, "%sprovides:\n", indent)
	}
	for _, p := range d.provides {
		fmt.Fprintf(b, "%s  %s: %s\n", indent, p.key, p.body)
	}
	if len(d.children) > 0 {
		fmt.Fprintf(b, "%schildren:\n", indent)
	}
	for _, child := range d.children {
		child.write(b, indent+"  - ", indent+"    ")
	}
}

// String returns the files as diwiretest takes them.
func (f files) String() string {
	var b strings.Builder
	for _, name := range fileNames {
		fmt.Fprintf(&b, "-- %s --\nparams: {k: 0, show: true}\n", name)
		f[name].write(&b, "", "")
	}
	return b.String()
}

// author draws scenes and edits.
type author struct {
	*rapid.T
	files files
}

func (a author) chance(percent int) bool { return a.below(100) >= 100-percent }

// below is uniform, unlike rapid's integers, and still shrinks towards 0.
func (a author) below(n int) int {
	v := 0
	for range 7 {
		if v *= 2; rapid.Bool().Draw(a.T, "") {
			v++
		}
	}
	return v * n / 128
}

func pick[T any](a author, options ...T) T { return options[a.below(len(options))] }

func (a author) key() string { return pick(a, "S", "S@a", "S@b", "S@c") }

func (a author) name() string { return pick(a, "A", "B", "C", "D", "E", "F") }

func (a author) path() string {
	return pick(a, "..", ".", a.name(), "../"+a.name(), "%"+a.name(), "../%"+a.name(), "/Main/"+a.name(), a.name()+"/../"+a.name(), "../..")
}

func (a author) props() string {
	return "props: {n: " + pick(a, "1", "2", "3", `"${k}"`)
}

func (a author) use(depth int) string {
	name := pick(a, "Leaf", "Leaf", "Wrap", "Wrap", "Handles", "Busy")
	if depth == 0 {
		name = "Leaf"
	}
	return a.constructor(name, depth)
}

func (a author) constructor(name string, depth int) string {
	body := "use: " + name + ", " + a.props()
	if a.chance(2) {
		body += ", bad: true"
	} else if a.chance(30) {
		body += ", flaky: true"
	}
	body += "}"
	switch name {
	case "Wrap", "Slow", "Busy":
		body += ", needs: {a: " + a.need("a", depth-1, false) + "}"
	case "Handles":
		slot := pick(a, "lazy", "live", "many")
		body += ", needs: {" + slot + ": " + a.need(slot, depth-1, false) + "}"
	}
	return body
}

func (a author) need(slot string, depth int, ofNode bool) string {
	switch slot {
	case "many":
		return pick(a, "{all: S}", "{all: S, from: parent}")
	case "make":
		return pick(a, "Maker", "{"+a.factory()+"}")
	}
	switch a.below(14) {
	case 0:
		return "{" + a.use(depth) + "}"
	case 1, 2:
		return "{service: " + a.key() + ", fallback: {" + a.use(depth) + "}}"
	case 3:
		return "{service: " + a.key() + ", from: parent}"
	case 4:
		return pick(a, "{service: "+a.key()+", on_error: continue}", "{service: "+a.key()+", on_error: fallback, fallback: {use: Leaf}}")
	case 5:
		if ofNode {
			return pick(a, "{member: part}", "{alias: "+a.key()+"}", `{node: "`+a.path()+`"}`)
		}
	}
	return a.key()
}

func (a author) factory() string {
	body := "scene: product.yaml"
	if a.chance(30) {
		body += ", under: " + pick(a, "..", ".", "/Main", a.name())
	}
	if a.chance(50) {
		body += ", pool: " + pick(a, "{initial: 1}", "{max_idle: 1}", "{initial: 2, limit: 3}")
	}
	return "factory: {" + body + "}"
}

func (a author) provider(d *decl) entry {
	if a.chance(12) {
		return entry{"Maker", "{" + a.factory() + "}"}
	}
	var body string
	switch choice := a.below(12); {
	case choice == 0:
		body = "alias: " + a.key()
	case choice == 1:
		body = `node: "` + a.path() + `"`
	case choice <= 3 && d.typ != "":
		body = pick(a, "self: true", "member: part", "member: stamp") + pick(a, "", "", ", wait_for: []", ", wait_for: [a]", ", manual: true")
	case choice == 4:
		body = a.constructor("Slow", 2) + ", async: true" + pick(a, "", ", eager: true", ", lifetime: scoped")
	default:
		body = a.stopFirst(a.use(2)) + pick(a, "", "", "", ", lifetime: scoped", ", lifetime: transient") + pick(a, "", "", "", ", eager: true")
	}
	if a.chance(15) {
		body += ", export: true"
	}
	if a.chance(10) {
		body += ", as: [S@d]"
	}
	return entry{a.key(), "{" + body + "}"}
}

func (a author) provide(d *decl) {
	p := a.provider(d)
	if i := slices.IndexFunc(d.provides, func(e entry) bool { return e.key == p.key }); i >= 0 {
		d.provides[i] = p
	} else {
		d.provides = slices.Insert(d.provides, a.below(len(d.provides)+1), p)
	}
}

func (a author) wire(d *decl) {
	slot := pick(a, "a", "a", "b", "lazy", "live", "many", "make")
	d.needs[slot] = a.need(slot, 1, true)
}

func newDecl(name, typ string) *decl {
	return &decl{name: name, typ: typ, keys: map[string]string{}, needs: map[string]string{}}
}

func (a author) node(file string) *decl {
	d := newDecl(a.name(), pick(a, "Node", "Node", "Node", "Other", ""))
	if later := fileNames[max(2, slices.Index(fileNames, file)+1):]; len(later) > 0 && a.chance(25) {
		d.scene = pick(a, later...)
	}
	if a.chance(40) {
		d.id = fmt.Sprint("id", a.below(12))
	}
	for range a.below(3) {
		a.wire(d)
	}
	if a.chance(35) {
		a.provide(d)
	}
	if a.chance(40) {
		a.setKey(d)
	}
	return d
}

func (a author) setKey(d *decl) {
	switch key := pick(a, "props", "props", "props", "nodes", "nodes", "unique", "scope", "process", "with", "overrides", "when", "replace"); key {
	case "props":
		d.keys[key] = strings.TrimPrefix(a.props(), "props: ") + "}"
	case "nodes":
		d.keys[key] = `{peer: {path: "` + a.path() + `", optional: true}}`
	case "process":
		d.keys[key] = pick(a, "", "always", "disabled", "when_paused", "pausable")
	case "with":
		d.keys[key] = pick(a, "{k: 5}", `{k: "${k}"}`, "{show: false}")
	case "overrides":
		d.keys[key] = "{" + a.name() + ": {provides: {" + a.key() + ": {" + a.use(1) + "}}}}"
	case "replace":
		d.keys[key] = pick(a, "stop_first", "")
	case "when":
		d.keys[key] = pick(a, "", `"${show}"`, "false")
	default:
		d.keys[key] = pick(a, "true", "true", "")
	}
}

var pools = regexp.MustCompile(`, pool: \{[^}]*\}`)

// unpooled returns the files as String does, but without their pools.
func (f files) unpooled() string { return pools.ReplaceAllString(f.String(), "") }

// starter returns small valid files for edits to grow from.
func (a author) starter() files {
	f := files{}
	for _, file := range fileNames {
		f[file] = newDecl(strings.ToUpper(file[:1])+strings.TrimSuffix(file[1:], ".yaml"), "Node")
	}
	f["main.yaml"].provides = []entry{{"S", "Leaf"}, {"S@a", "Leaf"}, {"Maker", "{factory: {scene: product.yaml}}"}}
	f["main.yaml"].needs["make"] = "Maker"
	f["product.yaml"].needs["a"] = "S"
	f["product.yaml"].keys["props"] = `{n: "${k}"}`
	if a.chance(50) {
		f["main.yaml"].provides[2].body = "{factory: {scene: product.yaml, pool: {initial: 1}}}"
		child := newDecl("A", "Node")
		f["product.yaml"].children = []*decl{child}
		if a.chance(40) {
			f["product.yaml"].provides, child.needs["a"] = []entry{{"S@b", "{member: stamp}"}}, "S@b"
		}
	}
	return f
}

// edit changes the files in one way. Many edits make them invalid, which is the point.
func (a author) edit() {
	file := pick(a, "main.yaml", "main.yaml", "main.yaml", "product.yaml", "room.yaml", "item.yaml")
	root := a.files[file]
	nodes := root.all()
	d := pick(a, nodes...)
	detach := func() {
		for _, parent := range nodes {
			parent.children = slices.DeleteFunc(parent.children, func(c *decl) bool { return c == d })
		}
	}
	attach := func(parent, child *decl) {
		if !slices.ContainsFunc(parent.children, func(c *decl) bool { return c.name == child.name }) {
			parent.children = slices.Insert(parent.children, a.below(len(parent.children)+1), child)
		}
	}
	switch a.below(16) {
	case 0, 1, 2, 3:
		if len(nodes) < 10 {
			attach(d, a.node(file))
		}
	case 4:
		detach()
	case 5:
		if to := pick(a, nodes...); !slices.Contains(d.all(), to) {
			detach()
			attach(to, d)
		}
	case 6:
		if d != root {
			d.name = a.name()
		} else if a.chance(10) {
			// No path uses these, since the names of spawned nodes depend on history.
			d.name = pick(a, "Top", "Head")
		}
	case 7, 8, 9:
		a.provide(d)
	case 10:
		if len(d.provides) > 0 {
			i := a.below(len(d.provides))
			d.provides = slices.Delete(d.provides, i, i+1)
		}
	case 11, 12:
		a.wire(d)
	case 13, 14:
		if a.setKey(d); d == root {
			delete(d.keys, "when")
		}
	case 15:
		if d.typ = pick(a, "Node", "Other"); d != root {
			d.id = pick(a, d.id, "", fmt.Sprint("id", a.below(12)))
		}
	}
}
