package layout

import (
	"fmt"
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
	"github.com/epikernel/epikernel/engine/table/internal/linelist"
	"github.com/epikernel/epikernel/engine/table/internal/plan"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

type peopleReader struct {
	*reader
	statuses map[string]linelist.Status

	ids     map[string]struct{}
	serials []float64 // the first outbreak's ids that come in rising order, which need no map

	undated, worded, repeated tally
}

// People reads a line list, in the form that linelist.List describes.
func People(file string, t *evidence.Table, p *plan.Plan, population bool) (*Source, error) {
	r := &peopleReader{reader: newReader(&Source{}, file, t, p, population), statuses: map[string]linelist.Status{}, ids: map[string]struct{}{}}
	r.looseNames, r.TimeNames, r.Times.Optional = true, t.Names(p.Time), true
	for _, c := range p.Counts {
		r.Columns = append(r.Columns, c.Column)
	}
	r.Columns = append(r.Columns, store.Column{Name: "status"})
	r.values = make([]cells.Number, len(r.Columns))
	err := r.each(r.read)
	if err != nil && r.undated.count == 0 {
		return nil, err
	}
	if u := r.undated; u.count > 0 {
		if len(r.Outbreaks) == 0 {
			return nil, fault.Inputf("%s has no dates: name the column of onsets with --infections", r.header(p.Time[0]))
		}
		if w := r.worded; w.count > 0 {
			u.text = fmt.Sprintf("; %d have words in its place, such as %s on line %d", w.count, cells.Quote(w.text), w.line)
		}
		r.warn("dropped_rows", "Left out %s without an onset date (the first on line %d%s). The fit does not see those people, or their outcomes. "+
			"If another column dates more of them, name it with --infections.", cells.Plural(u.count, "row"), u.line, u.text)
	}
	switch d := r.repeated; {
	case d.count > 0 && p.Request.PickRepeats:
		r.note("Left out %s whose %s came before.", cells.Plural(d.count, "row"), r.header(p.ID[0]))
	case d.count > 0:
		r.warn("repeated_ids", "%s is repeated on %s, first %s on line %d. Each row counts as a case, so if they are the same people, the counts are too high: "+
			"--repeats first keeps one row for each.", r.header(p.ID[0]), cells.Plural(d.count, "row"), cells.Quote(d.text), d.line)
	}
	return r.Source, err
}

func (r *peopleReader) read(row [][]byte, line int) error {
	cell := row[r.plan.Time[0]]
	onset, dated, err := r.date(cell, line)
	switch {
	case !dated && r.isRemark(row):
		return errNoData
	case err != nil && !isWords(cell):
		return err
	case !dated:
		if r.undated.add(line, ""); err != nil {
			r.worded.add(line, cells.Clean(cell))
		}
		if r.undated.count > limits.Steps {
			return fault.Inputf("line %d: more than the limit of %d rows have no onset date", line, limits.Steps)
		}
		return nil
	}
	status := linelist.Unstated
	if len(r.plan.Status) > 0 {
		status = r.status(row[r.plan.Status[0]])
	}
	for i, c := range r.plan.Counts {
		if r.values[i], err = r.value(c, row, line); err == nil {
			continue
		}
		// Words such as "still in hospital" often stand in for the date.
		if status = r.status(row[c.At]); c.Role != store.Recoveries || status == linelist.Unstated && !isWords(row[c.At]) {
			return err
		} else if status == linelist.Unstated {
			status = linelist.Ended // something became of them, on no known date
		}
		r.values[i] = cells.Missing()
	}
	r.values[len(r.values)-1].Value = float64(status)
	o, err := r.outbreak(row, line)
	if err != nil {
		return err
	}
	if len(r.plan.ID) > 0 && r.isRepeated(o, row[r.plan.ID[0]], line) && r.plan.Request.PickRepeats {
		return nil
	}
	return r.Add(o, onset, line, r.values)
}

func (r *peopleReader) isRepeated(o *store.Outbreak, cell []byte, line int) (repeated bool) {
	serial, isSerial := cells.Whole(cell)
	isSerial = isSerial && o == r.Outbreaks[0] && (cell[0] != '0' || len(cell) == 1)
	if n := len(r.serials); isSerial && (n == 0 || serial > r.serials[n-1]) {
		r.serials = append(r.serials, serial)
		return false
	}
	id, before := cells.Clean(cell), len(r.ids)
	if cells.IsMissing(id) || r.table.Codes.Has(id) {
		return false
	}
	if isSerial {
		_, repeated = slices.BinarySearch(r.serials, serial)
	}
	r.ids[id+"\x00"+o.Name] = struct{}{}
	if repeated = repeated || len(r.ids) == before; repeated {
		r.repeated.add(line, id)
	}
	return repeated
}

// isWords tells a remark from a date that is mistyped, or has its month in another language: those have two numbers.
func isWords(cell []byte) bool {
	words := cells.Words(cells.Clean(cell))
	numbers := slices.DeleteFunc(slices.Clone(words), func(word string) bool { return !cells.IsNumber(word) })
	return len(numbers) < min(2, len(words))
}

func (r *peopleReader) date(cell []byte, line int) (id int, dated bool, err error) {
	if id, ok := r.Times.Known(cell); ok {
		return id, true, nil
	}
	if text := cells.Clean(cell); cells.IsMissing(text) || r.table.Codes.Has(text) {
		return 0, false, nil
	}
	if id, err = r.time(cell, line); err != nil {
		err = fmt.Errorf("%w, or if it stands for no value, give --na %s", err, cells.Argument(cells.Clean(cell)))
	}
	return id, err == nil, err
}

func (r *peopleReader) value(c plan.Count, row [][]byte, line int) (cells.Number, error) {
	cell := row[c.At]
	if c.Role == store.People {
		n, err := r.number(row, c.At, line)
		if err == nil && !(n.Value >= 0) {
			err = fault.Inputf("line %d: %s under %s is no number of people: correct it, or leave out such rows with --where %s",
				line, cells.Quote(cells.Clean(cell)), r.header(c.At), cells.Argument(c.Name+">=0"))
		}
		return n, err
	}
	if c.Role == store.Recoveries {
		id, dated, err := r.date(cell, line)
		if !dated {
			return cells.Missing(), err
		}
		return cells.Number{Value: float64(id)}, nil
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
