package counts

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// readCompartments works out the infections from S, I and R, where the table
// has none, and returns the population. A row is the state at its step's end,
// so those who are infected in the first row are the cases of step 0.
func (t *Table) readCompartments(o *store.Outbreak) (population float64, err error) {
	s, i, r := t.series[store.Susceptible], t.series[store.Prevalence], t.series[store.Recoveries]
	if t.has[store.Infections] && (len(i) == 0 || math.IsNaN(s[0]+i[0])) {
		return 0, nil
	}
	removed := 0.0
	if len(r) > 0 {
		// More removed than infected at the start are people who were immune before it.
		if r[0] > max(i[0], 1) && !t.has[store.Infections] && len(s) > 0 {
			r[0] = 0
		}
		removed = r[0]
	}
	first := i[0] + removed
	if len(s) > 0 {
		population = s[0] + first
	}
	switch {
	case t.has[store.Infections]:
		return evidence.OrZero(population), nil
	case math.IsNaN(population + first):
		return 0, fault.Inputf("line %d: the first row must give every compartment", t.rows.Lines[0])
	case len(s) > 0 && population < 1.5:
		return 0, fault.Inputf("line %d: the compartments add up to %.6g, so they are shares and not counts: multiply them by the population",
			t.rows.Lines[0], population)
	}
	infections := slices.Grow(t.series[store.Infections], len(i))[:len(i)]
	removed = 0
	for k := range infections {
		if len(s) > 0 {
			infections[k] = population - s[k]
		} else {
			removed += evidence.OrZero(r[k])
			infections[k] = i[k] + removed + 0*r[k] // NaN with r
		}
	}
	difference(infections, t.options.MissingZero)
	t.series[store.Infections] = t.settleDerived(o, infections)
	return population, nil
}

// deriveRecoveries finds them as the infections that the prevalence did not keep.
func (t *Table) deriveRecoveries(o *store.Outbreak) {
	imports, prevalence := t.series[store.Imported], t.series[store.Prevalence]
	recoveries := slices.Grow(t.series[store.Recoveries], len(prevalence))[:len(prevalence)]
	infected, from := 0.0, 0 // as if nobody had recovered since the step before from
	for k, now := range prevalence {
		if infected += t.series[store.Infections][k]; len(imports) > 0 {
			infected += imports[k]
		}
		if recoveries[k] = infected - now; math.IsNaN(now) {
			continue
		}
		if !math.IsNaN(infected) {
			share(recoveries[from:k+1], infected-now, false)
		}
		infected, from = now, k+1
	}
	t.series[store.Recoveries] = t.settleDerived(o, recoveries)
}

func (t *Table) settleDerived(o *store.Outbreak, values []float64) []float64 {
	f, _ := settle(values)
	t.seen.derivedFalls.merge(f, t.placeOfStep(o))
	return values
}
