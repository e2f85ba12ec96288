package cells

import (
	"slices"
	"strconv"
	"strings"
)

// Codes are a user's own spellings of no value. A number also matches its other spellings, as -99 does -99.0.
type Codes struct {
	texts   []string
	numbers []float64
}

// NewCodes takes each value whole, and as a list with commas. "none" is no code.
func NewCodes(values []string) Codes {
	var c Codes
	for _, value := range values {
		for _, code := range append(strings.Split(value, ","), value) {
			if code = Narrow(Clean([]byte(code))); code != "none" && code != "" {
				c.texts = append(c.texts, code)
			}
			if v, err := strconv.ParseFloat(code, 64); err == nil {
				c.numbers = append(c.numbers, v)
			}
		}
	}
	return c
}

// Any reports whether there are codes.
func (c *Codes) Any() bool { return c.texts != nil }

// Has reports whether clean text is one of the codes.
func (c *Codes) Has(text string) bool {
	if !c.Any() {
		return false
	}
	n, _, isNumber := parseNumber(text)
	return isNumber && slices.Contains(c.numbers, n.Value) ||
		slices.ContainsFunc(c.texts, func(code string) bool { return strings.EqualFold(code, Narrow(text)) })
}

// IsSuppressed reports whether clean text hides a small count, as "<5" and "*" do.
func IsSuppressed(text string) bool {
	bound := strings.TrimLeft(Narrow(text), "<≤= ")
	return strings.ContainsAny(Narrow(text), "<≤") && IsNumber(bound) || text != "" && strings.Trim(text, "*") == "" || strings.EqualFold(text, "suppressed")
}

// Argument writes a user's text as a flag's value that a shell passes on unchanged.
func Argument(text string) string {
	switch {
	case len(text) > 200 || strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }):
		return Quote(text)
	case text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < 0x80 && !strings.ContainsRune(plain, r) }):
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:"
