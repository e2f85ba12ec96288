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
	number    int
	allowance io.LimitedReader // renewed for each row
	decoder   *xml.Decoder
	line      int
	done      bool

	calculated map[int]bool // the columns in which some formula has a result other than 0, once looked for
}

// Row is a stored row. It ends at its last value.
type Row struct {
	Line   int
	Hidden bool // by hand or by a filter
	Cells  []Cell
}

// Cell is a value, with a date in ISO 8601 and a formula as its stored result.
type Cell struct {
	Text   []byte
	Number bool // stored as one, and not shown as a date
	Result Result
}

// Result says how far a cell's value can be trusted.
type Result uint8

// The kinds of result.
const (
	Plain        Result = iota
	Calculated          // a formula's
	DoubtfulZero        // XlsxWriter's stand-in for a result, or a true one
	Uncalculated        // the text is the formula
)

type row struct {
	Line   int    `xml:"r,attr"`
	Hidden bool   `xml:"hidden,attr"`
	Cells  []cell `xml:"c"`
}

type cell struct {
	Place   string   `xml:"r,attr"`
	Type    string   `xml:"t,attr"`
	Style   int      `xml:"s,attr"`
	Value   *string  `xml:"v"`
	Formula *string  `xml:"f"`
	Inline  richText `xml:"is"`
}

func (w *Workbook) open(sheet int) (io.Reader, error) {
	part := w.parts[w.Sheets[sheet].part]
	if part == nil {
		return nil, damaged(errors.New("a sheet is missing"))
	}
	content, err := part.Open()
	if err != nil {
		return nil, damaged(err)
	}
	return content, nil
}

// Sheet starts to read w.Sheets[i].
func (w *Workbook) Sheet(i int) (*Sheet, error) {
	content, err := w.open(i)
	if err != nil {
		return nil, err
	}
	s := &Sheet{book: w, number: i, allowance: io.LimitedReader{R: content}}
	s.decoder = xml.NewDecoder(&s.allowance)
	return s, nil
}

// Next returns the next stored row, or io.EOF.
func (s *Sheet) Next() (r Row, err error) {
	if s.done {
		return r, io.EOF
	}
	s.allowance.N = limits.LineBytes
	r, err = s.findRow()
	switch {
	case s.allowance.N == 0:
		err = fault.Inputf("the row after row %d is longer than the limit of %d MiB", s.line, limits.LineBytes>>20)
	case err != nil && !errors.Is(err, io.EOF):
		err = damaged(err)
	}
	return r, err
}

func (s *Sheet) findRow() (Row, error) {
	for {
		token, err := s.decoder.Token()
		if err != nil {
			return Row{}, err
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "row" {
			return s.readRow(&start)
		}
		// Links and comments follow the rows, and are read only for the archive's checksum.
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "sheetData" {
			s.done = true
			_, err := io.Copy(io.Discard, s.allowance.R)
			return Row{}, cmp.Or(err, io.EOF)
		}
	}
}

func (s *Sheet) readRow(start *xml.StartElement) (Row, error) {
	var stored row
	if err := s.decoder.DecodeElement(&stored, start); err != nil {
		return Row{}, err
	}
	s.line = max(s.line+1, stored.Line)
	r, column := Row{Line: s.line, Hidden: stored.Hidden}, -1
	for _, c := range stored.Cells {
		if column = max(column+1, columnOf(c.Place)); column >= limits.Columns {
			return r, fmt.Errorf("row %d has more than %d columns", s.line, limits.Columns)
		}
		value, err := s.book.value(&c)
		if err != nil {
			return r, fmt.Errorf("row %d: %w", s.line, err)
		}
		if value.Result = s.result(&c, column); value.Result == Uncalculated {
			value.Text = []byte("=" + *c.Formula)
		}
		if len(value.Text) > 0 {
			r.Cells = append(append(r.Cells, make([]Cell, column-len(r.Cells))...), value)
		}
	}
	return r, nil
}

// result sees through XlsxWriter, which stores 0 for each formula unless it is told the result.
func (s *Sheet) result(c *cell, column int) Result {
	switch {
	case c.Formula == nil:
		return Plain
	case c.Value == nil, *c.Value == "" && (c.Type != "str" || s.book.uncalculated && !s.hasResults(column)):
		return Uncalculated
	case *c.Value != "0" || !s.book.uncalculated || c.Type != "" && c.Type != "n":
		return Calculated
	case s.hasResults(column):
		return DoubtfulZero
	}
	return Uncalculated
}

func (s *Sheet) hasResults(column int) bool {
	if s.calculated == nil {
		s.calculated = map[int]bool{}
		again, err := s.book.Sheet(s.number)
		if err == nil {
			again.calculated = map[int]bool{}
		}
		for err == nil { // the caller meets any failure itself
			var r Row
			r, err = again.Next()
			for at, c := range r.Cells {
				s.calculated[at] = s.calculated[at] || c.Result == Calculated
			}
		}
	}
	return s.calculated[column]
}

// Place names a cell as spreadsheets do, such as B7 for column 1.
func Place(column, line int) string {
	place := strconv.Itoa(line)
	for column++; column > 0; column = (column - 1) / 26 {
		place = string(rune('A'+(column-1)%26)) + place
	}
	return place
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

func (w *Workbook) value(c *cell) (Cell, error) {
	if c.Value == nil || *c.Value == "" {
		return Cell{Text: []byte(c.Inline.String())}, nil
	}
	value := *c.Value
	switch c.Type {
	case "s":
		i, err := strconv.Atoi(strings.TrimSpace(value))
		if err != nil || i < 0 || i >= len(w.strings) {
			return Cell{}, errors.New("a cell's text is missing")
		}
		value = w.strings[i]
	case "b":
		value = strconv.FormatBool(value != "0")
	case "", "n":
		if c.Style < 0 || c.Style >= len(w.dateStyle) || !w.dateStyle[c.Style] {
			return Cell{Text: []byte(value), Number: true}, nil
		}
		value = w.date(value)
	}
	return Cell{Text: []byte(value)}, nil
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
