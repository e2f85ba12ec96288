// Package interval turns standard errors into 95% intervals.
package interval

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	level = 0.95
	z     = 1.959963984540054 // the normal quantile that holds level
)

// Around returns the interval for a normal centre with the given error, slid
// just far enough to hold the estimate too. An estimate can lie off the centre,
// since it is read from a smoothed kernel and the centre is free of that bias.
func Around(estimate, centre, standardError float64) (low, high float64) {
	const margin = 0.25 // keeps the estimate off the interval's very end
	near := math.Abs(estimate-centre)/standardError + margin
	if !(near > z) || standardError == 0 {
		return min(centre-z*standardError, estimate), max(centre+z*standardError, estimate)
	}
	far := distuv.UnitNormal.Quantile(level + distuv.UnitNormal.Survival(near))
	if estimate < centre {
		near, far = far, near
	}
	return centre - far*standardError, centre + near*standardError
}

// Ratio is Around for a positive number whose error and bias are relative.
func Ratio(estimate, bias, standardError float64) (low, high float64) {
	const widest = 5 // in logarithms; past this the data say nothing
	low, high = Around(0, -min(max(bias, -widest), widest), min(standardError, widest))
	return estimate * math.Exp(low), estimate * math.Exp(high)
}

// Band returns the interval for one value of a kernel, within [0, ceiling].
func Band(value, bias, standardError, ceiling float64) (low, high float64) {
	low, high = Around(value, value-bias, standardError)
	// A value that noise pushed to 0 would have been negative without the bound,
	// so the band keeps its height there.
	high = max(high, z*standardError)
	return min(max(low, 0), value), max(min(high, ceiling), value)
}

// FewestToScatter is the number of outbreaks below which their spread says too little.
const FewestToScatter = 5

// Scatter collects independent outbreaks' contributions to an error.
type Scatter struct{ n, sum, squares float64 }

// Add takes one outbreak's contribution.
func (s *Scatter) Add(contribution float64) {
	s.n, s.sum, s.squares = s.n+1, s.sum+contribution, s.squares+contribution*contribution
}

// Widen returns the variance of the total that the outbreaks show, if it is
// clearly above the one that the model gives, and otherwise the model's.
func (s *Scatter) Widen(variance float64) float64 {
	if s.n < FewestToScatter {
		return variance
	}
	shown := (s.squares - s.sum*s.sum/s.n) * s.n / (s.n - 1)
	if shown > variance*(1+2*math.Sqrt(2/(s.n-1))) {
		return shown
	}
	return variance
}
