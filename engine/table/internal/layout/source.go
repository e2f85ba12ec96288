// Package layout stores the rows of each layout of table: long, wide, a line
// list, and a table of populations.
package layout

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
	"github.com/epikernel/epikernel/engine/table/internal/plan"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// Source is a set of outbreaks, with where and how it was read.
type Source struct {
	store.Set
	Files  []string
	Layout plan.Layout
	Step   float64 // what the file declares, or 0

	TimeNames, OutbreakNames, PopulationNames []string // the headers that were used
	HasScenarios                              bool
	Standard                                  bool // it is the table that the commands write
	Written                                   bool // it has all that table's columns, so its counts have been read once already
	ByMeasure                                 bool // a row fills only one column
	RepeatAdvice, TotalsAdvice                string

	Notes    []string
	Warnings []ensemble.Warning
}

// reader reads a table's rows into a source.
type reader struct {
	*Source
	table *evidence.Table
	plan  *plan.Plan
	width int // the cells that a row needs

	looseNames bool   // outbreaks are the same in any spelling
	strange    string // a name that is not UTF-8
	skipped    []int
	suppressed tally

	values   []cells.Number // of the row
	measure  int            // the row's, where it has only one
	measures map[string]int // by label

	current        *store.Outbreak
	joined         []byte // the parts of a time
	key, scratch   []byte // the name cells of the current outbreak, and of the row
	population     []byte // the current outbreak's last population cell
	unnamedLine    int
	readPopulation bool
}

// tally counts odd rows or cells, and keeps the first.
type tally struct {
	count, line int
	text        string
}

func (t *tally) add(line int, text string) {
	if t.count++; t.count == 1 {
		t.line, t.text = line, text
	}
}

func newReader(s *Source, file string, t *evidence.Table, p *plan.Plan, population bool) *reader {
	r := &reader{Source: s, table: t, plan: p, measures: map[string]int{}, readPopulation: population && len(p.Population) > 0}
	if len(s.Files) == 0 {
		s.Layout, s.Marks, s.Step, s.OutbreakNames = p.Layout, &t.Marks, t.Step, t.Names(p.Outbreak)
		s.Standard, s.ByMeasure = t.IsStandard(), len(p.Measure) > 0 || p.Layout == plan.Wide
		s.RepeatAdvice, s.TotalsAdvice = p.RepeatAdvice, p.TotalsAdvice
		s.Written = s.Standard && slices.Contains(t.Header, "recoveries") && slices.Contains(t.Header, "population")
		if len(p.Time) > 0 {
			s.Times = &store.Axis{Days: p.Days, Weeks: p.Weeks, Calendar: p.Calendar}
		}
	}
	if r.readPopulation {
		s.PopulationNames = t.Names(p.Population)
	}
	s.Files, s.Notes, s.Warnings = append(s.Files, file), append(s.Notes, p.Notes...), append(s.Warnings, p.Warnings...)
	r.width = slices.Max(p.Used()) + 1
	return r
}

// each calls read with every row. Where that fails on a row that is no data, it goes on.
func (r *reader) each(read func(row [][]byte, line int) error) error {
	for {
		row, line, err := r.table.Next()
		if err != nil {
			if errors.Is(err, io.EOF) {
				return r.finish()
			}
			return err
		}
		if len(row) < r.width {
			err = r.table.WrongWidth(row, line)
		} else if err = read(row, line); err == nil {
			continue
		}
		if !errors.Is(err, errNoData) && !r.isRemark(row) {
			return err
		}
		if r.skipped = append(r.skipped, line); len(r.skipped) > limits.SkippedRows {
			return fault.Inputf("line %d: more than the limit of %d rows hold no data", line, limits.SkippedRows)
		}
	}
}

var errNoData = errors.New("the row holds no data")

