package counts

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// Build returns an outbreak's counts, whose memory the next call reuses. It
// sets the population only where the compartments add up to one.
func (t *Table) Build(o *store.Outbreak, _ float64) (ensemble.Outbreak, error) {
	out := ensemble.Outbreak{}
	if err := t.load(o); err != nil || len(t.rows.Times) == 0 {
		return out, err
	}
	steps, err := t.locate(o)
	if err != nil {
		return out, err
	}
	if out.Start, t.held = t.origin, nil; t.relabelled {
		out.Start *= t.options.Dt
	}
	for role := range t.series {
		t.series[role] = t.series[role][:0]
	}
	for c := range t.columns {
		if err := t.addColumn(o, c, steps); err != nil {
			return out, err
		}
	}
	t.noteAbsent(o)
	late := t.dropBaseline()
	if t.has[store.Susceptible] || !t.has[store.Infections] {
		if out.Population, err = t.readCompartments(o); err != nil {
			return out, err
		}
	}
	if t.includesImports() && len(t.series[store.Imported]) > 0 {
		for k, imported := range t.series[store.Imported] {
			t.series[store.Infections][k] -= evidence.OrZero(imported)
		}
		settle(t.series[store.Infections])
	}
	if !t.has[store.Recoveries] && len(t.series[store.Prevalence]) > 0 {
		t.deriveRecoveries(o)
	}
	s := t.series
	if late {
		out.Start += t.Step() / float64(t.factor)
		for role := range s {
			s[role] = s[role][min(1, len(s[role])):]
		}
	}
	out.Infections, out.Recoveries, out.Prevalence, out.Imported = s[store.Infections], s[store.Recoveries], s[store.Prevalence], s[store.Imported]
	for _, optional := range []*[]float64{&out.Recoveries, &out.Prevalence, &out.Imported} {
		if !slices.ContainsFunc(*optional, isNumber) {
			*optional = nil
		}
	}
	if t.factor > 1 {
		t.coarsen(&out)
	}
	return out, nil
}

func isNumber(v float64) bool { return !math.IsNaN(v) }

// addColumn puts a column's values on their steps, and adds them to its role's series.
func (t *Table) addColumn(o *store.Outbreak, at, steps int) error {
	c := &t.columns[at]
	if c.trend.Values == 0 {
		return nil
	}
	values := t.spread(t.rows.Values[at], steps)
	if err := t.refuseNegatives(c, t.rows.Values[at]); err != nil {
		return err
	}
	var held []bool
	if c.isFlow() {
		if breaks := toCounts(values, c.totals, t.options.MissingZero || t.lumped); len(breaks) > 0 {
			if t.seen.breaks += len(breaks); t.seen.firstBreak == "" {
				t.seen.firstBreak = cells.Quote(c.Name) + " at " + t.placeOfStep(o)(breaks[0])
			}
		}
		f, unpaid := settle(values)
		if unpaid > 0 {
			return fault.Inputf("%s is negative at %s, by more than all the counts before it: a count cannot be negative, so if it is a code for no value, name it with --na",
				cells.Quote(c.Name), t.placeOfStep(o)(f.step))
		}
		c.falls.merge(f, t.placeOfStep(o))
		if held = t.backlogs(values); held != nil {
			t.seen.shared += t.shareBacklogs(values, held)
		}
		for k, v := range values {
			if isNumber(v) {
				c.sum += v
			} else if t.options.MissingZero {
				values[k] = 0
			}
		}
	}
	if at == t.leadAt() {
		t.held = held
	}
	t.noteEmpty(o, c, t.rows.Values[at], held)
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

// refuseNegatives allows those with which surveillance reports correct themselves. The standard table has none.
func (t *Table) refuseNegatives(c *column, byRow []float64) error {
	if c.isFlow() && !c.totals && t.set.Times != nil && (t.dated() || !c.Standard) {
		return nil
	}
	for i, v := range byRow {
		if v < 0 {
			return fault.Inputf("line %d: %s is %v, but a count cannot be negative: if it is a code for no value, give --na %[3]v", t.rows.Lines[i], cells.Quote(c.Name), v)
		}
	}
	return nil
}

func (t *Table) placeOfStep(o *store.Outbreak) func(int) string {
	return func(k int) string { return t.place(o, t.origin+float64(k)*t.rowStep()) }
}

// includesImports reports whether the cases are taken to count the imported ones too.
func (t *Table) includesImports() bool {
	return t.has[store.Imported] && t.has[store.Infections] && !t.importsExceed && !slices.ContainsFunc(t.columns, func(c column) bool {
		return c.Role == store.Imported && (c.Named || c.trend.Up+c.trend.Down == 0) || c.Role == store.Infections && (c.Local || c.Standard)
	})
}
