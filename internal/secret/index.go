package secret

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
)

// The lengths, in bytes, from which a likeness is not taken for chance. Words of a sentence
// resemble each other far more often than other text does.
const (
	shortestPart     = 3 // of a word that is a part of a secret, or a secret's word that is a part of it
	shortestInProse  = 4 // of a secret's word within a word of a sentence
	shortestOverlap  = 4 // of what a word with digits shares with a secret
	shortestSyllable = 8 // of what any other word does
)

// index holds a set of secrets in the forms that they are looked for in.
type index struct {
	// spellings are looked for as they are, across terms.
	spellings []string
	// text holds all the secrets, whole holds each, and words their words. All are in lower case.
	text         string
	whole, words map[string]bool
}

// newIndex returns nil if there is nothing to hide.
func newIndex(secrets []string) *index {
	ix := &index{whole: map[string]bool{}, words: map[string]bool{}}
	var text strings.Builder
	for _, secret := range secrets {
		trimmed := strings.TrimSpace(secret)
		if trimmed == "" {
			continue
		}
		if len(trimmed) >= shortestPart && strings.ContainsFunc(trimmed, func(r rune) bool { return !inWord(r) }) {
			ix.spellings = append(ix.spellings, trimmed)
		}
		ix.spellings = append(ix.spellings, fmt.Sprintf("%d", []byte(secret)))
		ix.whole[fold(trimmed)] = true
		for _, form := range slices.Compact([]string{fold(secret), fold(unescape(secret))}) {
			text.WriteString(form + "\x00")
			for _, word := range words(form) {
				ix.words[word] = true
			}
		}
	}
	if ix.text = text.String(); ix.text == "" {
		return nil
	}
	return ix
}

// fold gives one form to texts that differ only in case.
func fold(text string) string { return strings.ToLower(strings.ToUpper(text)) }

// suspects reports whether a term of a message may come from a secret.
func (ix *index) suspects(t term, message string) bool {
	text := message[t.start:t.end]
	prose := !t.quoted && isProse(text)
	if word := fold(text); prose && everyday[word] {
		// A secret such as "a" or "on" does not cost a sentence its small words.
		inSentence := len(word) < shortestPart && strings.HasPrefix(message[t.end:], " ")
		return ix.whole[word] && !inSentence
	}
	for _, form := range slices.Compact([]string{text, unescape(text)}) {
		// Parsers quote the few characters that they stumble on.
		excerpt := t.quoted || !prose && len(form) > 1
		if ix.whole[fold(form)] || excerpt && form != "" && strings.Contains(ix.text, fold(form)) {
			return true
		}
		for _, word := range words(form) {
			if looksEncoded(word) || ix.resembles(fold(word), prose) || ix.encodes(word) {
				return true
			}
		}
	}
	return false
}

// resembles reports whether a word, in lower case, has too much in common with a secret.
func (ix *index) resembles(word string, prose bool) bool {
	if ix.words[word] || len(word) >= shortestPart && strings.Contains(ix.text, word) {
		return true
	}
	shortest, overlap := shortestPart, shortestSyllable
	if prose {
		shortest = shortestInProse
	} else if !isProse(word) {
		overlap = shortestOverlap
	}
	for start := range len(word) {
		if end := start + overlap; end <= len(word) && strings.Contains(ix.text, word[start:end]) {
			return true
		}
		for end := start + shortest; end < start+overlap && end <= len(word); end++ {
			if ix.words[word[start:end]] {
				return true
			}
		}
	}
	return false
}

// encodes reports whether a word is a part of a secret in hexadecimal or base 64.
func (ix *index) encodes(word string) bool {
	for _, decode := range []func(string) ([]byte, error){hex.DecodeString, base64.RawStdEncoding.DecodeString} {
		if plain, err := decode(word); err == nil && len(plain) >= shortestPart && strings.Contains(ix.text, fold(string(plain))) {
			return true
		}
	}
	return false
}
