package control

import (
	"os"
	"syscall"
)

// Pair returns the two ends of a new channel.
func Pair() (a, b *Conn, err error) {
	a, b = &Conn{}, &Conn{}
	if a.r, b.w, err = os.Pipe(); err != nil {
		return nil, nil, err
	}
	if b.r, a.w, err = os.Pipe(); err != nil {
		a.Close()
		b.Close()
		return nil, nil, err
	}
	return a, b, nil
}

func adopt(r, w uintptr) *Conn {
	for _, h := range []uintptr{r, w} {
		_ = syscall.SetHandleInformation(syscall.Handle(h), syscall.HANDLE_FLAG_INHERIT, 0) // a bad handle fails at its first use
	}
	return &Conn{r: os.NewFile(r, "diwire dev"), w: os.NewFile(w, "diwire dev")}
}
