//go:build !unix

package std

import "net"

// socketsCross says whether this system can pass a socket to another process.
const socketsCross = false

func awaitInput(stream) error { return nil }

func ownFile(net.Listener, bool) {}
