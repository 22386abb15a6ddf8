package turn

import (
	"bytes"
	"runtime"
	"strconv"

	"github.com/petermattis/goid"
)

// The tree asks which goroutine it is on for two things that no argument can carry through the
// program's own code: a hook that calls back into the tree, and a constructor that asks for
// something that it is itself holding up.

// quickID is false if a new Go release has moved the field that package goid reads.
var quickID = goid.Get() == idFromStack()

// Goroutine returns the id of the calling goroutine, which is never 0.
func Goroutine() int64 {
	if quickID {
		return goid.Get()
	}
	return idFromStack()
}

func idFromStack() int64 {
	var buf [64]byte
	header := bytes.TrimPrefix(buf[:runtime.Stack(buf[:], false)], []byte("goroutine "))
	digits, _, _ := bytes.Cut(header, []byte(" "))
	id, _ := strconv.ParseInt(string(digits), 10, 64)
	return id
}
