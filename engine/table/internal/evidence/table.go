// Package evidence observes a table and decides nothing. It finds the header, and
// reports what each column's name and values show, alone and beside the others.
// Packages plan and counts decide from that, or refuse.
package evidence

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/dates"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
	"github.com/epikernel/epikernel/engine/table/internal/rows"
)

// The header is sought in the first rows. Columns are judged on a sample that
// holds the whole of most files, and that a stream can replay from memory.
const (
	fewestRows  = 8
	headRows    = 128
	sampleBytes = 16 << 20
	cellBytes   = 64 // what a sampled cell costs beside its text
)

// Options are what the user said that bears on the evidence.
type Options struct {
	Names     []string // of columns, which help to find the header
	Where     []Condition
	Codes     cells.Codes
	DateOrder string
}

// Table is a sheet whose header has been found.
type Table struct {
	*rows.Sheet
	Codes      cells.Codes
	Header     []string // "column 1" and so on, where the sheet has none
	HeaderLine int      // 0 where the sheet has no header
	Columns    []Column
	Rows       int // in the sample

	sample   []sampleRow // the first rows of data
	size     int
	replayed int
	blanks   int
	filter   filter
}

type sampleRow struct {
	raw   [][]byte
	text  []string
	kinds []Kind
	line  int
}

// Open finds a sheet's header, below any titles, and samples its columns.
func Open(sheet *rows.Sheet, o Options) (*Table, error) {
	t := &Table{Sheet: sheet, Codes: o.Codes}
	if err := t.extend(headRows, t.nextFilled); err != nil {
		return nil, err
	}
	if len(t.sample) == 0 {
		return nil, fault.Inputf("it is empty")
	}
	if t.findHeader(o.Names); len(t.sample) == 0 {
		return nil, fault.Inputf("it has a header (%s) but no rows of data", cells.List(t.Header))
	}
	most := limits.Rows
	if t.IsStandard() {
		most = headRows
	}
	if err := t.startFilter(o.Where, dates.Order(o.DateOrder)); err != nil {
		return nil, err
	}
	if err := t.extend(most, t.nextWanted); err != nil {
		return nil, err
	}
	if len(t.sample) == 0 {
		return nil, fault.Inputf("no row meets every --where")
	}
	t.observe(dates.Order(o.DateOrder))
	return t, nil
}

// extend samples more rows.
func (t *Table) extend(most int, next func() ([][]byte, int, error)) error {
	type reading struct {
		raw  []byte
		text string
		kind Kind
	}
	known := map[string]reading{}
	for len(t.sample) < most && (t.size < sampleBytes || len(t.sample) < fewestRows) {
		row, line, err := next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		s := sampleRow{make([][]byte, len(row)), make([]string, len(row)), make([]Kind, len(row)), line}
		for c, cell := range row {
			r, ok := known[string(cell)]
			if !ok {
				r = reading{raw: bytes.Clone(cell), text: cells.Clean(cell)}
				r.kind = KindOf(r.text)
				known[string(cell)] = r
			}
			s.raw[c], s.text[c], s.kinds[c] = r.raw, r.text, r.kind
			t.size += len(cell) + cellBytes
		}
		t.sample = append(t.sample, s)
	}
	return nil
}

// Next returns the next row of data that is not blank and meets the conditions, or io.EOF. The row is
// valid until the next call, and is never wider than the header.
func (t *Table) Next() (row [][]byte, line int, err error) {
	if t.replayed < len(t.sample) {
		row, line = t.sample[t.replayed].raw, t.sample[t.replayed].line
		t.sample[t.replayed] = sampleRow{}
		t.replayed++
	} else if row, line, err = t.nextWanted(); err != nil {
		return nil, line, err
	}
	if width := len(t.Header); len(row) > width {
		if !isBlank(row[width:]) {
			return nil, line, t.WrongWidth(row, line)
		}
		row = row[:width]
	}
	for t.Ragged && len(row) < len(t.Header) {
		row = append(row, nil)
	}
	return row, line, nil
}

// WrongWidth is the error for a row that does not line up with the header.
func (t *Table) WrongWidth(row [][]byte, line int) error {
	advice := "the file may be cut short"
	if len(row) > len(t.Header) {
		advice = "a name or number that holds the separator needs quotation marks"
	}
	return fault.Inputf("line %d has %s, but the table has %s: %s",
		line, cells.Plural(len(row), "cell"), cells.Plural(len(t.Header), "column"), advice)
}

// IsStandard reports whether this is the table that the commands write, whose names and numbers mean just what they say.
func (t *Table) IsStandard() bool {
	return len(t.Header) >= 3 && slices.Equal(t.Header[:3], []string{"outbreak", "time", "infections"})
}

// IsHeader reports whether a row repeats the header, as in files that were joined end to end.
func (t *Table) IsHeader(row [][]byte) bool {
	return slices.EqualFunc(row, t.Header, func(cell []byte, name string) bool { return cells.Clean(cell) == name })
}

func (t *Table) nextFilled() ([][]byte, int, error) {
	for ; t.blanks <= limits.BlankRows; t.blanks++ {
		row, line, err := t.Reader.Next()
		switch {
		case err != nil:
			return nil, line, err
		case len(row) > limits.Columns:
			return nil, line, fault.Inputf("line %d has more than the limit of %d columns", line, limits.Columns)
		// A lone empty cell differs from a blank line: in a bare column it is a step without a count.
		case len(row) == 1 && !bytes.HasPrefix(row[0], []byte("```")), len(row) > 1 && !isBlank(row):
			t.blanks = max(0, t.blanks-2) // a file may be double-spaced
			return row, line, nil
		}
	}
	return nil, 0, fault.Inputf("it has more than the limit of %d blank rows", limits.BlankRows)
}

func isBlank(row [][]byte) bool {
	for _, cell := range row {
		if len(cell) > 0 && (cell[0] > ' ' && cell[0] < 0x80 || cells.Clean(cell) != "") {
			return false
		}
	}
	return true
}

func numberedHeader(width int) []string {
	header := make([]string, width)
	for i := range header {
		header[i] = fmt.Sprint("column ", i+1)
	}
	return header
}

// Names returns the headers of some columns.
func (t *Table) Names(columns []int) []string {
	var names []string
	for _, c := range columns {
		names = append(names, t.Header[c])
	}
	return names
}

// Find matches a name exactly, then loosely, then as a column's number.
func (t *Table) Find(name string) []int {
	var exact, loose []int
	for c, header := range t.Header {
		if header == name {
			exact = append(exact, c)
		} else if SameName(header, name) {
			loose = append(loose, c)
		}
	}
	if exact != nil {
		return exact
	}
	if n, err := strconv.Atoi(name); loose == nil && err == nil && n >= 1 && n <= len(t.Header) {
		return []int{n - 1}
	}
	return loose
}
