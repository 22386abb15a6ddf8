package dev

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// The program has the keyboard, and Windows has no signal to spare. So dev --reset finds a
// supervisor by the name of its private folder, and leaves an empty file there.

const resetFile = "reset"

// folderPrefix starts the name of the folder of each supervisor of a package.
func folderPrefix(pkgDir string) string {
	if resolved, err := filepath.EvalSymlinks(pkgDir); err == nil {
		pkgDir = resolved
	}
	return fmt.Sprintf("diwire-dev-%.6x-", sha256.Sum256([]byte(pkgDir)))
}

// requestReset returns once a supervisor has taken the request. One that is building takes it afterwards.
func requestReset(ctx context.Context, tempDir, pkgDir string) error {
	entries, err := os.ReadDir(tempDir)
	if err != nil {
		return err
	}
	var requests []string
	for _, e := range entries {
		if !e.IsDir() || !strings.HasPrefix(e.Name(), folderPrefix(pkgDir)) {
			continue
		}
		request := filepath.Join(tempDir, e.Name(), resetFile)
		if f, err := os.OpenFile(request, os.O_CREATE|os.O_EXCL, 0o600); err == nil && f.Close() == nil {
			requests = append(requests, request)
		}
	}
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	for len(requests) > 0 && ctx.Err() == nil {
		time.Sleep(resetPoll / 4)
		for _, request := range requests {
			if _, err := os.Stat(request); err != nil {
				return nil //nolint:nilerr // it is gone, so it has been taken
			}
		}
	}
	for _, request := range requests {
		_ = os.Remove(request) // a folder that nobody looks at was left by a crash of the machine
	}
	return fmt.Errorf("no diwire dev answers for %s", short(pkgDir))
}

func takeReset(dir string) bool { return os.Remove(filepath.Join(dir, resetFile)) == nil }
