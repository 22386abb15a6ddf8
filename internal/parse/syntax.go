package parse

import (
	"regexp"
	"sort"
	"strconv"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"github.com/diwire/diwire/diag"
)

// searchBudget bounds the bytes that are parsed again to find a syntax error's line.
const searchBudget = 16 << 20

const unclosedQuote = "found unexpected end of stream"

// reportSyntax reports yaml.v3's error at its true line, in terms of its likely cause.
func (d *document) reportSyntax(text string, consumed int, err error) {
	search := lineSearch{text: text, ends: lineEndOffsets(text, consumed), budget: searchBudget}
	line, problem := search.locate(err)
	pos := d.pos(line, 1)
	if strings.HasPrefix(problem, "exceeded max depth") {
		d.tooNested(pos)
		return
	}
	source := search.line(line)
	offset, message, hint := explainSyntax(problem, source)
	pos.Column += int32(utf8.RuneCountInString(source[:offset]))
	d.report(diag.Syntax, pos, hint, "%s", message)
}

// lineSearch finds the line of a syntax error. yaml.v3 often names the start of the enclosing
// block; the shortest run of lines that gives the same error ends at the true one.
type lineSearch struct {
	text   string
	ends   []int // of each line that the parser consumed
	budget int
}

func lineEndOffsets(text string, consumed int) (ends []int) {
	end := 0
	for line := range strings.Lines(text) {
		end += len(line)
		if ends = append(ends, end); end >= consumed {
			break
		}
	}
	return ends
}

func (s *lineSearch) locate(err error) (line int, problem string) {
	named, problem := splitError(err)
	if problem == unclosedQuote {
		return min(max(named, 1), len(s.ends)), problem
	}
	same := func(lines int) bool {
		_, other := s.parse(lines)
		return other != nil && other.Error() == err.Error()
	}
	// The fault is usually close to where the parser stopped, so work back from there.
	line, step := len(s.ends), 1
	for line > step && same(line-step) {
		line, step = line-step, step*2
	}
	first := max(line-step, 0) + 1
	line = first + sort.Search(line-first, func(i int) bool { return same(first + i) })

	// A first line that is not "key: value" passes for text, and fails only at the next key.
	if strings.HasPrefix(problem, "mapping values") || strings.Contains(problem, "document start") {
		if docs, _ := s.parse(line - 1); len(docs) == 1 && docs[0].Content[0].Kind == yaml.ScalarNode {
			return min(max(docs[0].Content[0].Line-1, 1), line), "could not find expected ':'"
		}
	}
	// A quote left open runs on to the next quote, and fails only there.
	if _, earlier := s.parse(line - 1); earlier != nil && !strings.Contains(problem, "escape") {
		if opened, cause := splitError(earlier); cause == unclosedQuote {
			return min(max(opened, 1), line), cause
		}
	}
	return line, problem
}

// parse reads the first lines. It returns nothing once the budget is spent.
func (s *lineSearch) parse(lines int) ([]*yaml.Node, error) {
	if lines == 0 || s.budget < s.ends[lines-1] {
		return nil, nil
	}
	s.budget -= s.ends[lines-1]
	docs, _, err := readDocuments(s.text[:s.ends[lines-1]])
	return docs, err
}

func (s *lineSearch) line(n int) string {
	start := 0
	if n > 1 {
		start = s.ends[n-2]
	}
	return strings.TrimSuffix(s.text[start:s.ends[n-1]], "\n")
}

// splitError takes "yaml: line 3: problem" apart. The line is true for the scanner's errors only.
func splitError(err error) (line int, problem string) {
	problem = strings.TrimPrefix(err.Error(), "yaml: ")
	if rest, ok := strings.CutPrefix(problem, "line "); ok {
		var number string
		number, problem, _ = strings.Cut(rest, ": ")
		line, _ = strconv.Atoi(number)
	}
	return line - 1, problem
}

// tokenStart matches what comes before a key or a value.
const tokenStart = `(?:^\s*|[:?-]\s+|[\[{,]\s*)`

// A cause explains a syntax error whose text holds problem, on a line that matches the pattern.
// The pattern's group is the faulty token, and stands for $1 in the message and the hint.
type cause struct{ problem, pattern, message, hint string }

const reserved = "YAML reserves $1 at the start of unquoted text"

