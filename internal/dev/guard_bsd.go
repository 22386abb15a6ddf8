//go:build unix && !linux

package dev

import (
	"errors"
	"os"
)

// Without /proc, the processes that a program leaves running are not found.
func marked(string, int) []int { return nil }

func isZombie(int) bool { return false }

func openTerminal() (screen, terminal *os.File, err error) { return nil, nil, errors.ErrUnsupported }
