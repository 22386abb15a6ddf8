package parse

import (
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

// misread lists the characters that yaml.v3 can take otherwise than YAML 1.2 does:
//
//   - It ends a line at each of the first three, which editors do not.
//   - Between brackets it ends unquoted text at any "?", as in {url: /a?b=1},
//     and lets none start with ":", as in {addr: :8080}.
//   - It lacks two of JSON's escapes: "\/", and a surrogate pair.
var misread = []rune{'\u0085', '\u2028', '\u2029', '?', ':', '\\'}

// placeholderRunes is the first of a run of private-use characters that take the place of the misread ones
// while yaml.v3 reads. One stands for one, so that lines and columns stay true.
type placeholderRunes rune

const firstPrivate, lastPrivate = '\ue000', '\uf8ff'

var (
	jsonEscape    = regexp.MustCompile(`\A\\(?:/|u[dD][89abAB][[:xdigit:]]{2}\\u[dD][c-fC-F][[:xdigit:]]{2})`)
	privateEscape = regexp.MustCompile(`\\(?:u|U0000)([eEfF][[:xdigit:]]{3})`)
)

// mask puts placeholders in text. It returns 0 for them if it put none.
func mask(text string) (string, placeholderRunes) {
	var (
		b      strings.Builder
		s      placeholderRunes
		copied int
	)
	for at := 0; at < len(text); {
		size, wrong := 1, false
		if c := text[at]; c == '?' || c == ':' || c == '\\' || c >= utf8.RuneSelf {
			size, wrong = misreadAt(text, at)
		}
		if wrong && s == 0 {
			if s = unusedPlaceholders(text); s == 0 {
				break
			}
		}
		if wrong {
			b.WriteString(text[copied:at])
			for _, r := range text[at : at+size] {
				if i := slices.Index(misread, r); i >= 0 {
					r = rune(s) + rune(i)
				}
				b.WriteRune(r)
			}
			copied = at + size
		}
		at += size
	}
	if s == 0 {
		return text, 0
	}
	b.WriteString(text[copied:])
	return b.String(), s
}

// misreadAt returns the size of the character or escape at an offset, and whether it needs a placeholder.
// It need not know quotes and comments, where a placeholder does no harm.
func misreadAt(text string, at int) (size int, wrong bool) {
	followedBy := func(set string) bool { return at+1 == len(text) || strings.IndexByte(set, text[at+1]) >= 0 }
	comesAfter := func(set string) bool {
		before := strings.TrimRight(text[:at], " \t")
		return before == "" || strings.IndexByte(set, before[len(before)-1]) >= 0
	}
	switch r, size := utf8.DecodeRuneInString(text[at:]); r {
	case '?': // unless it marks a key
		return 1, !followedBy(" \t\n") || !comesAfter("\n-:?[{,")
	case ':':
		return 1, !followedBy(" \t\n,[]{}") && comesAfter(":[{,")
	case '\\':
		if strings.HasPrefix(text[at:], `\\`) {
			return 2, false
		}
		escape := jsonEscape.FindString(text[at:])
		return max(len(escape), 1), escape != ""
	default:
		return size, slices.Contains(misread, r)
	}
}

// unusedPlaceholders returns placeholders that text neither holds nor spells as escapes, or 0 if there are none.
func unusedPlaceholders(text string) placeholderRunes {
	var taken [lastPrivate - firstPrivate + 1]bool
	take := func(r rune) {
		if firstPrivate <= r && r <= lastPrivate {
			taken[r-firstPrivate] = true
		}
	}
	for _, r := range text {
		take(r)
	}
	for rest := text; ; {
		m := privateEscape.FindStringSubmatchIndex(rest)
		if m == nil {
			break
		}
		code, _ := strconv.ParseUint(rest[m[2]:m[3]], 16, 16)
		take(rune(code))
		rest = rest[m[1]:]
	}
	for i := range len(taken) - len(misread) + 1 {
		if !slices.Contains(taken[i:i+len(misread)], true) {
			return firstPrivate + placeholderRunes(i)
		}
	}
	return 0
}

// unmask takes the placeholders out of n and all below it.
func (s placeholderRunes) unmask(n *yaml.Node) {
	for _, child := range n.Content {
		s.unmask(child)
	}
	if n.Style&yaml.DoubleQuotedStyle != 0 {
		n.Value = s.unescape(n.Value)
	}
	n.Value = strings.Map(func(r rune) rune {
		if i := int(r - rune(s)); 0 <= i && i < len(misread) {
			return misread[i]
		}
		return r
	}, n.Value)
}

// unescape reads the escapes that were hidden from yaml.v3.
func (s placeholderRunes) unescape(text string) string {
	backslash := string(rune(s) + rune(slices.Index(misread, '\\')))
	if !strings.Contains(text, backslash) {
		return text
	}
	var b strings.Builder
	for {
		before, rest, found := strings.Cut(text, backslash)
		if b.WriteString(before); !found {
			return b.String()
		}
		size := len("/")
		if rest[0] == 'u' {
			size = len("ud83d") + len(backslash) + len("ude00")
		}
		var meant string
		_ = json.Unmarshal([]byte(`"\`+strings.Replace(rest[:size], backslash, `\`, 1)+`"`), &meant) // jsonEscape matched it
		b.WriteString(meant)
		text = rest[size:]
	}
}