// causes are tried in order. None repeats a value, which might be a secret.
var causes = []cause{
	{"", `^(<{7}|={7}|>{7})`, "the file holds a merge conflict", "settle the conflict, and remove its markers"},
	{"", "^(```)", "this is a Markdown code fence, not YAML", "remove it, and the one at the other end"},
	{unclosedQuote, tokenStart + `("(?:[^"\\]|\\.)*\\?$|'(?:[^']|'')*$)`, "this quote is never closed", "add the closing quote"},
	{"", `^[ -]*(\t)`, "this line is indented with a tab, which YAML does not allow", "indent with spaces"},
	{"", `^[^:#]*(:[\x{a0}\x{2000}-\x{200a}\x{202f}\x{3000}]|：)`, "this colon, or the space after it, only looks like the plain one",
		"type a plain colon and a plain space"},
	{"incompatible YAML", `^(%YAML.*)`, "$1 is not a version of YAML that can be read", "use %YAML 1.2, or leave the line out"},
	{"document start", `^(%YAML.*)`, "a directive must be followed by ---", "add a line that holds --- after it"},
	{"cannot start any token", tokenStart + "([%@`])", reserved, `put it in quotes: "$1…"`},
	{"directive", `^(%)`, reserved, `put it in quotes: "$1…"`},
	{"expected ','", `^[^#]*?([^\s,\[{]*\$\{[^}]*\}[^\s,\]}]*)`,
		"inside { } or [ ], YAML takes the brace of ${…} for its own", `put the whole value in quotes, as in "${name}"`},
	{"escape", `(\\[^"\\]?)`, "in double quotes, a backslash starts an escape", "use single quotes, or forward slashes in a path"},
	{"hexdecimal", `(\\[xuU])`, "in double quotes, a backslash starts an escape", "use single quotes, or forward slashes in a path"},
	{"unknown anchor", tokenStart + `(\*[\w-]+)`, "no anchor is defined above for an alias on this line",
		"define it first with &name, or put the text in quotes"},
	{"expected whitespace or line break", tokenStart + `(!)`, reserved, `put it in quotes: "$1…"`},
	{"expected comment or line break", tokenStart + `([|>])`, reserved, `put it in quotes: "$1…"`},
	{"alphabetic or numeric", tokenStart + `(&)[\w-]*(?:\.|[^[:ascii:]])`, "an anchor's name may hold only ASCII letters, digits, - and _",
		"rename it, or put the text in quotes"},
	{"alphabetic or numeric", tokenStart + `([*&])`, reserved, `put it in quotes: "$1…"`},
	{"mapping values are not allowed", `:\s.*?(:)(?:\s|$)`, "a second colon on this line starts another mapping",
		"put the value in quotes, or move the inner key to a line of its own"},
	{"mapping values are not allowed", `(\S)`, "this key continues the value on the line above",
		"line it up with the keys beside it, or check the line above for a missing colon or space"},
	{"could not find expected ':'", `(\S)`, "this line is not a key and a value", `write "key: value", with a space after the colon`},
	{"expected ','", `([{\[])[^{}\[\]]*$`, "this $1 is not closed, or a comma is missing", "close it, or put the text in quotes"},
	{"expected ','", `(\S)`, "a comma or a closing bracket is missing on this line", "add it, or put the text in quotes"},
	{"did not find expected key", `:\s+(?:"_*"|'_*'|\{.*\}|\[.*\])\s*([^\s#,\]}]+|[,\]}]\s*$)`, "text follows the end of the value",
		"remove it, or put the whole value in quotes"},
	{"did not find expected key", `(\S)`, "this line does not line up with the keys above it", "check its indentation"},
	{"expected '-' indicator", `(\S)`, "this line does not line up with the list above it", `check its indentation, and that an item starts with "- "`},
	{"expected node content", `(\S)\s*$`, "a value is missing, or a bracket is not closed", ""},
	{"document start", `(\S)`, "this line comes after the end of the document", "check the indentation of the lines above it"},
}

var quotedText = regexp.MustCompile(tokenStart + `("(?:[^"\\]|\\.)*"|'(?:[^']|'')*')`)

// explainSyntax returns where on its line a problem lies, what it is, and how to mend it.
func explainSyntax(problem, line string) (offset int, message, hint string) {
	const longest = 1 << 16 // keeps the patterns quick on a file of one line
	line = line[:min(len(line), longest)]
	bare := []byte(line)
	for _, m := range quotedText.FindAllStringSubmatchIndex(line, -1) {
		copy(bare[m[2]+1:], strings.Repeat("_", m[3]-m[2]-2))
	}
	for _, c := range causes {
		if !strings.Contains(problem, c.problem) {
			continue
		}
		subject := string(bare)
		if strings.Contains(c.message, "backslash") {
			subject = line
		}
		if m := regexp.MustCompile(c.pattern).FindStringSubmatchIndex(subject); m != nil {
			token := shorten(line[m[2]:m[3]])
			return m[2], strings.ReplaceAll(c.message, "$1", token), strings.ReplaceAll(c.hint, "$1", token)
		}
	}
	return len(line) - len(strings.TrimLeft(line, " ")), "this is not valid YAML: " + shorten(problem), ""
}
