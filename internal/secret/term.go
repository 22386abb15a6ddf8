package secret

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// term is a stretch of a message that is shown or masked as one.
type term struct {
	start, end int
	quoted     bool
}

// termPattern matches a quotation, which stays on one line, or else text up to a space or a
// quotation mark. An apostrophe within a word opens nothing.
var termPattern = regexp.MustCompile(`"((?:[^"\\\n]|\\.)*)"|` + "`([^`\n]*)`" + `|\B'((?:[^'\\\n]|\\.)*)'\B|([^\s"` + "`]+)")

// terms cuts up a message. They leave out quotation marks, and the punctuation around bare text.
func terms(text string) []term {
	var all []term
	for _, match := range termPattern.FindAllStringSubmatchIndex(text, -1) {
		if bare := match[len(match)-2] >= 0; !bare {
			all = append(all, term{match[0] + 1, match[1] - 1, true})
			continue
		}
		whole := text[match[0]:match[1]]
		start := match[1] - len(strings.TrimLeft(whole, "("))
		if end := match[0] + len(strings.TrimRight(whole, ").,:;")); start < end {
			all = append(all, term{start, end, false})
		}
	}
	return all
}

func inWord(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

// words returns the runs of letters and digits in a text.
func words(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return !inWord(r) })
}

// isProse reports whether a text could be a word of a sentence.
func isProse(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) })
}

var escape = regexp.MustCompile(`%[[:xdigit:]]{2}|\\+(?:x[[:xdigit:]]{2}|u[[:xdigit:]]{4}|U[[:xdigit:]]{8}|[abfnrtv"\\])`)

// unescape undoes the escapes of URLs, Go and JSON, and leaves malformed ones as they are.
func unescape(text string) string {
	return escape.ReplaceAllStringFunc(text, func(written string) string {
		code := `\x` + written[1:]
		if written[0] == '\\' {
			// Each further round of quoting doubles the backslashes.
			code = `\` + strings.TrimLeft(written[:len(written)-1], `\`) + written[len(written)-1:]
		}
		if plain, err := strconv.Unquote(`"` + code + `"`); err == nil {
			return plain
		}
		return written
	})
}

// identifier matches names such as UnmarshalText, ECONNREFUSED, ServeHTTP and float64.
var identifier = regexp.MustCompile(`^[a-z]*(?:[A-Z]{1,5}[a-z]{2,})*[A-Z]*[0-9]{0,3}$`)

// looksEncoded reports whether a word may be a digest or an encoding, whose source there is no telling.
func looksEncoded(word string) bool {
	const shortest = 8
	ascii := !strings.ContainsFunc(word, func(r rune) bool { return r > unicode.MaxASCII })
	return ascii && len(word) >= shortest && !identifier.MatchString(word)
}

// everyday holds the words that error messages are made of. One that is also a word of a secret,
// as "password" and "connect" are of many a connection string, says nothing about that secret.
var everyday = func() map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(`a access address after already an and application are as at authentication bad be
		by can cannot certificate character closed configuration connect connecting connection context could database
		deadline denied dial directory does empty error escape exceeded exist expired failed file for found from has host
		in invalid is it key listen lookup missing must name no not of on open or parse password path permission port read
		refused request required server such syntax tcp the time timeout to token too unknown url use user value was with write`) {
		set[word] = true
	}
	return set
}()
