package layout

import (
	"bytes"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/plan"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

type longReader struct {
	*reader
	lastLine, blankLine int

	scenarioCell []byte // the latest
	scenario     string
}

// Long reads a table with a row for each step. population says whether to read that column.
func Long(file string, t *evidence.Table, p *plan.Plan, population bool) (*Source, error) {
	r := &longReader{reader: newReader(&Source{}, file, t, p, population)}
	r.TimeNames = t.Names(p.Time)
	t.Marks.Fractions = t.IsStandard() && t.Marks.Usual != ','
	if len(p.Measure) == 0 {
		for _, c := range p.Counts {
			r.Columns = append(r.Columns, c.Column)
		}
	}
	r.clearValues()
	r.HasScenarios = len(p.Scenario) > 0
	if err := r.each(r.read); err != nil {
		return nil, err
	}
	if t.IsStandard() {
		return r.Source, nil
	}
	if joined := r.JoinSpellings(); joined != nil {
		r.note("Joined %s to the outbreaks that have the same names in another spelling.", cells.List(joined))
	}
	if r.blankLine > 0 {
		r.note("Skipped the blank line %d; with no times to go by, write NA for a step that was not observed.", r.blankLine)
	}
	return r.Source, nil
}

func (r *longReader) readCounts(row [][]byte, line int) (err error) {
	for i := range r.values {
		at := r.plan.Counts[i].At
		if v, ok := cells.Whole(row[at]); ok && !r.table.Codes.Any() {
			r.values[i] = cells.Number{Value: v}
		} else if r.values[i], err = r.number(row, at, line); err != nil {
			return err
		}
	}
	return nil
}

func (r *longReader) readMeasure(row [][]byte, line int) (err error) {
	if err = r.measureRow(row); err == nil && r.measure >= 0 {
		r.clearValues()
		r.values[r.measure], err = r.number(row, r.plan.Counts[0].At, line)
	}
	return err
}

func (r *longReader) read(row [][]byte, line int) (err error) {
	if len(r.plan.Measure) == 0 {
		err = r.readCounts(row, line)
	} else {
		err = r.readMeasure(row, line)
	}
	if err != nil || r.measure < 0 {
		return err
	}
	if len(r.plan.Observed) > 0 {
		if err := r.hideUnobserved(row, line); err != nil {
			return err
		}
	}
	time := 0
	if r.Times != nil {
		if time, err = r.time(r.timeCell(row), line); err != nil {
			return err
		}
	}
	o, err := r.outbreak(row, line)
	if err != nil {
		return err
	}
	if r.HasScenarios {
		r.readScenario(o, row)
	}
	if r.Times == nil {
		if time = o.Len(); time > 0 && line > r.lastLine+1 && r.blankLine == 0 && len(row) == 1 {
			r.blankLine = r.lastLine + 1
		}
		r.lastLine = line
	}
	return r.Add(o, time, line, r.values)
}

// readScenario gives up on a column that changes within an outbreak, which is then some other label.
func (r *longReader) readScenario(o *store.Outbreak, row [][]byte) {
	var cell []byte
	if at := r.plan.Scenario[0]; at < len(row) {
		cell = row[at]
	}
	if !bytes.Equal(cell, r.scenarioCell) {
		r.scenarioCell, r.scenario = append(r.scenarioCell[:0], cell...), r.name(cell)
	}
	if o.Len() == 0 {
		o.Scenario = r.scenario
	} else if o.Scenario != r.scenario {
		r.HasScenarios = false
		for _, o := range r.Outbreaks {
			o.Scenario = ""
		}
	}
}

// timeCell joins a year to its week, or to its month and day.
func (r *reader) timeCell(row [][]byte) []byte {
	parts := r.plan.Time
	if len(parts) == 1 {
		return row[parts[0]]
	}
	r.joined = append(r.joined[:0], cells.Clean(row[parts[0]])...)
	for _, c := range parts[1:] {
		r.joined = append(append(r.joined, '-'), cells.Clean(row[c])...)
	}
	return r.joined
}

// hideUnobserved empties the zeros of a row that was not observed. Other counts evidently were.
func (r *longReader) hideUnobserved(row [][]byte, line int) error {
	text := cells.Clean(row[r.plan.Observed[0]])
	observed, ok := cells.Truth(text)
	if !ok && !cells.IsMissing(text) {
		return fault.Inputf("line %d: %s under %s is neither true nor false; --observed none ignores the column",
			line, cells.Quote(text), r.header(r.plan.Observed[0]))
	}
	for i, n := range r.values {
		if ok && !observed && n.Value == 0 {
			r.values[i] = cells.Missing()
		}
	}
	return nil
}
