// Package rows splits delimited text, workbooks and Parquet into rows of cells.
package rows

import (
	"context"
	"io"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/decode"
)

// Options are what the user said about the file's form.
type Options struct {
	Encoding, Sheet string
	Decimal         byte // 0 to detect it
	Stdin           io.Reader
	// Strict is for a table of settings, whose cells may hold any delimiter and
	// must all be used. The header alone then decides the delimiter, and Parquet
	// gives each number as stored, NaN included, and may have no nested column.
	Strict bool
}

// Reader gives a file's rows in order. Stored numbers and dates arrive as text,
// with a decimal point and in ISO 8601.
type Reader interface {
	// Next returns a row and its line, counted from 1, or io.EOF after the last.
	// A blank line has no cells. The row is valid until the next call.
	Next() (row [][]byte, line int, err error)
}

// Sheet is one table in a file.
type Sheet struct {
	Reader
	Name  string      // set in a workbook that has several sheets
	Marks cells.Marks // ready to read the sheet's numbers

	Delimiter byte // 0 unless the sheet is text

	Ragged   bool    // rows leave out their last cells where those are empty
	Verbatim bool    // no text was escaped to keep it from running as a formula
	Headed   bool    // the first row is the header for certain
	Step     float64 // the step that the file declares, or 0

	Notes      []string                       // how the file's own metadata was read
	key        func(name, text string) string // reads a value in a folder's name; may be nil
	unreadable []unreadable
	warnings   func(needed func(column int) bool) []ensemble.Warning // may be nil
}

// Read calls use with the sheets of the file at path, which is "-" for o.Stdin.
// Only a workbook has more than one.
func Read(ctx context.Context, path string, o Options, use func([]*Sheet) error) error {
	sheets, release, err := open(ctx, path, o)
	if err == nil {
		defer release()
		err = use(sheets)
	}
	return explain(ctx, err, sheets)
}

func open(ctx context.Context, path string, o Options) (sheets []*Sheet, release func(), err error) {
	in, err := decode.Open(ctx, path, o.Stdin)
	if err != nil {
		return nil, nil, err
	}
	sheets = make([]*Sheet, 1)
	switch in.Format {
	case decode.Workbook:
		sheets, err = workbookSheets(ctx, in, o.Sheet)
	case decode.Parquet:
		sheets[0], err = parquetSheet(ctx, in, o.Strict)
	case decode.Text:
		sheets[0], err = textSheet(in, o.Encoding, o.Strict)
	}
	if err != nil {
		in.Close()
		return nil, nil, err
	}
	for _, sheet := range sheets {
		sheet.Marks.Given = o.Decimal
	}
	return sheets, in.Close, nil
}
