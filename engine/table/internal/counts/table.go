// Package counts turns a table's stored rows into counts on even steps. From the
// evidence of all the rows it decides the step and the form of each column, or
// refuses. It then undoes running totals, corrections and backlogs.
package counts

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// Options are what the user, and the table's layout, say about the counts.
type Options struct {
	Dt          float64    // 0 to read it from the spacing
	Coarsen     int        // steps to sum into one, or 0
	Declared    float64    // the step in the file's metadata, which may outlive a resampling
	From, Until float64    // infinite unless given
	Form        store.Form // Unmarked to decide for each column
	MissingZero bool
	Backlog     string // "always", "never", or empty to decide from the values
	NoCodes     bool   // every number is a count

	Repeats      string // "sum", "first" or "last"; anything else makes them an error
	RepeatAdvice string
	TotalsAdvice string // the error for a sum that holds totals, unless its largest row can be read in its place

	Standard  bool // it is the table that the commands write
	Written   bool // with all its columns
	Wide      bool // the columns are files, or kinds of row, and not headers
	ByMeasure bool // a row fills only one column
}

// Table builds the outbreaks of one set.
type Table struct {
	set       *store.Set
	options   Options
	cancelled func() error
	columns   []column
	has       [store.Roles]bool

	spacing    spacing
	step       float64 // between rows, in the file's unit; 0 where no outbreak has two
	relabelled bool    // the times number the steps, whose length the user gave
	factor     int     // steps that are summed into one
	lumped     bool    // each of those sums has one report, and the other rows say nothing

	importsExceed bool // on some row, so they are no part of the cases
	added         int  // steps without a row
	seen          remarks
	notes         []string
	warnings      []ensemble.Warning

	// Of the outbreak being built.
	rows   store.Rows
	origin float64 // the time of step 0
	index  []int   // the step of each row
	period int     // steps that its widely spaced rows hold, or 0
	held   []bool  // steps whose cases came with a later report
	series [store.Roles][]float64
	values []float64
}

type column struct {
	store.Column
	trend        evidence.Trend
	shape        evidence.Accumulation
	sentinels    evidence.Sentinels
	wandersLater bool // with the rows past Until

	totals bool    // it is read as running totals
	sum    float64 // of its counts, once built
	falls  falls
}

// Survey looks over a resolved set, to find the step and the form of each column.
func Survey(ctx context.Context, set *store.Set, o Options) (*Table, error) {
	t := newTable(ctx, set, o)
	if !math.IsInf(o.Until, 1) {
		// The later rows can show only what the times and the columns mean.
		all := newTable(ctx, set, o)
		all.options.Until = math.Inf(1)
		if all.observe() == nil && all.chooseStep() == nil && (all.relabelled || set.Times == nil && o.Dt != 0) {
			t.options.Until /= o.Dt
		}
		for c := range t.columns {
			t.columns[c].wandersLater = all.columns[c].trend.Wanders()
		}
	}
	if err := t.observe(); err != nil {
		return nil, err
	}
	if len(t.spacing.longest) == 0 {
		t.step = o.Dt
		return t, nil
	}
	for _, decide := range []func() error{t.dropEmpty, t.refuseSentinels, t.weighTotals, t.chooseForms, t.refuseMixedForms, t.chooseStep, t.choosePeriod} {
		if err := decide(); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func newTable(ctx context.Context, set *store.Set, o Options) *Table {
	t := &Table{set: set, options: o, cancelled: ctx.Err, factor: max(1, o.Coarsen)}
	for _, c := range set.Columns {
		t.columns = append(t.columns, column{Column: c})
	}
	return t
}

// each loads every outbreak into t.rows in turn.
func (t *Table) each(visit func()) error {
	for _, outbreak := range t.set.Outbreaks {
		if err := cmp.Or(t.cancelled(), t.load(outbreak)); err != nil {
			return err
		}
		visit()
	}
	return nil
}

func (t *Table) observe() error {
	return t.each(func() {
		t.spacing.add(t.rows.Times)
		for c, values := range t.rows.Values {
			if t.columns[c].trend.Add(values); !t.simulated() {
				t.columns[c].sentinels.Add(values, t.rows.Lines)
			}
		}
		t.compareImports()
	})
}

func (t *Table) simulated() bool { return t.options.Standard && !t.dated() }

func (t *Table) dated() bool { return t.set.Times != nil && t.set.Times.Dated }

// weighTotals costs another pass, which most tables are spared.
func (t *Table) weighTotals() error {
	open := func(c column) bool { return c.isFlow() && !c.trend.Wanders() }
	if !slices.ContainsFunc(t.columns, open) {
		return nil
	}
	return t.each(func() {
		for c, values := range t.rows.Values {
			if open(t.columns[c]) {
				t.columns[c].shape.Add(values)
			}
		}
	})
}

func (t *Table) refuseSentinels() error {
	for _, c := range t.columns {
		suspects := c.sentinels.Suspects()
		if len(suspects) == 0 || t.options.NoCodes {
			continue
		}
		var codes []string
		for _, s := range suspects {
			codes = append(codes, fmt.Sprintf("%.15g", s.Value))
		}
		return fault.Inputf("line %d: %s is %s, on %s in all, which looks like a code for no value and not like a count: "+
			"if it is one, give --na %s; if it is a count or a correction, give --na none",
			suspects[0].Line, cells.Quote(c.Name), codes[0], cells.Plural(suspects[0].Rows, "row"), strings.Join(codes, ","))
	}
	return nil
}

// Step returns the length of a step, or 0 where the table does not show it.
func (t *Table) Step() float64 {
	switch {
	case t.relabelled:
		return t.options.Dt * float64(t.factor)
	case t.factor > 1:
		return rounded(cmp.Or(t.step, 1)*float64(t.factor), 15)
	}
	return t.step
}

// rowStep is the step in the rows' own times.
func (t *Table) rowStep() float64 {
	if t.set.Times == nil {
		return 1
	}
	return cmp.Or(t.step, 1)
}

// dropEmpty forgets columns without a single value, unless they are needed or were asked for.
func (t *Table) dropEmpty() error {
	for _, c := range t.columns {
		if c.trend.Values > 0 {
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
