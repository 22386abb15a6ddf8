package manifest

import (
	"encoding/json"
	"strings"
)

// Bounds limits each scalar of a prop.
type Bounds struct {
	// Min and Max are numbers, or for a duration a text such as "1s".
	Min json.RawMessage `json:"min,omitempty"`
	Max json.RawMessage `json:"max,omitempty"`
	// Pattern is a Go regular expression, which must match some part of the text.
	Pattern string `json:"pattern,omitempty"`
}

// BoundText returns a Min or a Max as a scene would write it, or "" if it is not set.
func BoundText(bound json.RawMessage) string { return strings.Trim(string(bound), `"`) }

// Summary describes the bounds to people. It is empty if there are none.
func (b Bounds) Summary() string {
	switch least, most := BoundText(b.Min), BoundText(b.Max); {
	case least != "" && most != "":
		return "from " + least + " to " + most
	case least != "":
		return "from " + least + " up"
	case most != "":
		return "up to " + most
	case b.Pattern != "":
		return "matching " + b.Pattern
	}
	return ""
}
