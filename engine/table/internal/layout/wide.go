package layout

import (
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/columns"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

type wideReader struct {
	*reader
	times []int
}

// Wide adds a table with a column for each step to s, which holds all the wide
// tables. Each measure becomes a column of s, and their rows meet by name.
func Wide(s *Source, file string, t *columns.Table, p *columns.Plan, population bool) error {
	r := &wideReader{reader: newReader(s, file, t, p, population)}
	r.looseNames = true
	for _, c := range p.Time {
		id, err := r.time([]byte(t.Header[c]), t.HeaderLine)
		if err != nil {
			return err
		}
		if id < len(r.times) && len(s.Files) == 1 {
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
	column, wanted := columns.Measure(columns.Stem(file), r.plan.Request)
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

func (r *wideReader) read(row [][]byte, line int) error {
	if !slices.ContainsFunc(r.plan.Time, func(c int) bool { return len(row[c]) > 0 }) {
		return errNoData
	}
	if len(r.plan.Measure) > 0 {
		if err := r.measureRow(row); err != nil || r.measure < 0 {
			return err
		}
	}
	o, err := r.outbreak(row, line)
	if err != nil {
		return err
	}
	r.clearValues()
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
