package std

import (
	"context"
	"net"
	"net/netip"
	"testing"
)

// Tests stay on loopback, so an equal address stands in for 0.0.0.0, which Linux treats alike.
func TestAPortIsExclusiveAgainAfterItWasShared(t *testing.T) {
	t.Parallel()
	for name, mend := range map[string]func(*socket){
		"by a bind beside it": func(s *socket) { (&hub{sockets: map[address]*socket{s.addr: s}}).makeExclusive() },
		"by listening again":  func(s *socket) { _ = listenAgain(s.listener) },
	} {
		for _, outcome := range []string{"committed", "rolled back"} {
			t.Run(name+", "+outcome, func(t *testing.T) {
				t.Parallel()
				old, addr, err := listen(address{tcp: netip.AddrPortFrom(loopback, 0)}, nil)
				if err != nil {
					t.Fatal(err)
				}
				next, _, err := listen(addr, []net.Listener{old})
				if err != nil {
					t.Fatal(err)
				}
				if outcome == "rolled back" {
					old, next = next, old
				}
				_ = old.Close()
				s := &socket{listener: next, addr: addr, shared: true}
				defer s.closeListener()
				mend(s)
				conn, err := net.Dial("tcp4", addr.String())
				if err != nil {
					t.Fatalf("it no longer listens: %v", err)
				}
				defer conn.Close()
				sharing := net.ListenConfig{Control: sharePort}
				if other, err := sharing.Listen(context.Background(), "tcp4", addr.String()); err == nil {
					defer other.Close()
					t.Error("another socket can take the port")
				}
			})
		}
	}
}
