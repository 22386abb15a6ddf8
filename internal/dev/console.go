package dev

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/render"
)

// console prints what the supervisor has to say, and knows whether the program has taken the terminal.
type console struct {
	out     io.Writer
	palette render.Palette
	// terminal is the first standard stream that is one, or nil. normal is the mode that it was in at the start.
	terminal *os.File
	normal   *term.State

	mu sync.Mutex
	// held is what could not be printed over the program's own screen.
	held bytes.Buffer
}

func newConsole(out io.Writer) *console {
	c := &console{out: out, palette: render.PaletteFor(out)}
	for _, f := range []*os.File{os.Stdin, os.Stdout, os.Stderr} {
		if state, err := term.GetState(int(f.Fd())); err == nil {
			c.terminal, c.normal = f, state
			break
		}
	}
	return c
}

// inForeground reports whether the terminal's keys, such as Ctrl-C, go to the supervisor and the program.
func (c *console) inForeground() bool { return c.terminal != nil && isForeground(c.terminal) }

// taken reports whether the program has changed the terminal's mode, as one does that reads single keys.
func (c *console) taken() bool {
	if !c.inForeground() {
		return false
	}
	now, err := term.GetState(int(c.terminal.Fd()))
	return err == nil && *now != *c.normal
}

// covered reports whether printing now would spoil the program's screen.
func (c *console) covered() bool {
	f, ok := c.out.(*os.File)
	return ok && term.IsTerminal(int(f.Fd())) && c.taken()
}

// leaveScreen leaves the alternate screen, shows the cursor, and turns off colours and mouse reports.
const leaveScreen = "\x1b[?1047l\x1b[?25h\x1b[0m\x1b[?1000l\x1b[?1002l\x1b[?1003l\x1b[?1006l\r\n"

// reclaim is called when no process runs. It mends a terminal that the last one left as it was using it.
func (c *console) reclaim() {
	if c.covered() {
		fmt.Fprint(c.out, leaveScreen)
	}
	if c.taken() {
		_ = term.Restore(int(c.terminal.Fd()), c.normal) // a terminal that refuses has gone
	}
	c.print(func(io.Writer) {})
}

func (c *console) print(write func(io.Writer)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if write(&c.held); !c.covered() {
		_, _ = c.held.WriteTo(c.out) // a log that cannot be written is no reason to stop
	}
}

func (c *console) say(style render.Style, format string, args ...any) {
	c.print(func(w io.Writer) {
		fmt.Fprintln(w, c.palette.Paint(render.Dim, time.Now().Format(time.TimeOnly)), c.palette.Paint(style, "dev: "+fmt.Sprintf(format, args...)))
	})
}

// detail adds indented lines to what was last said.
func (c *console) detail(style render.Style, lines ...string) {
	c.print(func(w io.Writer) {
		for _, line := range lines {
			fmt.Fprintln(w, "  "+c.palette.Paint(style, line))
		}
	})
}

func (c *console) diagnostics(problems diag.List) {
	if len(problems) > 0 {
		c.print(func(w io.Writer) {
			_ = problems.Render(w, bool(c.palette)) // it is a buffer
			fmt.Fprintln(w)
		})
	}
}

// short names a file from the working directory, unless it lies far from there.
func short(file string) string {
	dir, _ := os.Getwd() // without one, Rel fails
	if rel, err := filepath.Rel(dir, file); err == nil && len(rel) < len(file) {
		return rel
	}
	return file
}
