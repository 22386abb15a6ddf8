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
	if json.Unmarshal(parcel.Data, &h.former) != nil {
		return
	}
	files := parcel.Files
	for _, packed := range h.former {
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

// keepFormerPorts does for the servers of the last process what allot does for those that leave.
func (h *hub) keepFormerPorts(coming []*serverEntry, wanted map[*serverEntry]address) {
	for _, e := range coming {
		h.former = slices.DeleteFunc(h.former, func(old packedSocket) bool { return wanted[e].overlaps(old.Addr.unpack()) })
	}
	for _, anyPlace := range []bool{false, true} {
		for _, e := range coming {
			i := slices.IndexFunc(h.former, func(old packedSocket) bool {
				return wanted[e].anyPort() && old.Asked.unpack() == e.asked && (anyPlace || old.Node == e.node.Path())
			})
			if i >= 0 {
				wanted[e] = h.former[i].Addr.unpack()
				h.former = slices.Delete(h.former, i, i+1)
			}
		}
	}
	for _, addr := range wanted {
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
