//go:build !unix

package child

import "syscall"

// exclusiveFiles need find nothing, since every process stops first here.
func exclusiveFiles([]syscall.Conn) []string { return nil }
