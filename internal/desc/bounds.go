package desc

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/diwire/diwire/internal/manifest"
	"github.com/diwire/diwire/schema"
)

// bounds holds each scalar of a prop to the options min, max and pattern.
type bounds struct {
	kind     manifest.Kind
	min, max *scalar
	pattern  *regexp.Regexp
}

// newBounds takes the texts of the three options, of which an empty one is not set. It returns nil if none is.
func newBounds(t *GoType, least, most, pattern string) (_ *bounds, err error) {
	if least == "" && most == "" && pattern == "" {
		return nil, nil
	}
	for i := 0; t.elem != nil && i < maxDepth; i++ {
		t = t.elem
	}
	b := &bounds{kind: t.kind}
	if b.min, err = parseBound(t, "min", least); err != nil {
		return nil, err
	}
	if b.max, err = parseBound(t, "max", most); err != nil {
		return nil, err
	}
	if b.min != nil && b.max != nil && b.compare(*b.min, *b.max) > 0 {
		return nil, errors.New("min is more than max")
	}
	if pattern == "" {
		return b, nil
	}
	if t.kind != manifest.String && t.kind != manifest.Text {
		return nil, fmt.Errorf("pattern is for text, and not for a %s", t.Name)
	}
	b.pattern, err = regexp.Compile(pattern)
	return b, err
}

func parseBound(t *GoType, option, text string) (*scalar, error) {
	if text == "" {
		return nil, nil
	}
	if t.kind != manifest.Int && t.kind != manifest.Uint && t.kind != manifest.Float && t.kind != manifest.Duration {
		return nil, fmt.Errorf("%s is for numbers and durations, and not for a %s", option, t.Name)
	}
	s, why := parseScalar(t.kind, t.size, text)
	if why != nil {
		return nil, fmt.Errorf("%s=%s %s", option, text, why.cause)
	}
	if t.kind == manifest.Float && (math.IsNaN(s.float()) || math.IsInf(s.float(), 0)) {
		return nil, fmt.Errorf("%s=%s is not finite", option, text)
	}
	if t.kind == manifest.Float && t.size == 32 {
		// The shortest spelling, so that a manifest says 0.1 and not 0.10000000149.
		s.text = strconv.FormatFloat(s.float(), 'g', -1, 32)
	}
	return &s, nil
}

func (d *describer) bounds(p *Prop, f tagged) {
	pattern := f.options["pattern"]
	if len(pattern) > 1 && strings.HasPrefix(pattern, "'") && strings.HasSuffix(pattern, "'") {
		pattern = strings.ReplaceAll(pattern[1:len(pattern)-1], "''", "'")
	}
	var err error
	if p.bounds, err = newBounds(p.Type, f.options["min"], f.options["max"], pattern); err != nil {
		d.fail("write min=1,max=10 on a number or a duration, and pattern='^[a-z]+$' on text", "%s has bad bounds: %v", f.where(), err)
	}
}

func (b *bounds) compare(x, y scalar) int {
	switch b.kind {
	case manifest.Uint:
		return cmp.Compare(x.bits, y.bits)
	case manifest.Float:
		return cmp.Compare(x.float(), y.float())
	default:
		return cmp.Compare(x.int(), y.int())
	}
}

// spell returns a bound as a scene would write it.
func (b *bounds) spell(s scalar) string {
	switch b.kind {
	case manifest.Uint:
		return strconv.FormatUint(s.bits, 10)
	case manifest.Float:
		return cmp.Or(s.text, strconv.FormatFloat(s.float(), 'g', -1, 64))
	case manifest.Duration:
		return time.Duration(s.int()).String()
	default:
		return strconv.FormatInt(s.int(), 10)
	}
}

func (b *bounds) hint() string {
	switch {
	case b.max == nil:
		return "write " + b.spell(*b.min) + " or more"
	case b.min == nil:
		return "write " + b.spell(*b.max) + " or less"
	}
	return "write a value from " + b.spell(*b.min) + " to " + b.spell(*b.max)
}

// within holds a scalar to the prop's bounds. One that is malformed passes, and is reported when it is stored.
func (d *decoder) within(t *GoType, v *schema.Value) bool {
	if d.prop == nil || d.prop.bounds == nil {
		return true
	}
	b := d.prop.bounds
	if b.pattern == nil {
		got, why := parseScalar(t.kind, t.size, v.Text)
		return why != nil || d.inRange(b, got, v)
	}
	matches := b.pattern.MatchString(v.Text)
	if !matches {
		d.fail(v, "", "%s does not match the pattern %s", d.show(v), b.pattern)
	}
	return matches
}

func (d *decoder) inRange(b *bounds, got scalar, v *schema.Value) bool {
	switch {
	case b.kind == manifest.Float && math.IsNaN(got.float()):
		d.fail(v, b.hint(), "%s is not a number", d.show(v))
	case b.min != nil && b.compare(got, *b.min) < 0:
		d.fail(v, b.hint(), "%s is less than the minimum, %s", d.show(v), b.spell(*b.min))
	case b.max != nil && b.compare(got, *b.max) > 0:
		d.fail(v, b.hint(), "%s is more than the maximum, %s", d.show(v), b.spell(*b.max))
	default:
		return true
	}
	return false
}

// export is for bounds that may be nil.
func (b *bounds) export() (out manifest.Bounds) {
	if b == nil {
		return out
	}
	literal := func(s *scalar) json.RawMessage {
		switch {
		case s == nil:
			return nil
		case b.kind == manifest.Duration:
			return json.RawMessage(`"` + b.spell(*s) + `"`)
		}
		return json.RawMessage(b.spell(*s))
	}
	if out.Min, out.Max = literal(b.min), literal(b.max); b.pattern != nil {
		out.Pattern = b.pattern.String()
	}
	return out
}

func importBounds(t *GoType, in manifest.Bounds) (*bounds, error) {
	return newBounds(t, manifest.BoundText(in.Min), manifest.BoundText(in.Max), in.Pattern)
}
