//go:build !unix && !windows

package loader

import "os"

func openFile(name string) (*os.File, error) { return os.Open(name) }

func isBusy(error) bool { return false }

func (*Loader) mayBeInMidSave(string) bool { return false }
