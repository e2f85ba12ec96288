// Package cells reads single cells: text, numbers and truth values, as people
// and spreadsheets write them.
package cells

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// Clean returns a cell's text as composed UTF-8, without padding. Bytes that
// are not UTF-8 are read as Windows-1252.
func Clean(cell []byte) string {
	text := string(cell)
	if !isASCII(text) {
		text = norm.NFC.String(strings.Map(plainSpace, repair(text)))
	}
	return strings.TrimFunc(text, func(r rune) bool { return r <= ' ' })
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func repair(text string) string {
	var b strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		b.WriteRune(r)
		text = text[size:]
	}
	return b.String()
}

func plainSpace(r rune) rune {
	switch {
	case r == '\ufeff', r == '\u200b', r == '\u200e', r == '\u200f':
		return -1
	case unicode.Is(unicode.Zs, r):
		return ' '
	}
	return r
}

// Narrow turns full-width forms, and typographic dashes and apostrophes, into ASCII.
func Narrow(text string) string {
	if isASCII(text) {
		return text
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r >= '！' && r <= '～':
			return r - '！' + '!'
		case r == '−' || r >= '‐' && r <= '―':
			return '-'
		case r == '’':
			return '\''
		}
		return r
	}, text)
}

// Words splits text into lower-case words without accents, at punctuation, at
// the humps of camelCase, and between letters and digits.
func Words(text string) []string {
	var b strings.Builder
	last := ' '
	for _, r := range norm.NFKD.String(text) {
		if r >= '\u0300' && r <= '\u036f' {
			continue
		}
		if !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) {
			r = ' '
		}
		if unicode.IsLower(last) && unicode.IsUpper(r) || unicode.IsDigit(last) != unicode.IsDigit(r) {
			b.WriteByte(' ')
		}
		b.WriteRune(unicode.ToLower(r))
		last = r
	}
	return strings.Fields(b.String())
}

// Fold returns a key that is equal for names that differ only in case,
// accents, spacing and punctuation.
func Fold(text string) string { return strings.Join(Words(text), "") }

// In reports whether word is in a list of words that has a space on both sides of each.
func In(list, word string) bool {
	return !strings.Contains(word, " ") && strings.Contains(list, " "+word+" ")
}

// IsMissing reports whether clean text stands for no value.
func IsMissing(text string) bool {
	const spellings = ` na n/a n.a. n.a <na> nan nat null none nil nd n.d. n/d nr missing unknown - -- --- . .. ... : ? \n` +
		` #n/a #div/0! #value! #ref! #num! #null! #name? `
	return text == "" || len(text) < 10 && In(spellings, strings.ToLower(Narrow(text)))
}

// IsTotal reports whether clean text labels a row or column of totals.
func IsTotal(text string) bool {
	return len(text) < 16 && !strings.ContainsAny(text, "0123456789") &&
		In(" total totals grandtotal subtotal sum summe gesamt totale totaal ", Fold(text))
}

// NamesAll reports whether clean text names all regions or groups together.
func NamesAll(text string) bool {
	return IsTotal(text) || len(text) < 12 && In(" world worldwide global overall nationwide ", Fold(text))
}

// IsRemarks reports whether a header names a column of free text for people.
func IsRemarks(header string) bool {
	return In(" note notes remark remarks comment comments description ", Fold(header))
}

// Truth reads clean text as true or false.
func Truth(text string) (value, ok bool) {
	word := strings.ToLower(strings.TrimSuffix(Narrow(text), "."))
	value = In(" true t yes y 1 1.0 wahr vrai verdadero ", word)
	return value, value || In(" false f no n 0 0.0 falsch faux falso ", word)
}

// Quote makes a user's text safe and short enough for a message.
func Quote(text string) string {
	const longest = 60
	if utf8.RuneCountInString(text) > longest {
		text = string([]rune(text)[:longest]) + "…"
	}
	return strconv.Quote(text)
}

// List quotes the first few texts for a message.
func List(texts []string) string {
	const most = 12
	var quoted []string
	for _, text := range texts[:min(len(texts), most)] {
		quoted = append(quoted, Quote(text))
	}
	if len(texts) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(texts)-most)
	}
	return strings.Join(quoted, ", ")
}

// Plural counts things for a message: "1 row", "2 rows".
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
