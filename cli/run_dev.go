package cli

import (
	"errors"
	"net"
	"net/http"
	"os"
	"runtime"
	"sync"
	"syscall"
	"time"

	"github.com/diwire/diwire/internal/dev/control"
)

// argsUnderDev stands in for the arguments that `diwire dev` was not given.
func argsUnderDev() []string {
	for _, scene := range []string{"scenes/main.yaml", "main.yaml"} {
		if _, err := os.Stat(scene); err == nil {
			return []string{"run", scene}
		}
	}
	return nil
}

// inspectorSocket is the inspector's listener, which passes from process to process under `diwire
// dev`. It implements child.Sockets. Connections do not pass, since the page only reads, and asks again.
type inspectorSocket struct {
	*net.TCPListener
	server *http.Server
	// parked is locked during a handover.
	parked sync.Mutex
}

// Accept leaves the clients that come during a handover to the process that serves after it.
func (s *inspectorSocket) Accept() (net.Conn, error) {
	for {
		conn, err := s.TCPListener.Accept()
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return conn, err
		}
		s.parked.Lock()
		s.parked.Unlock() //nolint:staticcheck // it only waits
	}
}

func (s *inspectorSocket) Listeners() []syscall.Conn { return []syscall.Conn{s.TCPListener} }

func (s *inspectorSocket) Settle() {}

func (s *inspectorSocket) Park() {
	s.parked.Lock()
	_ = s.SetDeadline(time.Unix(1, 0)) // a closed listener accepts nothing either
}

// Pack gives the address too, so that port 0 stays the same port where a listener cannot pass.
func (s *inspectorSocket) Pack() (parcel control.Parcel, notes []string) {
	parcel.Data = []byte(s.Addr().String())
	if runtime.GOOS == "windows" {
		return parcel, nil
	}
	f, err := s.File()
	if err != nil {
		return control.Parcel{}, []string{"the inspector's listener: " + err.Error()}
	}
	parcel.Files = []*os.File{f}
	return parcel, nil
}

func (s *inspectorSocket) Resume() {
	_ = s.SetDeadline(time.Time{}) // as in Park
	s.parked.Unlock()
}

func (s *inspectorSocket) Leave() {
	_ = s.Close() // it is a copy
	s.parked.Unlock()
	s.server.SetKeepAlivesEnabled(false)
}
