// Package columns finds a table's header, and works out what each column holds
// from its name, its first values and the user's options.
package columns

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
	"github.com/epikernel/epikernel/engine/table/internal/rows"
)

const (
	sampleRows  = 128
	sampleBytes = 4 << 20
)

// Table is a sheet whose header has been found.
type Table struct {
	*rows.Sheet
	Header     []string // "column 1" and so on, where the sheet has none
	HeaderLine int      // 0 where the sheet has no header

	sample   []sampleRow // the first rows of data
	replayed int
	blanks   int
	kinds    []kind
	meanings []meaning
}

type sampleRow struct {
	raw   [][]byte
	text  []string
	kinds []kind
	line  int
}

func (r *sampleRow) cell(column int) string {
	if column < len(r.text) {
		return r.text[column]
	}
	return ""
}

// Open reads enough of a sheet to find its header, below any titles. The
// names that the user gave for columns help.
func Open(sheet *rows.Sheet, names []string) (*Table, error) {
	t := &Table{Sheet: sheet}
	for size := 0; len(t.sample) < sampleRows && size < sampleBytes; {
		row, line, err := t.nextFilled()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		s := sampleRow{line: line}
		for _, cell := range row {
			text := cells.Clean(cell)
			s.raw, s.text, s.kinds = append(s.raw, bytes.Clone(cell)), append(s.text, text), append(s.kinds, kindOf(text))
			size += len(cell) + 64
		}
		t.sample = append(t.sample, s)
	}
	if len(t.sample) == 0 {
		return nil, fault.Inputf("it is empty")
	}
	t.findHeader(names)
	if len(t.sample) == 0 {
		return nil, fault.Inputf("it has a header (%s) but no rows of data", cells.List(t.Header))
	}
	t.kinds = columnKinds(t.sample, len(t.Header))
	for _, name := range t.Header {
		t.meanings = append(t.meanings, describe(name))
	}
	return t, nil
}

// Next returns the next row of data that is not blank, or io.EOF. The row is
// valid until the next call, and is never wider than the header.
func (t *Table) Next() (row [][]byte, line int, err error) {
	if t.replayed < len(t.sample) {
		row, line = t.sample[t.replayed].raw, t.sample[t.replayed].line
		t.replayed++
	} else if row, line, err = t.nextFilled(); err != nil {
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

// values returns a column's sampled cells that are not missing.
func (t *Table) values(column int) []string {
	var values []string
	for i := range t.sample {
		if text := t.sample[i].cell(column); !cells.IsMissing(text) && text != t.Header[column] {
			values = append(values, text)
		}
	}
	return values
}

// repeats reports whether some value occurs twice in a column's sample.
func (t *Table) repeats(column int) bool {
	values := t.values(column)
	return distinct(values) < len(values)
}

func distinct(values []string) int { return len(slices.Compact(slices.Sorted(slices.Values(values)))) }

// Filled returns the columns that have a value in the first rows.
func (t *Table) Filled() []int {
	var columns []int
	for c, k := range t.kinds {
		if k != empty {
			columns = append(columns, c)
		}
	}
	return columns
}
