//go:build !unix && !windows

package control

func adopt(_, _ uintptr) *Conn { return nil }
