package render

import (
	"io"
	"os"

	"golang.org/x/term"
)

// PaletteFor has colour if w is a terminal, unless the environment says otherwise.
func PaletteFor(w io.Writer) Palette {
	f, isFile := w.(*os.File)
	wanted := os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	return Palette(wanted && isFile && term.IsTerminal(int(f.Fd())) && enableColor(f))
}
