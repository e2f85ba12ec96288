// Package counts turns a table's stored rows into counts on even steps. It
// finds the step, undoes running totals and corrections, and marks what was
// not observed.
package counts

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// Options are what the user, and the table's layout, say about the counts.
type Options struct {
	Dt          float64    // 0 to read it from the spacing
	Declared    float64    // the step in the file's metadata, which may outlive a resampling
	Form        store.Form // Unmarked to decide for each column
	MissingZero bool
	SumRepeats  bool
	Wide        bool // the columns are files, or kinds of row, and not headers
}

// Table builds the outbreaks of one set.
type Table struct {
	set     *store.Set
	options Options
	columns []column
	has     [store.Roles]bool

	spacing    spacing
	step       float64 // between rows, in the file's unit; 0 where no outbreak has two
	relabelled bool    // the times number the steps, whose length the user gave

	importsExceed bool // on some row, so they are no part of the cases
	added         int  // steps without a row
	gaps          gaps
	derivedFalls  falls
	notes         []string
	warnings      []ensemble.Warning

	rows   store.Rows
	index  []int // the step of each row
	series [store.Roles][]float64
	values []float64
}

type column struct {
	store.Column
	trend  trend
	totals bool    // it is read as running totals
	sum    float64 // of its counts, once built
	falls  falls
}

// Survey looks over a resolved set, to find the step and the form of each column.
func Survey(ctx context.Context, set *store.Set, o Options) (*Table, error) {
	t := &Table{set: set, options: o}
	for _, c := range set.Columns {
		t.columns = append(t.columns, column{Column: c})
	}
	for _, outbreak := range set.Outbreaks {
		if err := cmp.Or(ctx.Err(), t.load(outbreak)); err != nil {
			return nil, err
		}
		t.spacing.add(t.rows.Times)
		for c := range t.columns {
			t.columns[c].trend.add(t.rows.Values[c])
		}
		t.compareImports()
	}
	if err := t.dropEmpty(); err != nil {
		return nil, err
	}
	return t, cmp.Or(t.chooseForms(), t.chooseStep())
}

// Step returns the length of a step, or 0 where the table does not show it.
func (t *Table) Step() float64 {
	if t.relabelled {
		return t.options.Dt
	}
	return t.step
}

// dropEmpty forgets columns without a single value, unless they are needed or were asked for.
func (t *Table) dropEmpty() error {
	for _, c := range t.columns {
		if c.trend.values > 0 {
			t.has[c.Role] = true
		} else if c.Role == store.Infections || c.Named && !c.Standard {
			return fault.Inputf("%s has no counts: every cell is empty", cells.Quote(c.Name))
		}
	}
	if !t.has[store.Infections] && !t.has[store.Prevalence] {
		return fault.Inputf("it has no counts of infections: give the file of cases too, or say which holds them with --infections")
	}
	return nil
}

func (t *Table) compareImports() {
	of := func(role store.Role) int {
		return slices.IndexFunc(t.columns, func(c column) bool { return c.Role == role })
	}
	if imports, cases := of(store.Imported), of(store.Infections); imports >= 0 && cases >= 0 {
		for i, v := range t.rows.Values[imports] {
			t.importsExceed = t.importsExceed || v > t.rows.Values[cases][i]
		}
	}
}

// load puts an outbreak into t.rows, in order of time and with one row for each time.
func (t *Table) load(o *store.Outbreak) error {
	r := &t.rows
	t.set.Load(o, r)
	if increasing(r.Times) {
		return nil
	}
	order := make([]int, len(r.Times))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(r.Times[a], r.Times[b]), a-b) })
	merged := store.Rows{Values: make([][]float64, len(r.Values))}
	for _, i := range order {
		last := len(merged.Times) - 1
		if last < 0 || !sameTime(merged.Times[last], r.Times[i]) {
			merged.Times, merged.Lines = append(merged.Times, r.Times[i]), append(merged.Lines, r.Lines[i])
			for c := range r.Values {
				merged.Values[c] = append(merged.Values[c], r.Values[c][i])
			}
			continue
		}
		for c := range r.Values {
			switch have, v := &merged.Values[c][last], r.Values[c][i]; {
			case math.IsNaN(v):
			case math.IsNaN(*have):
				*have = v
			case t.options.SumRepeats:
				*have += v
			default:
				return t.repeated(o, r.Times[i], merged.Lines[last], r.Lines[i])
			}
		}
	}
	*r = merged
	return nil
}

func increasing(times []float64) bool {
	for i := 1; i < len(times); i++ {
		if sameTime(times[i-1], times[i]) {
			return false
		}
	}
	return true
}

// sameTime takes 0.15 and 0.15000000000000002 for one time. It is also true where b is the earlier.
func sameTime(a, b float64) bool { return b-a <= 1e-13*math.Abs(b) }

func (t *Table) repeated(o *store.Outbreak, time float64, line, again int) error {
	return fault.Inputf("lines %d and %d repeat the time %s: if the rows belong to different outbreaks or regions, "+
		"name the column that tells them apart with --outbreak; to add them up, give --repeats sum", line, again, t.place(o, time))
}

// place names a time, and its outbreak where there are several.
func (t *Table) place(o *store.Outbreak, time float64) string {
	when := t.set.Times.Format(time)
	if t.set.Times == nil {
		when = "step " + when
	}
	if o.Name == "" {
		return when
	}
	return fmt.Sprintf("%s in %s", when, cells.Quote(o.Name))
}

func (t *Table) warn(code, format string, args ...any) {
	t.warnings = append(t.warnings, ensemble.Warning{Code: code, Message: fmt.Sprintf(format, args...)})
}
