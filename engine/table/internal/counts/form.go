package counts

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// trend sums up how a column moves from row to row.
type trend struct {
	values       int
	rises, falls int
	up, down     float64
}

func (t *trend) add(values []float64) {
	sum, last := *t, math.NaN()
	for _, v := range values {
		if math.IsNaN(v) {
			continue
		}
		if sum.values++; v > last {
			sum.rises, sum.up = sum.rises+1, sum.up+v-last
		} else if v < last {
			sum.falls, sum.down = sum.falls+1, sum.down+last-v
		}
		last = v
	}
	*t = sum
}

// wanders reports whether the column falls too often and too far for a total with corrections.
func (t *trend) wanders() bool { return t.falls >= 2 && 3*t.falls >= t.rises && t.down >= 0.3*t.up }

// climbs reports whether the column hardly ever falls, as counts per step seldom do for long.
func (t *trend) climbs() bool { return t.rises >= 4 && 5*t.falls <= t.rises && t.down <= 0.15*t.up }

func (c *column) isFlow() bool {
	return c.trend.values > 0 && c.Role != store.Prevalence && c.Role != store.Susceptible
}

// chooseForms decides which columns are running totals.
func (t *Table) chooseForms() error {
	expected, err := t.expectedForm()
	if err != nil {
		return err
	}
	var refused []string
	anyTotals := false
	for i := range t.columns {
		c := &t.columns[i]
		if !c.isFlow() || t.options.Form == store.PerStep {
			continue
		}
		claimed := t.options.Form == store.Totals || c.Form == store.Totals || c.Form == store.Unmarked && t.isCompartment(c)
		c.totals = claimed && !c.trend.wanders() || c.Form == store.Unmarked && (expected == store.Totals || anyTotals && c.trend.climbs())
		anyTotals = anyTotals || c.totals && c.trend.up > 0
		switch {
		case claimed && !c.totals && (t.options.Form == store.Totals || c.Form == store.Totals):
			refused = append(refused, c.Name)
		case !c.totals && c.trend.climbs() && (!c.Standard || c.trend.falls == 0): // a simulation may stop while it grows
			t.warn("looks_cumulative", "%s hardly ever falls, so it looks cumulative, but it is read as counts per step. "+
				"If it is a running total, every kernel is wrong: give --cumulative. If it is not, --incident silences this.", cells.Quote(c.Name))
		}
	}
	switch {
	case refused != nil && t.options.Form == store.Totals && !anyTotals:
		return fault.Inputf("%s falls about as much as it rises, so it is no running total: leave out --cumulative", cells.List(refused))
	case !t.has[store.Infections] && !t.has[store.Susceptible] && !t.recoveriesAreTotals():
		return store.NoIncidence(t.columns[slices.IndexFunc(t.columns, func(c column) bool { return c.Role == store.Prevalence })].Name)
	case refused != nil:
		t.warn("not_cumulative", "%s falls about as much as it rises, so it is read as counts per step, and not as a running total. "+
			"If it counts the people infected at the time, the kernels are wrong: name it with --prevalence.", cells.List(refused))
	}
	return nil
}

// isCompartment reports whether a column is the R of S, I and R.
func (t *Table) isCompartment(c *column) bool {
	return c.Role == store.Recoveries && (t.has[store.Susceptible] && !c.Standard || !t.has[store.Infections])
}

func (t *Table) recoveriesAreTotals() bool {
	return t.has[store.Recoveries] &&
		!slices.ContainsFunc(t.columns, func(c column) bool { return c.Role == store.Recoveries && c.isFlow() && !c.totals })
}

// expectedForm is the form of columns whose names say nothing. Wide tables have
// no names to go by, so there the infections decide for all.
func (t *Table) expectedForm() (store.Form, error) {
	at := slices.IndexFunc(t.columns, func(c column) bool { return c.Role == store.Infections })
	if !t.options.Wide || t.options.Form != store.Unmarked || at < 0 {
		return store.Unmarked, nil
	}
	switch c := &t.columns[at]; {
	case c.Form != store.Unmarked:
		return c.Form, nil
	case c.trend.wanders() || c.trend.up == 0:
		return store.PerStep, nil
	case c.trend.climbs() || c.trend.falls == 0:
		return store.Totals, nil
	}
	return 0, fault.Inputf("it is ambiguous whether the counts are running totals, as they mostly rise but also fall: give --cumulative or --incident")
}
