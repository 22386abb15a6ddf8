package control

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"sync"
)

// EnvName is the variable that tells a process of its end of the channel.
const EnvName = "DIWIRE_DEV"

// version changes when a message changes its meaning. The diwire command and a program's library
// can be of different releases, and a process that finds another version acts as if it were alone.
const version = 1

// Conn is one end of the channel. Any goroutine may send, and one may receive.
type Conn struct {
	// r and w are the same file where that is a socket.
	r, w    *os.File
	sending sync.Mutex
}

// header is the JSON at the start of a message. The data of each parcel follows it, and then the files.
type header struct {
	Message
	Labels []label `json:",omitempty"`
}

type label struct {
	Key         string
	Size, Files int
}

// Send writes a message. The caller keeps its own copies of the parcels' files.
func (c *Conn) Send(m Message) error {
	h := header{Message: m}
	var files []*os.File
	for _, p := range m.Parcels {
		h.Labels, files = append(h.Labels, label{p.Key, len(p.Data), len(p.Files)}), append(files, p.Files...)
	}
	text, err := json.Marshal(h)
	if err != nil {
		return err
	}
	c.sending.Lock()
	defer c.sending.Unlock()
	if _, err := c.w.Write(append(binary.BigEndian.AppendUint32(nil, uint32(len(text))), text...)); err != nil {
		return err
	}
	for _, p := range m.Parcels {
		if len(p.Data) > 0 {
			if _, err := c.w.Write(p.Data); err != nil {
				return err
			}
		}
	}
	return sendFiles(c.w, files)
}

// Receive reads the next message. After an error the channel is of no more use.
func (c *Conn) Receive() (Message, error) {
	size, err := c.read(4)
	if err != nil {
		return Message{}, err
	}
	text, err := c.read(int(binary.BigEndian.Uint32(size)))
	if err != nil {
		return Message{}, err
	}
	var h header
	if err := json.Unmarshal(text, &h); err != nil {
		return Message{}, err
	}
	count := 0
	for _, l := range h.Labels {
		data, err := c.read(l.Size)
		if err != nil {
			return Message{}, err
		}
		h.Parcels, count = append(h.Parcels, Parcel{Key: l.Key, Data: data}), count+l.Files
	}
	files, err := receiveFiles(c.r, count)
	if err != nil {
		Parcel{Files: files}.Close()
		return Message{}, err
	}
	for i, l := range h.Labels {
		h.Parcels[i].Files, files = files[:l.Files:l.Files], files[l.Files:]
	}
	return h.Message, nil
}

// read has no buffer, which would swallow the bytes that descriptors are attached to.
func (c *Conn) read(n int) ([]byte, error) {
	data := make([]byte, n)
	_, err := io.ReadFull(c.r, data)
	return data, err
}

// Close closes this end.
func (c *Conn) Close() {
	_, _ = c.w.Close(), c.r.Close() // the second fails where they are one
}

// Inherited returns the channel to the supervisor, or nil if the process has none. It leaves no
// trace of it for the processes that this one starts.
func Inherited() *Conn {
	value, ok := os.LookupEnv(EnvName)
	if !ok {
		return nil
	}
	_ = os.Unsetenv(EnvName) // the check of the parent covers a failure
	var speaks, parent int
	var r, w uintptr
	// A program can start another before this runs, or be a release that never runs it.
	if _, err := fmt.Sscanf(value, envFormat, &speaks, &parent, &r, &w); err != nil || speaks != version || parent != os.Getppid() {
		return nil
	}
	return adopt(r, w)
}

const envFormat = "%d:%d:%d:%d"

// Files returns what a process must inherit to have this end.
func (c *Conn) Files() (r, w *os.File) { return c.r, c.w }

// EnvEntry returns the variable for a process that knows those files by these numbers.
func EnvEntry(r, w uintptr) string {
	return EnvName + "=" + fmt.Sprintf(envFormat, version, os.Getpid(), r, w)
}
