package xlsx

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
)

// Sheet reads a worksheet's rows.
type Sheet struct {
	book      *Workbook
	allowance io.LimitedReader // renewed for each row
	decoder   *xml.Decoder
	line      int
	done      bool
}

type row struct {
	Line  int    `xml:"r,attr"`
	Cells []cell `xml:"c"`
}

type cell struct {
	Place   string   `xml:"r,attr"`
	Type    string   `xml:"t,attr"`
	Style   int      `xml:"s,attr"`
	Value   *string  `xml:"v"`
	Formula *string  `xml:"f"`
	Inline  richText `xml:"is"`
}

// Sheet starts to read w.Sheets[i].
func (w *Workbook) Sheet(i int) (*Sheet, error) {
	part := w.parts[w.Sheets[i].part]
	if part == nil {
		return nil, damaged(errors.New("a sheet is missing"))
	}
	content, err := part.Open()
	if err != nil {
		return nil, damaged(err)
	}
	s := &Sheet{book: w, allowance: io.LimitedReader{R: content}}
	s.decoder = xml.NewDecoder(&s.allowance)
	return s, nil
}

// Next returns the next stored row and its number, or io.EOF. The row ends at
// its last value. Dates are in ISO 8601, and formulas give their stored results.
func (s *Sheet) Next() (values [][]byte, line int, err error) {
	if s.done {
		return nil, s.line, io.EOF
	}
	s.allowance.N = limits.LineBytes
	values, err = s.findRow()
	switch {
	case s.allowance.N == 0:
		err = fault.Inputf("the row after row %d is longer than the limit of %d MiB", s.line, limits.LineBytes>>20)
	case err != nil && !errors.Is(err, io.EOF):
		err = damaged(err)
	}
	return values, s.line, err
}

func (s *Sheet) findRow() ([][]byte, error) {
	for {
		token, err := s.decoder.Token()
		if err != nil {
			return nil, err
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "row" {
			return s.readRow(&start)
		}
		// Links and comments follow the rows, and are read only for the archive's checksum.
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "sheetData" {
			s.done = true
			_, err := io.Copy(io.Discard, s.allowance.R)
			return nil, cmp.Or(err, io.EOF)
		}
	}
}

func (s *Sheet) readRow(start *xml.StartElement) (values [][]byte, err error) {
	var r row
	if err := s.decoder.DecodeElement(&r, start); err != nil {
		return nil, err
	}
	s.line = max(s.line+1, r.Line)
	column := -1
	for _, c := range r.Cells {
		if column = max(column+1, columnOf(c.Place)); column >= limits.Columns {
			return nil, fmt.Errorf("row %d has more than %d columns", s.line, limits.Columns)
		}
		text, err := s.book.text(&c)
		if err != nil {
			return nil, fmt.Errorf("row %d: %w", s.line, err)
		}
		if text != "" {
			values = append(append(values, make([][]byte, column-len(values))...), []byte(text))
		}
	}
	return values, nil
}

// columnOf returns 0 for A1, 26 for AA1, and -1 where there are no letters.
func columnOf(place string) int {
	column := 0
	for _, letter := range place[:min(len(place), 4)] {
		if letter >= 'A' && letter <= 'Z' {
			column = 26*column + int(letter-'A') + 1
		}
	}
	return column - 1
}

func (w *Workbook) text(c *cell) (string, error) {
	if c.Value == nil || *c.Value == "" {
		if c.Formula != nil && c.Type != "str" {
			return "=" + *c.Formula, nil // never calculated, which must not pass for an empty cell
		}
		return c.Inline.String(), nil
	}
	value := *c.Value
	switch c.Type {
	case "s":
		i, err := strconv.Atoi(strings.TrimSpace(value))
		if err != nil || i < 0 || i >= len(w.strings) {
			return "", errors.New("a cell's text is missing")
		}
		return w.strings[i], nil
	case "b":
		return strconv.FormatBool(value != "0"), nil
	case "", "n":
		if c.Style >= 0 && c.Style < len(w.dateStyle) && w.dateStyle[c.Style] {
			return w.date(value), nil
		}
	}
	return value, nil
}

func (w *Workbook) date(value string) string {
	const unixEpoch, shift1904, lastSerial = 25569, 1462, 2958465
	serial, err := strconv.ParseFloat(value, 64)
	switch {
	case err != nil || !(math.Abs(serial) <= lastSerial):
		return value
	case w.from1904:
		serial += shift1904
	case serial > 0 && serial < 60: // Excel counts a 29 February 1900
		serial++
	}
	at := time.Unix(int64(math.Round((serial-unixEpoch)*86400)), 0).UTC()
	return strings.TrimSuffix(at.Format(time.DateTime), " 00:00:00")
}
