package meanfield

import (
	"math"

	"github.com/epikernel/epikernel/engine/disease"
)

// tabled returns d with a duration of a few hundred values, whose kernel A is
// quick to work out and is the same function at every step length. They are the
// nodes of the trapezoid rule in the logit of the quantile, which gets the
// law's moments right to many digits.
func tabled(d disease.Disease) (disease.Disease, error) {
	if times, _ := d.Duration.Atoms(); times != nil {
		return d, nil
	}
	const perLogit, lastLogit = 16, 25
	var times, weights []float64
	for i := -perLogit * lastLogit; i <= perLogit*lastLogit; i++ {
		tail := 1 / (1 + math.Exp(math.Abs(float64(i))/perLogit))
		t := d.Duration.UpperQuantile(tail)
		if i < 0 {
			t = d.Duration.Quantile(tail)
		}
		if len(times) == 0 || t > times[len(times)-1] {
			times, weights = append(times, t), append(weights, 0)
		}
		weights[len(weights)-1] += tail * (1 - tail)
	}
	var err error
	d.Duration, err = disease.DurationTable(times, weights)
	return d, err
}

// meanSurvival returns the mean of the survival function over each step. It
// splits the steps at the rising breaks, so that it sees a law narrower than one.
func meanSurvival(d disease.Duration, breaks []float64, h float64, steps int) []float64 {
	means := make([]float64, steps)
	from := 0.0
	for k := range means {
		for end := float64(k+1) * h; from < end; {
			to := end
			if len(breaks) > 0 && breaks[0] < end {
				to, breaks = breaks[0], breaks[1:]
			}
			means[k] += (to - from) / h * d.Survival((from+to)/2)
			from = to
		}
	}
	return means
}
