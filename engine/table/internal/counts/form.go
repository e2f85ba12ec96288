package counts

import (
	"cmp"
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// sure is the log odds, about 150 to 1, at which the values overrule a header.
const sure = 5

func (c *column) isFlow() bool {
	return c.trend.Values > 0 && c.Role != store.Prevalence && c.Role != store.Susceptible
}

// mayAccumulate is false where the values rule out a running total.
func (c *column) mayAccumulate() bool { return !c.trend.Wanders() && c.shape.Odds > -2*sure }

// chooseForms decides which columns are running totals. The infections come first, as they guide the others.
func (t *Table) chooseForms() error {
	var refused []string
	lead := t.lead()
	for _, leading := range []bool{true, false} {
		for i := range t.columns {
			c := &t.columns[i]
			if !c.isFlow() || leading != (c.Role == store.Infections) {
				continue
			}
			var err error
			if c.totals, err = t.isTotals(c, lead); err != nil {
				return err
			}
			if !c.totals && t.options.Form != store.PerStep && (c.Form == store.Totals || c.Form == store.Unmarked && t.options.Form == store.Totals) {
				refused = append(refused, c.Name)
			}
		}
	}
	switch {
	case t.options.Form == store.Totals && !slices.ContainsFunc(t.columns, func(c column) bool { return c.totals && c.trend.Up > 0 }) &&
		slices.ContainsFunc(t.columns, func(c column) bool { return c.isFlow() && !c.totals }):
		return fault.Inputf("its counts fall about as much as they rise, so they are no running total: leave out --cumulative")
	case !t.has[store.Infections] && !t.has[store.Susceptible] && !t.recoveriesAreTotals():
		return store.NoIncidence(t.columns[slices.IndexFunc(t.columns, func(c column) bool { return c.Role == store.Prevalence })].Name)
	case refused != nil:
		t.warn("not_cumulative", "%s falls about as much as it rises, so it is read as counts per step, and not as a running total. "+
			"If it counts the people infected at the time, the kernels are wrong: name it with --prevalence.", cells.List(refused))
	}
	return nil
}

func (t *Table) isTotals(c, lead *column) (bool, error) {
	switch {
	case t.options.Form == store.PerStep:
		// The flag settles the infections, and a total that is plainly one stays so beside them.
		return lead != nil && lead.Form != store.Totals && c.Form == store.Totals && c.trend.Falls == 0, nil
	case c.Form == store.Totals || t.options.Form == store.Totals:
		return t.checkTotals(c)
	case c.Form == store.Unmarked && t.isCompartment(c):
		return !c.trend.Wanders(), nil
	case c.Form == store.Unmarked && c.Role != store.Infections && lead != nil && lead.totals:
		return c.mayAccumulate() && (c.shape.Odds >= 0 || t.options.Wide || c.trend.Falls <= 1 && c.trend.Rises >= 4), nil
	}
	return t.checkPerStep(c, lead)
}

// lead returns the first column of infections, or nil.
func (t *Table) lead() *column {
	if at := t.leadAt(); at >= 0 {
		return &t.columns[at]
	}
	return nil
}

func (t *Table) leadAt() int {
	return slices.IndexFunc(t.columns, func(c column) bool { return c.Role == store.Infections })
}

// checkTotals holds a column that its header or the user calls a total against its values.
func (t *Table) checkTotals(c *column) (totals bool, err error) {
	switch given := t.options.Form == store.Totals; {
	case given && c.Role == store.Infections:
		return !c.trend.Wanders(), nil
	case given && c.Form == store.PerStep:
		return c.mayAccumulate() && c.shape.Odds > sure, nil
	case given:
		return c.mayAccumulate() && (c.Form == store.Totals || c.shape.Odds > -sure/2 || c.trend.Climbs()), nil
	case c.mayAccumulate() && (c.Cumulative || !c.wandersLater || c.shape.LevelsOff()):
		return true, nil
	case c.trend.Wanders() && !c.Cumulative: // a total over groups
		return false, nil
	}
	return false, fault.Inputf("%s is named as a total, but falls too often for a running one: if it holds each step's own counts, give --incident; "+
		"if the people infected at the time, name it with --prevalence; and if it is a running total with many corrections, give --cumulative", cells.Quote(c.Name))
}

// checkPerStep holds a column that nothing calls a total against its values.
func (t *Table) checkPerStep(c, lead *column) (totals bool, err error) {
	trend, odds := &c.trend, c.shape.Odds
	certain := odds > sure && c.shape.LevelsOff()
	if !c.mayAccumulate() || trend.Up == 0 || c.wandersLater && !certain || c.Standard && c.shape.Fractions {
		return false, nil
	}
	doubt := trend.Climbs() && odds >= 0 || trend.Falls == 0 && trend.Rises >= 2 && odds > sure/2
	switch {
	case c.Form == store.PerStep || c.Standard:
		doubt = doubt && trend.Falls == 0
	case t.options.Wide && c.Role == store.Infections && (odds >= 0 || trend.Falls == 0):
		return true, nil // as wide tables are nearly always published
	case t.options.Wide && c.Role == store.Infections && odds > -sure && trend.Down < trend.Up:
		return false, fault.Inputf("it is ambiguous whether the counts are running totals, as they mostly rise but also fall: give --cumulative or --incident")
	case c.Role == store.Infections:
		certain = odds > sure || trend.Climbs() && trend.Rises >= 7 && (trend.Falls == 0 || c.shape.IsSmooth() || odds > 0 && c.shape.LevelsOff())
	default:
		certain = certain || lead != nil && !lead.totals && odds > 0 && trend.Sum > 1.5*lead.trend.Sum
	}
	if doubt = doubt || certain; certain && !t.options.Written {
		return false, fault.Inputf("%s hardly ever falls, as a running total does, but its header does not say that it is one: "+
			"if it is, give --cumulative; if it holds each step's own counts, give --incident", cells.Quote(c.Name))
	}
	if doubt {
		t.warn("looks_cumulative", "%s hardly ever falls, as in a growing outbreak, and is read as counts per step. "+
			"If it is a running total, every kernel is wrong: give --cumulative. If it is not, --incident silences this.", cells.Quote(c.Name))
	}
	return false, nil
}

// refuseMixedForms looks for one region's running totals among the others' counts per step.
func (t *Table) refuseMixedForms() (mixed error) {
	at := t.leadAt()
	if at < 0 || t.columns[at].totals || len(t.set.Outbreaks) < 2 || t.options.Form != store.Unmarked || t.simulated() || t.options.Written {
		return nil
	}
	next := 0
	err := t.each(func() {
		name := t.set.Outbreaks[next].Name
		var trend evidence.Trend
		var shape evidence.Accumulation
		if trend.Add(t.rows.Values[at]); trend.Falls == 0 && trend.Rises >= 10 {
			shape.Add(t.rows.Values[at])
		}
		if next++; mixed == nil && shape.Odds > sure && shape.LevelsOff() {
			mixed = fault.Inputf("%s never falls in %s, as a running total does, though it falls elsewhere: give --exclude %s, "+
				"and read that one apart with --keep and --cumulative", cells.Quote(t.columns[at].Name), cells.Quote(name), cells.Argument(name))
		}
	})
	return cmp.Or(err, mixed)
}

// isCompartment reports whether a column is the R of S, I and R.
func (t *Table) isCompartment(c *column) bool {
	return c.Role == store.Recoveries && (t.has[store.Susceptible] && !c.Standard || !t.has[store.Infections])
}

func (t *Table) recoveriesAreTotals() bool {
	return t.has[store.Recoveries] &&
		!slices.ContainsFunc(t.columns, func(c column) bool { return c.Role == store.Recoveries && c.isFlow() && !c.totals })
}
