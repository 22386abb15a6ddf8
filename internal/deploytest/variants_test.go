package deploytest

import "testing"

func TestExtendMergesIntoWhatItReplaces(t *testing.T) {
	inModes(t, []mode{byReload, byEvents}, func(s *site) {
		const main = "-- main.yaml --\nname: R\nscene: staging.yaml\nparams: {size: 9}\noverrides:\n  Store:\n    provides:\n      DB: "
		const base = `
-- base.yaml --
name: R
params: {size: 2, host: local}
provides: {string@a: {value: reader}, string@b: {value: writer}}
children:
  - name: Store
    provides:
      DB: {props: {dsn: "${host}", size: "${size}"}, needs: {role: string@a}, as: DB@main}
    children: [{name: User, type: Note, needs: {db: DB@main}}]
`
		s.load(main + `{extend: true, props: {size: "${size}"}}
-- staging.yaml --
name: R
scene: base.yaml
overrides: {Store: {provides: {DB: {extend: true, needs: {role: string@b}}}}}` + base)
		current := func() db { return *value[note](s, "Store/User").DB }
		s.equal(current(), "{local 9 writer}")

		s.write(main + "{extend: true, props: {size: 9}, eager: true}")
		s.reloads("nothing changed")
		s.write(main + "{extend: true, props: {size: }}")
		s.reloads("rebuilt /R/Store/User; replaced DB")
		s.equal(current(), "{local 1 writer}")

		s.write("-- staging.yaml --\n{name: R, scene: base.yaml, with: {host: remote}}")
		s.reloads("rebuilt /R/Store/User; replaced DB")
		s.equal(current(), "{remote 1 reader}")

		s.write(main + "{extend: true, use: FixedDB}")
		s.reloads("rebuilt /R/Store/User; replaced DB")
		s.equal(current(), "{remote -1 }")
	})
}

func TestAVariantPassesOnItsBasesParams(t *testing.T) {
	inModes(t, []mode{byReload, byEvents}, func(s *site) {
		s.params = map[string]any{"title": "given"}
		s.load(`
-- main.yaml --
{name: R, scene: app.yaml}
-- app.yaml --
name: R
params: {title: null}
children:
  - {name: Title, type: Note, props: {text: "${title}"}}
  - {name: A, scene: outer.yaml, with: {word: a}}
  - {name: B, scene: outer.yaml, with: {word: b, mark: "?"}}
  - {name: Maker, type: Maker, needs: {make: {factory: {scene: outer.yaml, under: /R}}}}
-- outer.yaml --
{name: Outer, scene: inner.yaml}
-- inner.yaml --
{name: Inner, scene: base.yaml, with: {mark: "!"}}
-- base.yaml --
{name: Base, type: Note, params: {word: null, mark: .}, props: {text: "${word}${mark}"}}
`)
		_, err := value[maker](s, "Maker").Make.Create(word{"made"})
		s.ok(err)
		s.equal(s.children("."), "[Title:given A:a! B:b? Maker Outer:made!]")

		s.write("-- inner.yaml --\n{name: Inner, scene: base.yaml}")
		s.reloads("rebuilt /R/A, /R/Outer")
		s.equal(s.children("."), "[Title:given A:a. B:b? Maker Outer:made.]")

		s.write("-- base.yaml --\n{name: Base, type: Note, params: {word: null, marks: .}}")
		s.rejects("app.yaml:6:", `outer.yaml has no param "mark"`, `did you mean "marks"?`)
		s.write("-- base.yaml --\n{name: Base, type: Note, params: {word: null, mark: null}}")
		s.rejects("app.yaml:5:", `needs a value for its param "mark"`)
	})
}

func TestAChangeOfPolicyRebuildsNothing(t *testing.T) {
	inModes(t, []mode{byReload}, func(s *site) {
		s.load(`
-- main.yaml --
{name: R, provides: [DB], children: [{name: A, scene: a.yaml}]}
-- a.yaml --
{name: A, type: Note}
`)
		kept := value[note](s, "A")
		s.write("-- main.yaml --\n{name: R, provides: {DB: {replace: stop_first}}, children: [{name: A, scene: a.yaml, on_failure: exit}]}")
		s.reloads("adjusted DB, /R/A")
		if value[note](s, "A") != kept {
			s.Fatal("the node was rebuilt")
		}
	})
}
