package table

import (
	"fmt"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/plan"
	"github.com/epikernel/epikernel/engine/table/internal/rows"
)

// chooseSheet passes over a workbook's covers and notes, to the one sheet that holds a table.
func chooseSheet(sheets []*rows.Sheet, o evidence.Options, request *plan.Request) (*evidence.Table, *plan.Plan, error) {
	type candidate struct {
		table *evidence.Table
		plan  *plan.Plan
	}
	var sure, guessed []candidate
	var failures []string
	for _, sheet := range sheets {
		t, err := evidence.Open(sheet, o)
		var p *plan.Plan
		if err == nil {
			p, err = plan.Make(t, request)
		}
		switch {
		case len(sheets) == 1:
			return t, p, err
		case err != nil:
			failures = append(failures, fmt.Sprintf("sheet %s: %v", cells.Quote(sheet.Name), err))
		case p.Guessed || p.Layout == plan.Populations && !request.Populations:
			guessed = append(guessed, candidate{t, p})
		default:
			sure = append(sure, candidate{t, p})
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
