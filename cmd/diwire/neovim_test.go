package main

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/diwire/diwire/internal/lsp/testdata/game"
	"github.com/diwire/diwire/registry"
)

// TestMain is the stock binary when it is started under that name.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "diwire" {
		main()
	}
	m.Run()
}

func findNeovim(t *testing.T) string {
	path, err := exec.LookPath("nvim")
	if err != nil && os.Getenv("DIWIRE_NVIM") == "required" {
		t.Fatal("DIWIRE_NVIM=required, but there is no nvim on PATH")
	} else if err != nil || runtime.GOOS == "windows" {
		t.Skip("there is no nvim on PATH, or no way to link the binary")
	}
	return path
}

// TestNeovim runs testdata/neovim.lua in a headless Neovim that is set up as the manual says.
func TestNeovim(t *testing.T) {
	nvim, dir, home := findNeovim(t), t.TempDir(), t.TempDir()
	reg := registry.New()
	game.Register(reg)
	manifest, err := reg.Manifest()
	self, selfErr := os.Executable()
	here, hereErr := os.Getwd()
	if err := errors.Join(err, selfErr, hereErr,
		os.Symlink(self, filepath.Join(home, "diwire")),
		os.CopyFS(dir, os.DirFS("testdata/project")),
		os.CopyFS(filepath.Join(dir, "game"), os.DirFS("../../internal/lsp/testdata/game")),
		os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module github.com/diwire/diwire/internal/lsp/testdata\n"), 0o644),
		os.WriteFile(filepath.Join(dir, "diwire.manifest.json"), manifest, 0o644),
	); err != nil {
		t.Fatal(err)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, nvim, "--headless", "-n", "-i", "NONE",
		"-u", filepath.Join(here, "../../editors/neovim/diwire.lua"), "-S", filepath.Join(here, "testdata/neovim.lua"))
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "PATH="+home+string(os.PathListSeparator)+os.Getenv("PATH"))
	for _, kind := range []string{"CACHE", "CONFIG", "DATA", "STATE"} {
		cmd.Env = append(cmd.Env, "XDG_"+kind+"_HOME="+home)
	}
	if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), "every step passed") {
		t.Fatalf("%v\n%s", err, out)
	}
	if out, err := exec.CommandContext(ctx, filepath.Join(home, "diwire"), "validate", "--strict", dir).CombinedOutput(); err != nil {
		t.Errorf("what Neovim saved does not validate: %v\n%s", err, out)
	}
}
