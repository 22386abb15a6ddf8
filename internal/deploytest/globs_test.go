package deploytest

import (
	"os"
	"runtime"
	"testing"
	"time"
)

func routeFile(file, name string) string {
	return "-- " + file + " --\n{name: " + name + ", type: Note, params: {word: none}, props: {text: '${word}'}}\n"
}

func TestAGlobFollowsItsFolder(t *testing.T) {
	inModes(t, everyMode, func(s *site) {
		s.load(`
-- main.yaml --
name: R
children:
  - name: First
  - {scene: routes/*.yaml, with: {word: hi}}
  - name: Last
-- routes/.#20.yaml --
-- routes/30.yaml~ --
-- routes/folder.yaml/x --
` + routeFile("routes/20.yaml", "A") + routeFile("routes/10.yaml", "Z"))
		s.equal(s.children("."), "[First Z:hi A:hi Last]")
		kept := value[note](s, "A")

		s.write(routeFile("routes/15-${x}.yaml", "M"))
		s.reloads("added /R/M")
		s.equal(s.children("."), "[First Z:hi M:hi A:hi Last]")

		s.write(routeFile("routes/10.yaml", "Y"))
		s.reloads("added /R/Y; removed /R/Z")

		s.write(routeFile("routes/40.yaml", "A"))
		s.rejects("40.yaml:1:", `20.yaml is also named "A"`)
		s.write("-- routes/40.yaml --\nname: [")
		s.rejects("40.yaml:", "error[syntax]")
		s.write(routeFile("routes/40.yaml", "B"))
		s.reloads("added /R/B")

		s.ok(os.Remove(s.path("routes/10.yaml")))
		s.reloads("removed /R/Y")
		if s.equal(s.children("."), "[First M:hi A:hi B:hi Last]"); value[note](s, "A") != kept {
			s.Fatal("an untouched match was rebuilt")
		}
	})
}

func TestAGlobAcrossFoldersThatComeLater(t *testing.T) {
	inModes(t, everyMode, func(s *site) {
		s.load("-- main.yaml --\n{name: R, children: [{scene: plugins/**/scene.yaml}, {scene: '*.yaml'}]}")
		s.write(routeFile("plugins/b/scene.yaml", "B"))
		for s.outcome() != "added /R/B" { // the folder may be seen before the file
			s.equal(s.children("."), "[]")
		}
		s.write(routeFile("plugins/b/deep/er/scene.yaml", "Deep"))
		s.reloads("added /R/Deep")
		s.write(routeFile("beside.yaml", "Beside"))
		s.reloads("added /R/Beside")
		s.equal(s.children("."), "[Deep:none B:none Beside:none]")
	})
}

func TestOverridesAndPathsReachMatches(t *testing.T) {
	inModes(t, []mode{byReload}, func(s *site) {
		s.env.Store("DIR", "routes")
		s.load(`
-- main.yaml --
name: R
scene: base.yaml
overrides: {Routes/A: {with: {word: changed}}, "%B": {when: false}}
-- base.yaml --
name: R
children: [{name: Routes, children: [{scene: "${env:DIR}/*.yaml", unique: true}]}]
` + routeFile("routes/a.yaml", "A") + routeFile("routes/b.yaml", "B") + routeFile("routes/c.yaml", "C"))
		s.equal(s.children("Routes"), "[A:changed C:none]")
		s.says(s.app.Files(), "${env:DIR}"+string(os.PathSeparator)+"a.yaml")
		s.ok(os.Remove(s.path("routes/a.yaml")))
		s.rejects(`override "Routes/A" leads nowhere`)
	})
}

func TestANewMatchIsReadOnceItIsWritten(t *testing.T) {
	inModes(t, []mode{byEvents}, func(s *site) {
		s.load("-- main.yaml --\n{name: R, children: [{scene: routes/*.yaml}]}\n" + routeFile("routes/a.yaml", "A"))
		f, err := os.Create(s.path("routes/b.yaml"))
		s.ok(err)
		parts := []string{"{name: B}"}
		if runtime.GOOS == "linux" { // only there is an open writer known
			parts = []string{"{name: ", "B}"}
		}
		for _, part := range parts {
			time.Sleep(60 * time.Millisecond) // the slow writer under test
			_, err = f.WriteString(part)
			s.ok(err)
		}
		s.ok(f.Close())
		s.reloads("added /R/B")
	})
}

func TestAGlobOfAMountedFolder(t *testing.T) {
	inModes(t, []mode{byReload, byEvents}, func(s *site) {
		s.mount("routes", "v1", map[string]string{"a.yaml": "name: A"})
		s.load("-- main.yaml --\n{name: R, children: [{scene: routes/**/*.yaml}]}")
		s.mount("routes", "v2", map[string]string{"b.yaml": "name: B"})
		s.reloads("added /R/B; removed /R/A")
	})
}
