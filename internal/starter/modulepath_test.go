package starter

import (
	"os/exec"
	"strings"
	"testing"
)

func TestModulePaths(t *testing.T) {
	t.Parallel()
	for path, cause := range map[string]string{
		"shop": "", "example.com/shop/v2": "", "log/viewer": "", "archive": "", module + "/mine": "",
		"fmt":                   "standard library",
		"net/http":              "standard library",
		"example.com/x.":        "ends in a dot",
		"example.com/x~1":       "Windows",
		"example.com/con":       "Windows",
		"example.com//x":        "slash",
		"my shop":               "only ASCII",
		"example.com/x/v1":      "v2 or later",
		"std":                   "reserves",
		"main":                  "reserves",
		"toolchain":             "reserves",
		"example.com/vendor/x":  "reserves",
		module:                  "diwire has",
		module + "/std":         "diwire has",
		"golang.org/x/sys/unix": "requires the module golang.org/x/sys",
	} {
		if _, err := exec.LookPath("go"); err != nil && cause == "standard library" {
			continue
		}
		_, err := New(t.TempDir(), Options{Module: path, Checkout: "../.."})
		if (err == nil) != (cause == "") || err != nil && !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", path, err, cause)
		}
	}
}
