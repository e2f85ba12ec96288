package rows

import (
	"bytes"
	"strings"
	"unicode"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/dates"
	"github.com/epikernel/epikernel/engine/table/internal/decode"
	"github.com/epikernel/epikernel/engine/table/internal/shards"
)

func textSheet(in *decode.File, encoding string, strict bool) (*Sheet, error) {
	text, err := in.Text(encoding)
	if err != nil {
		return nil, err
	}
	d := &delimited{text: shards.Checked(text)}
	if err := d.fill(); err != nil {
		return nil, err
	}
	if strict {
		d.setDelimiter(delimiterOf(headerLine(d.buffer)))
	} else {
		d.setDelimiter(delimiterOf(d.buffer))
	}
	sheet := &Sheet{Reader: d, Delimiter: d.delimiter}
	if d.delimiter == ';' {
		sheet.Marks.Usual = ','
	}
	return sheet, refuseDocument(d.buffer)
}

// IsPreamble reports whether a line above a header is a comment, or a spreadsheet's note of the delimiter.
func IsPreamble(line []byte) bool {
	line = bytes.TrimLeft(line, " \t\"")
	return bytes.HasPrefix(line, []byte("#")) || bytes.HasPrefix(line, []byte("sep="))
}

func headerLine(head []byte) []byte {
	for line := range bytes.FieldsFuncSeq(head, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if len(bytes.TrimSpace(line)) > 0 && !IsPreamble(line) {
			return line
		}
	}
	return nil
}

func refuseDocument(head []byte) error {
	head = bytes.ToLower(bytes.Join(bytes.Fields(head[:min(len(head), 64)]), nil))
	for _, kind := range [][2]string{
		{"<!doctype", "a web page"}, {"<html", "a web page"}, {"<?xml", "XML"}, {`{"`, "JSON"}, {"[{", "JSON"},
		{"versionhttps://git-lfs", "a Git LFS pointer"},
	} {
		if bytes.HasPrefix(head, []byte(kind[0])) {
			return fault.Inputf("it is %s, not a table: save or download the data as CSV", kind[1])
		}
	}
	return nil
}

// delimiterOf picks the delimiter that splits the most rows into equally many
// cells. A tie goes against the comma, which may be a decimal mark.
func delimiterOf(head []byte) byte {
	best, most := byte(','), 0
	for _, delimiter := range []byte("\t;|,") {
		if agreeing, _ := agreement(head, delimiter); agreeing > most {
			best, most = delimiter, agreeing
		}
	}
	// Spaces also occur inside cells, so they must split most rows, as nothing else does.
	if agreeing, rows := agreement(head, ' '); 2*most < rows && 3*agreeing > 2*rows && !isDateColumn(head) {
		return ' '
	}
	return best
}

// isDateColumn recognises a single column of dates such as 1 March 2020.
func isDateColumn(head []byte) bool {
	lines := bytes.FieldsFunc(head[:min(len(head), 512)], func(r rune) bool { return r == '\n' || r == '\r' })
	if len(lines) == 0 {
		return false
	}
	line := cells.Clean(lines[len(lines)/2])
	_, ok := dates.Parse(line)
	return ok && strings.ContainsFunc(line, func(r rune) bool { return r == ':' || unicode.IsLetter(r) })
}

// agreement counts the first rows, and those with the commonest number of cells above 1.
func agreement(head []byte, delimiter byte) (agreeing, rows int) {
	d := delimited{buffer: head}
	d.setDelimiter(delimiter)
	widths := map[int]int{}
	for rows < 100 {
		row, _, err := d.Next()
		if err != nil {
			break
		}
		rows += min(len(row), 1)
		if len(row) > 1 {
			widths[len(row)]++
			agreeing = max(agreeing, widths[len(row)])
		}
	}
	return agreeing, rows
}
