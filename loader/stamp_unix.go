//go:build unix

package loader

import "golang.org/x/sys/unix"

func stampOf(name string) (stamp, bool) {
	var st unix.Stat_t
	if unix.Stat(name, &st) != nil {
		return stamp{}, false
	}
	return stamp{
		device: uint64(st.Dev), //nolint:unconvert // its type differs between platforms
		inode:  st.Ino, size: st.Size, modified: st.Mtim.Nano(), changed: st.Ctim.Nano(),
	}, true
}
