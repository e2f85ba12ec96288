package rows

import (
	"context"
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/decode"
	"github.com/epikernel/epikernel/engine/table/internal/xlsx"
)

// workbookSheets opens the named sheet, or else every visible one.
func workbookSheets(ctx context.Context, in *decode.File, wanted string) ([]*Sheet, error) {
	whole, err := in.Whole(ctx)
	if err != nil {
		return nil, err
	}
	book, err := xlsx.Open(whole)
	if err != nil {
		return nil, err
	}
	var names []string
	var named, numbered []int
	for i, info := range book.Sheets {
		names = append(names, info.Name)
		if strings.EqualFold(info.Name, wanted) || wanted == "" && !info.Hidden {
			named = append(named, i)
		} else if strconv.Itoa(i+1) == wanted {
			numbered = append(numbered, i)
		}
	}
	if named == nil {
		named = numbered
	}
	if named == nil {
		return nil, fault.Inputf("it has no sheet %s: give --sheet one of %s", cells.Quote(wanted), cells.List(names))
	}
	var sheets []*Sheet
	for _, i := range named {
		sheet, err := openWorksheet(book, i)
		if err != nil {
			return nil, err
		}
		if len(names) > 1 {
			sheet.Name = names[i]
		}
		sheets = append(sheets, sheet)
	}
	return sheets, nil
}
