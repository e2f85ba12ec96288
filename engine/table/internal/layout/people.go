package layout

import (
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/columns"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
	"github.com/epikernel/epikernel/engine/table/internal/linelist"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

type peopleReader struct {
	*reader
	statuses map[string]linelist.Status

	undated, firstUndated int
}

// People reads a line list, in the form that linelist.List describes.
func People(file string, t *columns.Table, p *columns.Plan, population bool) (*Source, error) {
	r := &peopleReader{reader: newReader(&Source{}, file, t, p, population), statuses: map[string]linelist.Status{}}
	r.looseNames, r.TimeNames = true, t.Names(p.Time)
	for _, c := range p.Counts {
		r.Columns = append(r.Columns, c.Column)
	}
	r.Columns = append(r.Columns, store.Column{Name: "status"})
	r.values = make([]cells.Number, len(r.Columns))
	err := r.each(r.read)
	if r.undated > 0 {
		if len(r.Outbreaks) == 0 {
			return nil, fault.Inputf("%s has no dates: name the column of onsets with --infections", r.header(p.Time[0]))
		}
		r.Warnings = append(r.Warnings, linelist.Dropped("Left out %s without an onset date (the first on line %d). "+
			"The fit does not see those people, or their outcomes. If another column dates more of them, name it with --infections.",
			r.undated, r.firstUndated))
	}
	return r.Source, err
}

func (r *peopleReader) read(row [][]byte, line int) error {
	onset, dated, err := r.date(row[r.plan.Time[0]], line)
	switch {
	case err != nil:
		return err
	case !dated && r.isRemark(row):
		return errNoData
	case !dated:
		if r.undated++; r.undated == 1 {
			r.firstUndated = line
		} else if r.undated > limits.Steps {
			return fault.Inputf("line %d: more than the limit of %d rows have no onset date", line, limits.Steps)
		}
		return nil
	}
	status := linelist.Unstated
	if len(r.plan.Status) > 0 {
		status = r.status(row[r.plan.Status[0]])
	}
	for i, c := range r.plan.Counts {
		if r.values[i], err = r.value(c, row[c.At], line); err == nil {
			continue
		}
		// Words such as "still in hospital" often stand in for the date.
		if status = r.status(row[c.At]); status == linelist.Unstated || c.Role != store.Recoveries {
			return err
		}
		r.values[i] = cells.Missing()
	}
	r.values[len(r.values)-1].Value = float64(status)
	o, err := r.outbreak(row, line)
	if err != nil {
		return err
	}
	return r.Add(o, onset, line, r.values)
}

func (r *peopleReader) date(cell []byte, line int) (id int, dated bool, err error) {
	if id, ok := r.Times.Known(cell); ok {
		return id, true, nil
	}
	if cells.IsMissing(cells.Clean(cell)) {
		return 0, false, nil
	}
	id, err = r.time(cell, line)
	return id, true, err
}

func (r *peopleReader) value(c columns.Count, cell []byte, line int) (cells.Number, error) {
	if c.Role == store.Recoveries {
		id, dated, err := r.date(cell, line)
		if !dated {
			return cells.Missing(), nil
		}
		return cells.Number{Value: float64(id)}, err
	}
	text := cells.Clean(cell)
	imported, ok := cells.Truth(text)
	switch word := cells.Fold(text); {
	case imported || word == "imported":
		return cells.Number{Value: 1}, nil
	case ok || word == "local" || cells.IsMissing(text):
		return cells.Number{}, nil
	}
	return cells.Number{}, fault.Inputf("line %d: %s under %s is neither true nor false; --imported none ignores the column",
		line, cells.Quote(text), r.header(c.At))
}

func (r *peopleReader) status(cell []byte) linelist.Status {
	status, ok := r.statuses[string(cell)]
	if !ok {
		if status = linelist.StatusOf(cells.Clean(cell)); len(r.statuses) < 1000 {
			r.statuses[string(cell)] = status
		}
	}
	return status
}
