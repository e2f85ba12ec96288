package table

import (
	"fmt"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/columns"
	"github.com/epikernel/epikernel/engine/table/internal/rows"
)

// chooseSheet passes over a workbook's covers and notes, to the one sheet that holds a table.
func chooseSheet(sheets []*rows.Sheet, request *columns.Request) (*columns.Table, *columns.Plan, error) {
	type candidate struct {
		table *columns.Table
		plan  *columns.Plan
	}
	var sure, guessed []candidate
	var failures []string
	for _, sheet := range sheets {
		t, err := columns.Open(sheet, request.Names())
		var plan *columns.Plan
		if err == nil {
			plan, err = t.Plan(request)
		}
		switch {
		case len(sheets) == 1:
			return t, plan, err
		case err != nil:
			failures = append(failures, fmt.Sprintf("sheet %s: %v", cells.Quote(sheet.Name), err))
		case plan.Guessed || plan.Layout == columns.Populations && !request.Populations:
			guessed = append(guessed, candidate{t, plan})
		default:
			sure = append(sure, candidate{t, plan})
		}
	}
	if sure == nil && failures == nil {
		sure = guessed
	}
	var names []string
	for _, c := range sure {
		names = append(names, c.table.Name)
	}
	switch len(sure) {
	case 0:
		return nil, nil, fault.Inputf("no sheet is clearly a table of counts, so choose one with --sheet; %s",
			strings.Join(failures[:min(len(failures), 3)], "; "))
	case 1:
		return sure[0].table, sure[0].plan, nil
	}
	return nil, nil, fault.Inputf("it is ambiguous which sheet to read, as %s each hold a table: choose with --sheet", cells.List(names))
}
