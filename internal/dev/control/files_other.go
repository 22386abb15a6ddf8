//go:build !unix

package control

import (
	"errors"
	"os"
)

func sendFiles(_ *os.File, files []*os.File) error {
	if len(files) > 0 {
		return errors.ErrUnsupported
	}
	return nil
}

func receiveFiles(_ *os.File, count int) ([]*os.File, error) {
	if count > 0 {
		return nil, errors.ErrUnsupported
	}
	return nil, nil
}
