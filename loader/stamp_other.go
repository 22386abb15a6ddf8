//go:build !unix

package loader

// stampOf gives no stamp. Without a change time, only the content shows an edit that keeps a
// file's size and modification time.
func stampOf(string) (stamp, bool) { return stamp{}, false }
