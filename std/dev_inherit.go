package std

import (
	"encoding/json"
	"net"
	"os"
	"slices"

	"github.com/diwire/diwire/internal/dev/child"
)

// inheritance is what a socket has from the last process of `diwire dev`.
type inheritance struct {
	// conns are between two requests. secure says what their server spoke.
	conns  []stream
	secure bool
}

// joinHandovers has the hub's sockets passed on, and takes those of the last process. They are then
// like the sockets of servers that a reload replaces: a new server on the address gets one, and the
// commit closes the rest.
func (h *hub) joinHandovers() {
	if h.stopPassing = child.Share(h.tree, &passing{hub: h}); h.stopPassing == nil {
		return
	}
	h.traffic.supervised = true
	parcel := child.Inherit(h.tree)
	defer parcel.Close()
	var sockets []packedSocket
	if json.Unmarshal(parcel.Data, &sockets) != nil {
		return
	}
	files := parcel.Files
	for _, packed := range sockets {
		h.former = append(h.former, vacancy{packed.Node, packed.Asked.unpack(), packed.Addr.unpack()})
		if packed.Files > 0 {
			h.inherit(packed, files[0], files[1:packed.Files])
		}
		files = files[packed.Files:]
	}
}

func (h *hub) inherit(packed packedSocket, listenerFile *os.File, connFiles []*os.File) {
	listener, err := net.FileListener(listenerFile)
	if err != nil {
		return // a server that wants the address says why it cannot have it
	}
	s := newSocket(h.traffic, listener, packed.Addr.unpack())
	s.inherited = &inheritance{secure: packed.Secure}
	for _, f := range connFiles {
		if c, err := net.FileConn(f); err == nil { // otherwise its client has gone
			s.inherited.conns = append(s.inherited.conns, c.(stream))
		}
	}
	h.sockets[s.addr] = s
}

// claimFormer takes the addresses that have found a server from those of the last process, and counts their sockets.
func (h *hub) claimFormer(wanted map[*serverEntry]address) {
	for _, addr := range wanted {
		h.former = slices.DeleteFunc(h.former, func(old vacancy) bool { return addr.overlaps(old.addr) })
		if s := h.sockets[addr]; s != nil && s.inherited != nil {
			child.CountListener(len(s.inherited.conns))
		}
	}
}

// takeOver waits until this process is the one that serves, and adopts the inherited connections.
func (s *socket) takeOver(from *inheritance) {
	<-child.Committed()
	ownFile(s.listener, true)
	if from.secure != (s.settings.Load().server.tls != nil) {
		from.close()
		return
	}
	for _, c := range from.conns {
		s.adopt(c, true)
	}
}

func (in *inheritance) close() {
	for _, c := range in.conns {
		_ = c.Close() // nothing is under way on it
	}
}
