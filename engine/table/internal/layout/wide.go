package layout

import (
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/plan"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

type wideReader struct {
	*reader
	times   []int
	regions []*store.Outbreak
	rows    int
}

// Wide adds a table with a column for each step, or for each region, to s, which holds all the wide
// tables. Each measure becomes a column of s, and their rows meet by name.
func Wide(s *Source, file string, t *evidence.Table, p *plan.Plan, population bool) error {
	r := &wideReader{reader: newReader(s, file, t, p, population)}
	r.looseNames = true
	read := r.readRegions
	if p.Regions == nil {
		read = r.read
		if err := r.readHeader(); err != nil {
			return err
		}
	} else if s.TimeNames = t.Names(p.Time); (s.Times == nil) != (len(p.Time) == 0) {
		return fault.Inputf("only some of the files have a column of times")
	}
	if len(p.Measure) == 0 {
		if err := r.measureFile(file); err != nil || r.measure < 0 {
			return err
		}
	}
	return r.each(read)
}

func (r *wideReader) readHeader() error {
	t := r.table
	for _, c := range r.plan.Time {
		id, err := r.time([]byte(t.Header[c]), t.HeaderLine)
		if err != nil {
			return err
		}
		if id < len(r.times) && len(r.Files) == 1 {
			return fault.Inputf("line %d: the header repeats the time %s", t.HeaderLine, r.header(c))
		}
		r.times = append(r.times, id)
	}
	return nil
}

// measureFile takes the measure from the file's name. A name that says nothing means infections.
func (r *wideReader) measureFile(file string) error {
	column, wanted := r.plan.Measured(plan.Stem(file))
	if _, telling := (&plan.Plan{Request: &plan.Request{}}).Measured(plan.Stem(file)); !wanted && telling {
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

func (r *wideReader) readRegions(row [][]byte, line int) (err error) {
	if len(r.plan.Measure) > 0 {
		if err := r.measureRow(row); err != nil || r.measure < 0 {
			return err
		}
	}
	time := r.rows
	if r.Times != nil {
		if time, err = r.time(r.timeCell(row), line); err != nil {
			return err
		}
	}
	r.clearValues()
	for i, c := range r.plan.Regions {
		if r.values[r.measure], err = r.number(row, c, line); err != nil {
			return err
		}
		if i == len(r.regions) {
			name := r.table.Header[c]
			o := r.Find([]byte(store.Spelling(name)))
			if o == nil {
				if o, err = r.New(store.Spelling(name), []string{name}); err != nil {
					return err
				}
			}
			r.regions = append(r.regions, o)
		}
		if err := r.Add(r.regions[i], time, line, r.values); err != nil {
			return err
		}
	}
	r.rows++
	return nil
}
