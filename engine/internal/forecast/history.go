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
	alone  *ensemble.Ensemble
	data   *series.Data
	survey *series.Survey

	cases, imported, recovered []float64 // without gaps
	susceptible                float64
	infected                   float64 // the cases less the second events, which is negative if many cases came before the series
}

func (p *plan) newHistory(ctx context.Context, o ensemble.Outbreak) (h *history, err error) {
	h = &history{Outbreak: firstSteps(o, observedSteps(o.Infections))}
	if !slices.ContainsFunc(slices.Concat(h.Infections, h.Imported), func(x float64) bool { return x > 0 }) {
		return nil, fault.Inputf("there are no cases to forecast from: every count of infections is zero or missing")
	}
	h.Prevalence = nil // it would stand in for recoveries that nobody counted
	if h.alone, err = ensemble.New(p.dt, h.Outbreak); err != nil {
		return nil, err
	}
	h.alone.Dated, h.alone.DeathsOnly = p.dated, p.deathsOnly
	h.data = series.New(h.alone, series.Conventions{Reported: 1})
	if h.survey, err = h.data.Survey(ctx, 1); err != nil {
		return nil, err
	}
	h.data.With(0, func(o *series.Outbreak) {
		h.cases, h.imported = slices.Clone(o.Cases), floats.SubTo(make([]float64, len(o.Cases)), o.Cases, o.Local)
		h.recovered = slices.Clone(o.Recovered)
		left := math.Round(floats.Sum(o.Cases) - floats.Sum(o.Recovered))
		h.susceptible, h.infected = max(math.Round(o.Population-floats.Sum(o.Cases)), 0), left
	})
	return h, p.checkLength(h.survey)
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
			return fault.Inputf(short+"its observed steps from the first case on are %d, and it needs %d: at least %d, and %d generations. "+
				"Wait for more data, and check that the generation time is in the unit of the file's times", s.Steps, needed, fewestIfKnown, generations)
		}
		return nil
	}
	if cases := s.Reported - s.Seeds; s.Steps < fewestOtherwise || cases < transmission.FewestCases {
		return fault.Inputf(short+"its observed steps from the first case on are %d, and its cases after that step %.0f. It takes %d steps and %d cases "+
			"to estimate a generation time: give one with --generation-time, or wait for more data", s.Steps, cases, fewestOtherwise, transmission.FewestCases)
	}
	return nil
}
