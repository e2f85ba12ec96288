package table

import (
	"cmp"
	"context"

	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/layout"
	"github.com/epikernel/epikernel/engine/table/internal/plan"
	"github.com/epikernel/epikernel/engine/table/internal/rows"
)

// readFiles reads the tables that the paths make up, and lets the messages name the parts.
func readFiles(ctx context.Context, paths []string, o ReadOptions) (*Data, error) {
	tables, err := rows.Gather(ctx, paths)
	if err != nil {
		return nil, err
	}
	if d := readStandard(ctx, tables, o); d != nil {
		return d, nil
	}
	d, err := readTables(ctx, tables, o)
	if err != nil {
		return nil, rows.LocateError(tables, err)
	}
	for i, note := range d.Notes {
		d.Notes[i] = rows.Locate(tables, note)
	}
	for i, w := range d.Warnings {
		d.Warnings[i].Message = rows.Locate(tables, w.Message)
	}
	return d, nil
}

// review adds what the file's format has to say, once its rows are read into source or that has failed.
func review(t *evidence.Table, p *plan.Plan, source *layout.Source, failure error) error {
	warnings, err := t.Review(t.HeaderLine, func(column int) bool { return p.Needs(t, column) })
	if err := cmp.Or(err, failure); err != nil {
		return err
	}
	source.Notes, source.Warnings = append(source.Notes, t.Notes...), append(source.Warnings, warnings...)
	return nil
}
