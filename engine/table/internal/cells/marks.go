package cells

import (
	"bytes"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
)

// Marks reads one file's numbers, and learns its decimal mark from them.
type Marks struct {
	Given     byte // the mark that the user named, or 0
	Usual     byte // a comma where semicolons separate the cells
	Fractions bool // are expected, so a mark in doubt is the decimal mark if it can be

	texts                  map[string]bool // in a typed file, the texts whose point is in doubt
	point, comma           bool            // some number proves this mark
	pointDoubt, commaDoubt doubt
}

// doubt is the first number with a point, or a comma, that has two readings.
type doubt struct {
	text string
	line int
}

// Typed returns the marks of a file that stores numbers as numbers. Their points
// are decimal points, but say nothing of the numbers that it has as text.
func Typed() Marks { return Marks{texts: map[string]bool{}} }

// NoteText must be given each cell that a typed file stores as text.
func (m *Marks) NoteText(cell []byte) {
	if len(cell) > 16 || bytes.IndexByte(cell, '.') < 0 {
		return
	}
	text := Clean(cell)
	if n, _, ok := parseNumber(text); ok && n.Doubt == '.' {
		m.texts[text] = true
	}
}

// Parse reads clean text on the given line. A missing value is NaN.
func (m *Marks) Parse(text string, line int) (n Number, ok bool) {
	n, decimal, ok := parseNumber(text)
	if !ok {
		return Missing(), IsMissing(text)
	}
	if m.texts != nil && (decimal == '.' || n.Doubt == '.') && !m.texts[text] && !strings.ContainsAny(text, ",' ") {
		return Number{Value: n.With('.')}, true
	}
	m.point = m.point || decimal == '.'
	m.comma = m.comma || decimal == ','
	if n.Doubt == '.' && m.pointDoubt.text == "" {
		m.pointDoubt = doubt{text, line}
	}
	if n.Doubt == ',' && m.commaDoubt.text == "" {
		m.commaDoubt = doubt{text, line}
	}
	return n, m.Given == 0 || decimal != otherMark(m.Given)
}

// Decimal returns the file's decimal mark, once all its numbers are parsed.
func (m *Marks) Decimal() (byte, error) {
	comma, point := m.commaDoubt, m.pointDoubt
	switch {
	case m.Given != 0:
		return m.Given, nil
	case m.comma && !m.point:
		return ',', nil
	case m.point && !m.comma, comma.text == "" && point.text == "":
		return '.', nil
	case m.Fractions && !m.point && comma.text != "" && m.Usual == ',':
		return ',', nil
	case m.Fractions && !m.point:
		return '.', nil
	// Counts are whole, so the mark that is unusual here separates thousands.
	case !m.point && point.text == "" && m.Usual != ',':
		return '.', nil
	case !m.point && comma.text == "" && m.Usual == ',':
		return ',', nil
	}
	d := point
	if d.text == "" {
		d = comma
	}
	return 0, fault.Inputf("line %d: the mark in %s could separate thousands or decimals: "+
		"say which is the decimal mark, with --decimal point or --decimal comma", d.line, Quote(d.text))
}
