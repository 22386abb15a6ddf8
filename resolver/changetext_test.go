package resolver_test

import (
	"strings"
	"testing"

	"github.com/diwire/diwire/resolver"
)

func TestChangeAsText(t *testing.T) {
	t.Parallel()
	for want, change := range map[string]resolver.Change{
		"nothing changed": {},
		"rebuilt /A, /B, /C and 2 more; replaced Repo": {
			Rebuilt: []string{"/A", "/B", "/C", "/D", "/E"}, RebuiltServices: []resolver.ServiceChange{{Node: "/A", Key: "Repo"}},
		},
		"added /A; removed /B; moved /C to /D": {
			Added: []string{"/A"}, Removed: []string{"/B"}, Moved: []resolver.Move{{From: "/C", To: "/D"}},
		},
	} {
		if got := change.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestReasonsForARebuild(t *testing.T) {
	t.Parallel()
	scene := func(provides, need string) parsed {
		return parsed{}.with(map[string]string{"main.yaml": "{name: R, type: T, provides: {" + provides + "}, needs: {a: " + need + "}}"})
	}
	const optional = "{service: K, optional: true}"
	for want, versions := range map[string][2]parsed{
		"slot a: it got nothing, and now gets a provider's service": {scene("", optional), scene("K: S", optional)},
		"slot a: in its fallback, the constructor changed":          {scene("", "{service: K, fallback: {use: S}}"), scene("", "{service: K, fallback: {use: U}}")},
		`"reason":"it now gets M at /R"`:                            {scene("K: {alias: L}, L: S, M: S", "K"), scene("K: {alias: M}, L: S, M: S", "K")},
	} {
		if got := toJSON(t, resolver.Diff(mustResolve(t, versions[0], nil), mustResolve(t, versions[1], nil))); !strings.Contains(got, want) {
			t.Errorf("no %s in %s", want, got)
		}
	}
}
