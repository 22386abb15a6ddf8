package dev

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/gen"
)

// toolchain runs the go command for one package, always with the same flags.
type toolchain struct {
	pkg   string
	flags []string
	// tags are the user's own, sorted.
	tags []string
	// modfile is the value of -modfile, if there is one.
	modfile string
	env     struct{ GOFLAGS, GOMOD, GOWORK, GOMODCACHE, GOTMPDIR, GOOS, GOARCH, GOEXE string }
	// guard and scratch are set once the supervisor runs. scratch is where a cancelled build leaves its files.
	guard   *guard
	scratch string
}

func newToolchain(ctx context.Context, opts options) (*toolchain, error) {
	t := &toolchain{pkg: opts.pkg}
	out, err := t.run(ctx, ".", "env", "-json", "GOFLAGS", "GOMOD", "GOWORK", "GOMODCACHE", "GOTMPDIR", "GOOS", "GOARCH", "GOEXE")
	if err == nil {
		err = json.Unmarshal(out, &t.env)
	}
	if err != nil {
		return nil, fmt.Errorf("dev needs the go command: %w", err)
	}
	if t.env.GOOS != runtime.GOOS {
		return nil, fmt.Errorf("GOOS is %s, so the program could not run here; unset it", t.env.GOOS)
	}
	return t, t.setFlags(opts)
}

// setFlags adds dev's own tag and linker flag to the user's. The go command would take only the last of each.
func (t *toolchain) setFlags(opts options) error {
	given := map[string]string{}
	note := func(flag string) (name string) {
		name, value, _ := strings.Cut(strings.TrimLeft(flag, "-"), "=")
		given[name] = value
		return name
	}
	for _, flag := range splitQuoted(t.env.GOFLAGS) {
		note(flag)
	}
	for _, flag := range opts.buildFlags {
		switch name := note(flag); {
		case !strings.HasPrefix(flag, "-"):
			return fmt.Errorf("--build-flag takes a flag with its value, such as -mod=vendor, and %q is none", flag)
		case name == "o" || name == "C" || name == "n":
			return fmt.Errorf("--build-flag cannot be -%s, since dev runs what it builds", name)
		case name != "tags" && name != "ldflags":
			t.flags = append(t.flags, flag)
		}
	}
	t.modfile, t.tags = given["modfile"], splitTags(cmp.Or(opts.tags, given["tags"]))
	// Generated wiring is left out: it is stale from the save until it is written again, which takes this build.
	t.flags = append(t.flags, "-tags="+strings.Join(slices.Concat(t.tags, []string{gen.RegenerateTag}), ","))

	ldflags := cmp.Or(opts.ldflags, given["ldflags"])
	if !opts.debug { // leaving out debug information halves the time to link
		pattern, rest, _ := strings.Cut(ldflags, "=")
		if ldflags == "" || strings.HasPrefix(ldflags, "-") {
			ldflags = strings.TrimSpace("-w " + ldflags)
		} else {
			ldflags = pattern + "=-w " + rest
		}
	}
	t.flags = append(t.flags, "-ldflags="+ldflags)
	if opts.debug {
		t.flags = append(t.flags, "-gcflags=all=-N -l")
	}
	if opts.gcflags != "" {
		t.flags = append(t.flags, "-gcflags="+opts.gcflags)
	}
	if opts.race {
		t.flags = append(t.flags, "-race")
	}
	if _, chosen := given["buildvcs"]; !chosen { // as with go run
		t.flags = append(t.flags, "-buildvcs=false")
	}
	return nil
}

var quotedField = regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`)

// splitQuoted splits at spaces, except in a field that has quotes around it.
func splitQuoted(text string) []string {
	fields := quotedField.FindAllString(text, -1)
	for i, f := range fields {
		if last := len(f) - 1; last > 0 && f[0] == f[last] && (f[0] == '"' || f[0] == '\'') {
			fields[i] = f[1:last]
		}
	}
	return fields
}

// splitTags returns the tags of a list, sorted, without the one that dev always adds.
func splitTags(list string) []string {
	tags := strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ' ' })
	slices.Sort(tags)
	return slices.DeleteFunc(slices.Compact(tags), func(tag string) bool { return tag == gen.RegenerateTag })
}

func (t *toolchain) tempDir() string { return cmp.Or(t.env.GOTMPDIR, os.TempDir()) }

func (t *toolchain) build(ctx context.Context, to string) error {
	_, err := t.run(ctx, ".", slices.Concat([]string{"build", "-o", to}, t.flags, []string{t.pkg})...)
	return err
}

// run runs the go command, and returns its standard output.
func (t *toolchain) run(ctx context.Context, dir string, args ...string) ([]byte, error) {
	var out bytes.Buffer
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Stdout = &out
	_, err := t.runTool(cmd, dir)
	return out.Bytes(), err
}

// runTool returns what a command printed on standard error, which is also the text of its error.
// The end of the command's context ends all that it has started.
func (t *toolchain) runTool(cmd *exec.Cmd, dir string) (string, error) {
	var said bytes.Buffer
	cmd.Dir, cmd.Stderr = dir, &said
	if t.scratch != "" {
		cmd.Env = append(cmd.Environ(), "GOTMPDIR="+t.scratch)
	}
	err := t.guard.runGroup(cmd)
	text := strings.TrimSpace(said.String())
	if err != nil && text != "" {
		err = errors.New(text)
	}
	return text, err
}

var compilerLine = regexp.MustCompile(`^(\S.*?):(\d+)(?::(\d+))?: (.*)`)

// compileErrors turns what a failed build printed into diagnostics. An indented line continues the one before it.
func compileErrors(output string) diag.List {
	var problems diag.List
	for line := range strings.Lines(output) {
		line = strings.TrimRight(line, "\r\n")
		d := diag.Diagnostic{Severity: diag.Error, Message: line}
		switch at := compilerLine.FindStringSubmatch(line); {
		case line == "" || strings.HasPrefix(line, "# "):
			continue
		case at != nil:
			d.File, d.Message = strings.TrimPrefix(at[1], "."+string(os.PathSeparator)), at[4]
			d.Line, _ = strconv.Atoi(at[2])
			d.Column, _ = strconv.Atoi(at[3]) // it may be left out
		case len(problems) > 0 && (line[0] == '\t' || line[0] == ' '):
			problems[len(problems)-1].Message += "\n" + strings.TrimPrefix(line, "\t")
			continue
		}
		problems = append(problems, d)
	}
	return problems
}