// isRemark recognises a repeated header, a row of totals, and a footnote: a
// few words alone on a row of a table that has several columns.
func (r *reader) isRemark(row [][]byte) bool {
	var filled []string
	for _, cell := range row {
		if text := cells.Clean(cell); text != "" {
			filled = append(filled, text)
		}
	}
	switch {
	case len(filled) == 0 || r.table.IsHeader(row):
		return true
	case len(filled) == 1:
		note := filled[0]
		return strings.HasPrefix(note, "# ") || cells.IsTotal(note) ||
			len(r.table.Header) > 1 && len(row[0]) > 0 && strings.Contains(note, " ") && !strings.ContainsAny(note[:1], "0123456789")
	}
	for _, c := range r.plan.Time {
		if (r.Layout != plan.Wide || r.plan.Regions != nil) && c < len(row) && cells.IsTotal(cells.Clean(row[c])) {
			return true
		}
	}
	return cells.IsTotal(filled[0])
}

func (r *reader) finish() error {
	switch {
	case len(r.Outbreaks) == 0:
		return fault.Inputf("it has no rows of data")
	case r.unnamedLine > 0 && len(r.Outbreaks) > 1:
		return fault.Inputf("line %d has no name under %s, as other rows do: fill it in, or give --outbreak none if all rows are one outbreak; "+
			"if such rows are totals, leave them out with --where %s", r.unnamedLine, cells.List(r.OutbreakNames), cells.Argument(r.OutbreakNames[len(r.OutbreakNames)-1]+"!="))
	}
	if r.skipped != nil {
		r.note("Skipped %s of totals, notes or repeated headers, the first on line %d.", cells.Plural(len(r.skipped), "row"), r.skipped[0])
	}
	if r.strange != "" {
		r.warn("assumed_encoding", "Some names are not UTF-8, and are read as Windows-1252, as in %s. The counts are unaffected. "+
			"If that looks wrong, give --encoding.", cells.Quote(r.strange))
	}
	if s := r.suppressed; s.count > 0 {
		r.warn("suppressed_counts", "The table hides %s, the first as %s on line %d. Those steps are unobserved. As only small counts are hidden, "+
			"the start and end of an outbreak are seen badly: ask for the counts, or for a coarser step or region.", cells.Plural(s.count, "count"), cells.Quote(s.text), s.line)
	}
	return nil
}

func (r *reader) warn(code, format string, args ...any) {
	r.Warnings = append(r.Warnings, ensemble.Warning{Code: code, Message: fmt.Sprintf(format, args...)})
}

func (r *reader) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// number reads a cell that holds a number or nothing.
func (r *reader) number(row [][]byte, column, line int) (cells.Number, error) {
	if v, ok := cells.Whole(row[column]); ok && !r.table.Codes.Any() {
		return cells.Number{Value: v}, nil
	}
	if len(row[column]) == 0 {
		return cells.Missing(), nil
	}
	text := cells.Clean(row[column])
	if r.table.Codes.Has(text) {
		return cells.Missing(), nil
	}
	n, ok := r.Marks.Parse(text, line)
	switch {
	case !ok && cells.IsSuppressed(text):
		r.suppressed.add(line, text)
	case !ok && cells.IsNumber(text):
		return n, fault.Inputf("line %d: %s under %s has the other decimal mark than --decimal names", line, cells.Quote(text), r.header(column))
	case !ok:
		return n, fault.Inputf("line %d: %s under %s is not a finite number: correct it, or if it stands for no value, give --na %s",
			line, cells.Quote(text), r.header(column), cells.Argument(text))
	case math.Abs(n.Value) > mostPeople:
		return n, fault.Inputf("line %d: %s under %s is more than the limit of %g", line, cells.Quote(text), r.header(column), mostPeople)
	}
	return n, nil
}

const mostPeople = 1e15

func (r *reader) header(column int) string { return cells.Quote(r.table.Header[column]) }

// time returns the id of a cell on the axis.
func (r *reader) time(cell []byte, line int) (int, error) {
	if id, ok := r.Times.Known(cell); ok {
		return id, nil
	}
	return r.Times.Add(cell, line, r.Marks)
}
