package counts

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// Build returns an outbreak's counts, whose memory the next call reuses. It
// sets the population only where the compartments add up to one.
func (t *Table) Build(o *store.Outbreak, _ float64) (ensemble.Outbreak, error) {
	out := ensemble.Outbreak{}
	if err := t.load(o); err != nil {
		return out, err
	}
	steps, err := t.locate(o)
	if err != nil {
		return out, err
	}
	if out.Start = t.rows.Times[0]; t.relabelled {
		out.Start *= t.options.Dt
	}
	t.noteAbsent(o)
	for role := range t.series {
		t.series[role] = t.series[role][:0]
	}
	for c := range t.columns {
		if err := t.addColumn(o, c, steps); err != nil {
			return out, err
		}
	}
	if t.has[store.Susceptible] || !t.has[store.Infections] {
		if out.Population, err = t.readCompartments(o); err != nil {
			return out, err
		}
	}
	if t.includesImports() && len(t.series[store.Imported]) > 0 {
		for k, imported := range t.series[store.Imported] {
			t.series[store.Infections][k] -= zeroIfNaN(imported)
		}
		settle(t.series[store.Infections])
	}
	if !t.has[store.Recoveries] && len(t.series[store.Prevalence]) > 0 {
		t.deriveRecoveries(o)
	}
	s := &t.series
	out.Infections, out.Recoveries, out.Prevalence, out.Imported = s[store.Infections], s[store.Recoveries], s[store.Prevalence], s[store.Imported]
	for _, optional := range []*[]float64{&out.Recoveries, &out.Prevalence, &out.Imported} {
		if !slices.ContainsFunc(*optional, isNumber) {
			*optional = nil
		}
	}
	return out, nil
}

func isNumber(v float64) bool { return !math.IsNaN(v) }

func zeroIfNaN(v float64) float64 {
	if math.IsNaN(v) {
		return 0
	}
	return v
}

// addColumn puts a column's values on their steps, and adds them to its role's series.
func (t *Table) addColumn(o *store.Outbreak, at, steps int) error {
	c := &t.columns[at]
	if c.trend.values == 0 {
		return nil
	}
	values := t.spread(t.rows.Values[at], steps)
	if err := t.inspect(o, c, t.rows.Values[at]); err != nil {
		return err
	}
	if c.totals {
		difference(values, t.options.MissingZero)
	}
	if c.isFlow() {
		f, unpaid := settle(values)
		if unpaid > 0 {
			return fault.Inputf("%s is negative at %s, by more than all the counts before it: a count cannot be negative",
				cells.Quote(c.Name), t.placeOfStep(o)(f.step))
		}
		c.falls.merge(f, t.placeOfStep(o))
		for k, v := range values {
			if isNumber(v) {
				c.sum += v
			} else if t.options.MissingZero {
				values[k] = 0
			}
		}
	}
	if sum := t.series[c.Role]; len(sum) == 0 {
		t.series[c.Role] = append(sum, values...)
	} else {
		for k, v := range values {
			sum[k] += v
		}
	}
	return nil
}

// spread copies one value for each row into one for each step, with NaN between.
func (t *Table) spread(byRow []float64, steps int) []float64 {
	t.values = append(t.values[:0], byRow...)
	if steps > len(byRow) {
		t.values = slices.Grow(t.values[:0], steps)[:steps]
		for k := range t.values {
			t.values[k] = math.NaN()
		}
		for i, k := range t.index {
			t.values[k] = byRow[i]
		}
	}
	return t.values
}

// inspect counts a column's empty cells, and refuses negative values that are no corrections.
func (t *Table) inspect(o *store.Outbreak, c *column, byRow []float64) error {
	// Surveillance reports correct themselves with negative counts. The standard table does not.
	mayFall := c.isFlow() && !c.totals && t.set.Times != nil && (t.set.Times.Dated || !c.Standard)
	lacksSeries := c.Standard && c.Role != store.Infections && !slices.ContainsFunc(byRow, isNumber)
	for i, v := range byRow {
		switch {
		case v >= 0:
		case v < 0 && !mayFall:
			return fault.Inputf("line %d: %s is %v, but a count cannot be negative", t.rows.Lines[i], cells.Quote(c.Name), v)
		case math.IsNaN(v) && !lacksSeries:
			t.noteEmpty(o, c, i)
		}
	}
	return nil
}

func (t *Table) placeOfStep(o *store.Outbreak) func(int) string {
	return func(k int) string { return t.place(o, t.rows.Times[0]+float64(k)*t.step) }
}

// includesImports reports whether the cases are taken to count the imported ones too.
func (t *Table) includesImports() bool {
	return t.has[store.Imported] && t.has[store.Infections] && !t.importsExceed && !slices.ContainsFunc(t.columns, func(c column) bool {
		return c.Role == store.Imported && (c.Named || c.trend.up+c.trend.down == 0) || c.Role == store.Infections && (c.Local || c.Standard)
	})
}
