//go:build !linux

package watch

// openForWriting reports false: only Linux can tell without getting in the writer's way.
func openForWriting(string) bool { return false }
