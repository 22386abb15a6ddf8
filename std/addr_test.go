package std

import (
	"net/netip"
	"testing"
)

func TestAnAddrWithoutAHostIsLoopback(t *testing.T) {
	t.Parallel()
	for addr, want := range map[string]string{
		"80": "127.0.0.1:80", ":80": "127.0.0.1:80", "LocalHost:80": "127.0.0.1:80", "[::ffff:127.0.0.1]:080": "127.0.0.1:80",
		"0": "127.0.0.1:0", "[::1]:80": "[::1]:80", "0.0.0.0:80": "0.0.0.0:80", "[::]:80": "[::]:80",
		"unix:@name": "unix:@name",
	} {
		if got, err := resolveAddr(addr); err != nil || got.String() != want {
			t.Errorf("%q: got %v, %v, want %s", addr, got, err, want)
		}
	}
	for _, addr := range []string{"", ":", "*:80", "::1", "-1", "+80", "localhost:http", "127.0.0.1", "65536", "unix:"} {
		if _, _, err := parseAddr(addr); err == nil {
			t.Errorf("%q was accepted", addr)
		}
	}
}

func TestOverlaps(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		a, b string
		want bool
	}{
		{"127.0.0.1:80", "127.0.0.1:80", true},
		{"127.0.0.1:80", "0.0.0.0:80", true},
		{"0.0.0.0:80", "[::]:80", true},
		{"[::1]:80", "[::]:80", true},
		{"[::1]:80", "0.0.0.0:80", false},
		{"127.0.0.1:80", "127.0.0.2:80", false},
		{"127.0.0.1:80", "0.0.0.0:81", false},
		{"127.0.0.1:0", "127.0.0.1:0", false},
	} {
		a, b := address{tcp: netip.MustParseAddrPort(tc.a)}, address{tcp: netip.MustParseAddrPort(tc.b)}
		if a.overlaps(b) != tc.want || b.overlaps(a) != tc.want {
			t.Errorf("%s and %s: want %v", a, b, tc.want)
		}
	}
}
