package forecast

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/transmission"
)

// history is one outbreak up to its origin.
type history struct {
	ensemble.Outbreak
	silences [2]*silence        // the last, of the infections and of the recoveries
	alone    *ensemble.Ensemble // without silences
	data     *series.Data
	survey   *series.Survey

	cases, imported, recovered []float64 // without gaps
	recoveries                 []float64 // as observed, without silences
	susceptible                float64
	infected                   float64 // the cases less the second events, which is negative if many cases came before the series
}

func (p *plan) newHistory(ctx context.Context, o ensemble.Outbreak) (h *history, err error) {
	h = &history{Outbreak: firstSteps(o, observedSteps(o.Infections))}
	counts := slices.Concat(h.Infections, h.Imported)
	if !slices.ContainsFunc(counts, func(x float64) bool { return x > 0 }) {
		return nil, fault.Inputf("there are no cases to forecast from: every count of infections is zero or missing")
	}
	h.Prevalence = nil // it would stand in for recoveries that nobody counted
	const mostInStep = mostCases / 100
	if slices.ContainsFunc(counts, func(x float64) bool { return x > mostInStep }) {
		return nil, fault.Inputf("a step has over %g cases, which is more than there are people: check the column and its unit", mostInStep)
	}
	if h.alone, err = ensemble.New(p.dt, h.mend()); err != nil {
		return nil, err
	}
	h.alone.Dated, h.alone.DeathsOnly = p.dated, p.deathsOnly
	h.data = series.New(h.alone, series.Conventions{Reported: 1})
	if h.survey, err = h.data.Survey(ctx, 1); err != nil {
		return nil, err
	}
	h.data.With(0, func(o *series.Outbreak) {
		h.cases, h.imported = slices.Clone(o.Cases), floats.SubTo(make([]float64, len(o.Cases)), o.Cases, o.Local)
		h.recovered, h.recoveries = slices.Clone(o.Recovered), slices.Clone(o.Recoveries)
		left := math.Round(floats.Sum(o.Cases) - floats.Sum(o.Recovered))
		h.susceptible, h.infected = max(math.Round(o.Population-floats.Sum(o.Cases)), 0), left
	})
	const longest = 10 // steps, past which the cases that were missed would be mostly a guess
	if s := h.silences[0]; s != nil && s.to == len(h.Infections) && s.to-s.from > longest {
		return nil, fault.Inputf("the infections drop from about %.0f a step to none from %s on, as when reporting stops. "+
			"Forecast from the last report with --until %s", s.usual, p.time(&o, s.from), p.time(&o, s.from-1))
	}
	return h, p.checkLength(h.survey)
}

// mend looks for silences, unless the outbreak may have run out of people to infect, or to recover.
func (h *history) mend() ensemble.Outbreak {
	const nearlyAll = 0.95
	o, total := h.Outbreak, func(counts []float64) float64 { return floats.Sum(slices.DeleteFunc(slices.Clone(counts), math.IsNaN)) }
	cases := total(o.Infections) + total(o.Imported)
	if total(o.Recoveries) >= nearlyAll*cases && total(o.Recoveries) <= cases {
		return o
	}
	if o.Population == 0 || cases < nearlyAll*o.Population {
		o.Infections, h.silences[0] = withoutSilences(o.Infections)
	}
	o.Recoveries, h.silences[1] = withoutSilences(o.Recoveries)
	return o
}

// share returns that of the people who are susceptible, and never quite 0.
func (h *history) share(susceptible float64) float64 {
	if h.Population == 0 {
		return 1
	}
	return max(susceptible, 1e-9) / h.Population
}

func (p *plan) checkLength(s *series.Survey) error {
	const short = "the series is too short to forecast: "
	const fewestIfKnown, fewestOtherwise, generations = 5, 10, 2
	if p.GenerationTime != nil {
		if needed := max(fewestIfKnown, int(math.Ceil(generations*p.GenerationTime.Mean()/p.dt))); s.Steps < needed {
			return fault.Inputf(short+"it needs %d observed steps from its first case on (at least %d, and %d generations), and has %d. "+
				"Wait for more data, and check that the generation time is in the unit of the file's times", needed, fewestIfKnown, generations, s.Steps)
		}
		return nil
	}
	if cases := s.Reported - s.Seeds; s.Steps < fewestOtherwise || cases < transmission.FewestCases {
		return fault.Inputf(short+"a generation time needs %d observed steps from the first case on and %d later cases, and it has %d and %.0f. "+
			"Give one with --generation-time, or wait for more data", fewestOtherwise, transmission.FewestCases, s.Steps, cases)
	}
	return nil
}
