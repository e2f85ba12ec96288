package forecast

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/forecasts"
)

// observedSteps leaves out the unobserved steps at the end.
func observedSteps(counts []float64) int {
	steps := len(counts)
	for steps > 0 && math.IsNaN(counts[steps-1]) {
		steps--
	}
	return steps
}

// firstSteps also drops a line list's records, which know of later outcomes.
func firstSteps(o ensemble.Outbreak, steps int) ensemble.Outbreak {
	for _, counts := range []*[]float64{&o.Infections, &o.Recoveries, &o.Prevalence, &o.Imported} {
		*counts = (*counts)[:min(steps, len(*counts))]
	}
	o.Delays = nil
	return o
}

func countsOf(o *ensemble.Outbreak, measure string) []float64 {
	if measure == forecasts.Recoveries {
		return o.Recoveries
	}
	return o.Infections
}

// totals sums periods of counts from a step on. One that is not wholly observed is NaN.
func totals(counts []float64, from, period, periods int) []float64 {
	sums := make([]float64, periods)
	for i := range sums {
		if start := from + i*period; start < 0 || start+period > len(counts) {
			sums[i] = math.NaN()
		} else {
			sums[i] = floats.Sum(counts[start : start+period])
		}
	}
	return sums
}

func (p *plan) time(o *ensemble.Outbreak, step int) forecasts.Time {
	return forecasts.Time{Value: o.Start, Dated: p.dated, Step: p.dt}.Add(step)
}
