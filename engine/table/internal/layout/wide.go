package layout

import (
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/columns"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

const mostMeasures = 8

type wideReader struct {
	*reader
	request *columns.Request
	times   []int
	measure int // of every row, where no column gives it
	values  []cells.Number
}

// Wide adds a table with a column for each step to s, which holds all the wide
// tables. Each measure becomes a column of s, and their rows meet by name.
func Wide(s *Source, file string, t *columns.Table, p *columns.Plan, request *columns.Request, population bool) error {
	r := &wideReader{reader: newReader(s, file, t, p, population), request: request}
	r.looseNames = true
	for _, c := range p.Time {
		id, err := r.time([]byte(t.Header[c]), t.HeaderLine)
		if err != nil {
			return err
		}
		if slices.Contains(r.times[max(0, len(r.times)-1):], id) {
			return fault.Inputf("line %d: the header repeats the time %s", t.HeaderLine, r.header(c))
		}
		r.times = append(r.times, id)
	}
	if len(p.Measure) == 0 {
		if err := r.measureFile(file); err != nil || r.measure < 0 {
			return err
		}
	}
	return r.each(r.read)
}

// measureFile takes the measure from the file's name. A name that says nothing means infections.
func (r *wideReader) measureFile(file string) error {
	column, wanted := columns.Measure(columns.Stem(file), r.request)
	if _, telling := columns.Measure(columns.Stem(file), &columns.Request{}); !wanted && telling {
		r.note("Left out %s, whose measure was not asked for.", cells.Quote(file))
		r.measure = -1
		return nil
	}
	if !wanted && slices.ContainsFunc(r.Columns, func(c store.Column) bool { return c.Role == store.Infections }) {
		return fault.Inputf("its name does not say what it counts: put confirmed, recovered or deaths in it, " +
			"or name the files with --infections and --recoveries")
	}
	// Several files of one measure, such as one for each country, are one column.
	r.measure = slices.IndexFunc(r.Columns, func(c store.Column) bool {
		return c.Role == column.Role && c.Deaths == column.Deaths && c.Form == column.Form && !column.Named
	})
	if r.measure >= 0 {
		return nil
	}
	return r.addMeasure(column)
}

func (r *wideReader) addMeasure(column store.Column) error {
	if r.measure = len(r.Columns); r.measure == mostMeasures {
		return fault.Inputf("the wide tables have more than the limit of %d measures", mostMeasures)
	}
	r.AddColumn(column)
	return nil
}

// measureRow sets r.measure, to -1 for a row that is not wanted.
func (r *wideReader) measureRow(label string) error {
	if r.measure = slices.IndexFunc(r.Columns, func(c store.Column) bool { return cells.Fold(c.Name) == cells.Fold(label) }); r.measure >= 0 {
		return nil
	}
	if column, wanted := columns.Measure(label, r.request); wanted {
		return r.addMeasure(column)
	}
	return nil
}

func (r *wideReader) read(row [][]byte, line int) error {
	if r.isRemark(row) {
		return errTotal
	}
	if len(r.plan.Measure) > 0 {
		if err := r.measureRow(cells.Clean(row[r.plan.Measure[0]])); err != nil || r.measure < 0 {
			return err
		}
	}
	o, err := r.outbreak(row, line)
	if err != nil {
		return err
	}
	r.values = r.values[:0]
	for range r.Columns {
		r.values = append(r.values, cells.Missing())
	}
	for i, c := range r.plan.Time {
		if r.values[r.measure], err = r.number(row, c, line); err != nil {
			return err
		}
		if err := r.Add(o, r.times[i], line, r.values); err != nil {
			return err
		}
	}
	return nil
}
