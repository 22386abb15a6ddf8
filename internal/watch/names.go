package watch

import "strings"

// Name returns the name under which a file is followed when it is not read as a scene. how tells
// the readings of one file apart, and means nothing to the Watcher.
func Name(file, how string) string { return Plain(file) + "\x00" + how }

// Plain keeps a file's name from being taken for a [Name]. No file has a NUL in its name.
func Plain(file string) string { return strings.ReplaceAll(file, "\x00", "\uFFFD") }

// SplitName undoes [Name]. A plain file name comes back as it is, with an empty how.
func SplitName(name string) (file, how string) {
	file, how, _ = strings.Cut(name, "\x00")
	return file, how
}

// AnyEntry stands, as the last element of a file's name, for all the entries of its folder. Such a
// name is a listing. Since a listing may span folders, an event in any listed folder makes the
// Watcher look at every listing that has a [Name].
const AnyEntry = "*"

// OpenForWriting reports whether a file of the operating system is known to have a writer.
func OpenForWriting(file string) bool { return openForWriting(file) }
