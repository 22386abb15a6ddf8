package starter

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// reservedPaths mean something else to the go command.
var reservedPaths = []string{"all", "cmd", "std", "tool", "work", "go", "toolchain", "C", "main"}

// These follow the rules at go.dev/ref/mod. Importing golang.org/x/mod for them would give every
// user of the library one more requirement.
var (
	pathElement  = regexp.MustCompile(`^[\w.~+-]+$`)
	windowsName  = regexp.MustCompile(`(?i)^(?:con|prn|aux|nul|com[1-9]|lpt[1-9]|[^.]*~\d+)(?:\.|$)`)
	lastVersion  = regexp.MustCompile(`/v[\d.]+$`)
	majorVersion = regexp.MustCompile(`/v(?:[2-9]|[1-9]\d+)$`)
	gopkgVersion = regexp.MustCompile(`\.v(?:0|[1-9]\d*(?:-unstable)?)$`)
)

// checkModulePath says why the go command would not build a project with this module path.
// source is the folder of diwire's own module, or "" if that is not known.
func checkModulePath(path, source string) error {
	for element := range strings.SplitSeq(path, "/") {
		if err := checkElement(element); err != nil {
			return err
		}
	}
	if path[0] == '-' {
		return errors.New("it starts with a dash")
	}
	if strings.HasPrefix(path, "gopkg.in/") && !gopkgVersion.MatchString(path) || lastVersion.MatchString(path) && !majorVersion.MatchString(path) {
		return errors.New("a version at its end must be /v2 or later, or .vN after gopkg.in")
	}
	switch inDiwire, below := strings.CutPrefix(path, module+"/"); {
	case slices.Contains(reservedPaths, path):
		return errors.New("the go command reserves that name")
	case slices.Contains(strings.Split(path, "/"), "vendor"):
		return errors.New("the go command reserves the name vendor")
	case isStandardPackage(path):
		return errors.New("the standard library has a package of that name")
	case path == module, below && source != "" && hasGoFiles(filepath.Join(source, inDiwire)):
		return errors.New("diwire has a package of that name")
	case source == "":
		return nil
	}
	ownMod, _ := os.ReadFile(filepath.Join(source, "go.mod")) // addModule reports a failure
	for _, m := range requirement.FindAllSubmatch(ownMod, -1) {
		if strings.HasPrefix(path+"/", string(m[1])+"/") {
			return fmt.Errorf("the project requires the module %s", m[1])
		}
	}
	return nil
}

func checkElement(element string) error {
	switch {
	case element == "":
		return errors.New("it has a slash with nothing before or after it")
	case !pathElement.MatchString(element):
		return errors.New("it may hold only ASCII letters, digits, slashes and - . _ ~ +")
	case strings.HasSuffix(element, "."):
		return fmt.Errorf("%q ends in a dot", element)
	case windowsName.MatchString(element):
		return fmt.Errorf("names such as %q are reserved on Windows", element)
	}
	return nil
}

// isStandardPackage asks the go command that will build the project. Without one, it reports false.
func isStandardPackage(path string) bool {
	if first, _, _ := strings.Cut(path, "/"); strings.Contains(first, ".") {
		return false
	}
	cmd := exec.Command("go", "env", "GOROOT")
	cmd.Env = append(os.Environ(), "GOTOOLCHAIN=local")
	root, err := cmd.Output()
	return err == nil && hasGoFiles(filepath.Join(strings.TrimSpace(string(root)), "src", path))
}

func hasGoFiles(dir string) bool {
	entries, _ := os.ReadDir(dir)
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool { return !e.IsDir() && strings.HasSuffix(e.Name(), ".go") })
}
