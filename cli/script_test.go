package cli_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/diwire/diwire/cli"
	"github.com/diwire/diwire/internal/testsize"
)

var update = flag.Bool("update", false, "rewrite the expected output in the scripts")

func TestMain(m *testing.M) {
	os.Exit(testscript.RunMain(m, map[string]func() int{
		"game": func() int { cli.Main(gameRegistry()); return 0 },
		"jobs": func() int { cli.Main(jobsRegistry()); return 0 },
		"diwire": func() int {
			return cli.Run(context.Background(), stockRegistry(), os.Args[1:], cli.Options{Manifests: true})
		},
	}))
}

// TestScripts runs testdata/script. There, diwire is the stock binary, and game and jobs are users' programs.
func TestScripts(t *testing.T) {
	t.Parallel()
	checkout, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	var goEnv map[string]string
	// Most scripts need no go command, and under Wine there is none.
	if out, err := exec.Command("go", "env", "-json", "GOCACHE", "GOMODCACHE", "GOPATH").Output(); !errors.Is(err, exec.ErrNotFound) {
		if err = errors.Join(err, json.Unmarshal(out, &goEnv)); err != nil {
			t.Fatal(err)
		}
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script", UpdateScripts: *update, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			for name, value := range goEnv {
				env.Setenv(name, value)
			}
			env.Setenv("GOPROXY", "off")
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			env.Setenv("CHECKOUT", checkout)
			env.Values[rigKey{}] = &rig{}
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "long" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			return testsize.Long(), nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": status, "json": jsonField, "replace": replace, "copydir": copyDir,
			"start": start, "await": await, "signal": sendSignal, "finish": finish,
			"get": get, "occupy": occupy, "traffic": traffic, "halfsend": halfSend,
		},
	})
}

// status N PROGRAM ARGS... runs a program that must exit with exactly N.
func status(ts *testscript.TestScript, _ bool, args []string) {
	checkStatus(ts, ts.Exec(args[1], args[2:]...), args[0])
}

func checkStatus(ts *testscript.TestScript, err error, want string) {
	got := 0
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got, err = exit.ExitCode(), nil
	}
	if ts.Check(err); strconv.Itoa(got) != want {
		ts.Fatalf("exit status %d, want %s", got, want)
	}
}

// json FIELD=VALUE... checks that stdout is one JSON value with those fields. A dot leads into a
// field or an item, len is a list's length, and a string is written without its quotes.
func jsonField(ts *testscript.TestScript, _ bool, args []string) {
	var whole any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &whole))
	for _, arg := range args {
		path, want, _ := strings.Cut(arg, "=")
		v := whole
		for step := range strings.SplitSeq(path, ".") {
			list, isList := v.([]any)
			if i, err := strconv.Atoi(step); isList && err == nil && i < len(list) {
				v = list[i]
			} else if isList && step == "len" {
				v = len(list)
			} else {
				object, _ := v.(map[string]any)
				v = object[step]
			}
		}
		if got := fmt.Sprint(v); got != want {
			ts.Fatalf("%s is %s, want %s", path, got, want)
		}
	}
}

// replace FILE OLD NEW saves an edit, as one rename.
func replace(ts *testscript.TestScript, _ bool, args []string) {
	file, text := ts.MkAbs(args[0]), ts.ReadFile(args[0])
	if !strings.Contains(text, args[1]) {
		ts.Fatalf("%s does not hold %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(file+".new", []byte(strings.Replace(text, args[1], args[2], 1)), 0o666))
	// Windows refuses the rename while the program reads the file, so try again, as editors do.
	err := os.Rename(file+".new", file)
	for tries := 0; errors.Is(err, os.ErrPermission) && tries < 1000; tries++ {
		err = os.Rename(file+".new", file)
	}
	ts.Check(err)
}

func copyDir(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.CopyFS(ts.MkAbs(args[1]), os.DirFS(ts.MkAbs(args[0]))))
}
