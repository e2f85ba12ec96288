package rows

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
)

const firstBuffer = 64 << 10

// delimited splits CSV and its relatives. Unlike encoding/csv it allocates
// nothing for a row, takes all three kinds of line end, and bounds a row's length.
type delimited struct {
	text      io.Reader // nil once the buffer holds the rest
	buffer    []byte
	at        int // where the next row starts in buffer
	lines     int // before that row
	delimiter byte
	stops     [256]bool // the bytes that end a run of plain text

	row [][]byte
}

var (
	errNeedMore = errors.New("the row runs past the buffer")
	errNoClose  = errors.New("a quotation mark is never closed")
)

func (d *delimited) setDelimiter(delimiter byte) {
	d.delimiter = delimiter
	d.stops = [256]bool{'\n': true, '\r': true, '"': true}
	d.stops[delimiter] = true
}

func (d *delimited) Next() ([][]byte, int, error) {
	line := d.lines + 1
	for {
		if d.at == len(d.buffer) && d.text == nil {
			return nil, line, io.EOF
		}
		err := d.split()
		if err == nil {
			return d.row, line, nil
		}
		if errors.Is(err, errNoClose) {
			return nil, line, fault.Inputf("line %d: %w", line, err)
		}
		if len(d.buffer)-d.at >= limits.LineBytes {
			return nil, line, fault.Inputf("line %d is longer than the limit of %d MiB, or opens a quotation that never closes", line, limits.LineBytes>>20)
		}
		if err := d.fill(); err != nil {
			return nil, line, err
		}
	}
}

// fill moves the unread text to the buffer's start, and reads until the buffer is full.
func (d *delimited) fill() error {
	rest, room := d.buffer[d.at:], d.buffer[:cap(d.buffer)]
	if 2*len(rest) >= len(room) && len(room) < limits.LineBytes {
		room = make([]byte, max(firstBuffer, 2*len(room)))
	}
	n := copy(room, rest)
	for n < len(room) && d.text != nil {
		read, err := d.text.Read(room[n:])
		if n += read; errors.Is(err, io.EOF) {
			d.text = nil
		} else if err != nil {
			return err
		}
	}
	d.buffer, d.at = room[:n], 0
	return nil
}

// split reads one row into d.row. On an error it consumes nothing.
func (d *delimited) split() error {
	b, row, breaks := d.buffer, d.row[:0], 1
	start, i := d.at, d.at
	var quoted []byte
	for ; ; i++ {
		for i < len(b) && !d.stops[b[i]] {
			i++
		}
		if i+1 >= len(b) && d.text != nil { // one byte more tells CR from CRLF
			return errNeedMore
		}
		if i < len(b) && b[i] == '"' {
			cell, end, err := d.quotation(start, i)
			if err != nil {
				return err
			}
			if cell != nil {
				quoted, i = cell, end-1
				breaks += bytes.Count(cell, []byte{'\n'})
			}
			continue
		}
		if quoted == nil {
			row = append(row, b[start:i])
		} else {
			row, quoted = append(row, quoted), nil
		}
		if start = i + 1; i == len(b) || b[i] != d.delimiter {
			break
		}
	}
	d.finish(row, i)
	d.lines += breaks
	return nil
}

// finish accepts a row whose line ends at buffer[end].
func (d *delimited) finish(row [][]byte, end int) {
	b := d.buffer
	if d.delimiter == ' ' {
		row = slices.DeleteFunc(row, func(cell []byte) bool { return len(cell) == 0 })
	}
	if len(row) == 1 && len(bytes.Trim(b[d.at:end], " \t\x1a")) == 0 {
		row = row[:0]
	}
	if end+1 < len(b) && b[end] == '\r' && b[end+1] == '\n' {
		end++
	}
	d.row, d.at = row, min(end+1, len(b))
}

// quotation reads the cell that starts at start and has a quotation mark at
// open. It returns a nil cell where the mark is only part of the text.
func (d *delimited) quotation(start, open int) (cell []byte, end int, err error) {
	b := d.buffer
	if len(bytes.TrimRight(b[start:open], " \t")) > 0 {
		return nil, 0, nil
	}
	closing := closingQuote(b, open)
	end = closing + 1
	for end < len(b) && !d.stops[b[end]] && (b[end] == ' ' || b[end] == '\t') {
		end++
	}
	switch {
	case end >= len(b) && d.text != nil:
		return nil, 0, errNeedMore
	case closing == len(b):
		return nil, 0, errNoClose
	case end < len(b) && (!d.stops[b[end]] || b[end] == '"'):
		return nil, 0, nil
	}
	cell = b[open+1 : closing]
	if bytes.IndexByte(cell, '"') >= 0 {
		cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
	}
	return cell, end, nil
}

// closingQuote returns len(b) where there is none.
func closingQuote(b []byte, open int) int {
	for i := open + 1; i < len(b); i++ {
		if b[i] == '"' {
			if i+1 == len(b) || b[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return len(b)
}
