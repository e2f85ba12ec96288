package layout

import (
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// In some tables a row holds one measure, which its label or its file's name
// gives. Each measure is stored as a column, empty in the other measures' rows.

const mostMeasures = 8

func (r *reader) addMeasure(column store.Column) error {
	if r.measure = len(r.Columns); r.measure == mostMeasures {
		return fault.Inputf("it has more than the limit of %d measures: choose some with --infections and --recoveries", mostMeasures)
	}
	r.AddColumn(column)
	return nil
}

// measureRow sets r.measure from the row's label, to -1 where that is not wanted.
func (r *reader) measureRow(row [][]byte) error {
	cell := row[r.plan.Measure[0]]
	if known, ok := r.measures[string(cell)]; ok {
		r.measure = known
		return nil
	}
	label := cells.Clean(cell)
	r.measure = slices.IndexFunc(r.Columns, func(c store.Column) bool { return cells.Fold(c.Name) == cells.Fold(label) })
	column, wanted := r.plan.Measured(label)
	switch {
	case r.measure >= 0:
	case wanted:
		rival := slices.IndexFunc(r.Columns, func(c store.Column) bool { return c.Role == column.Role && c.Deaths == column.Deaths })
		if rival >= 0 && !column.Named {
			return fault.Inputf("it is ambiguous which rows hold the %s, as those of %s and %s each could: give the label to --infections or --recoveries, which add up several",
				column.Role, cells.Quote(r.Columns[rival].Name), cells.Quote(label))
		}
		if err := r.addMeasure(column); err != nil {
			return err
		}
	case len(r.measures) < 2*mostMeasures:
		r.note("Left out the rows of %s.", cells.Quote(label))
	}
	r.measures[string(cell)] = r.measure
	return nil
}

func (r *reader) clearValues() {
	r.values = r.values[:0]
	for range r.Columns {
		r.values = append(r.values, cells.Missing())
	}
}
