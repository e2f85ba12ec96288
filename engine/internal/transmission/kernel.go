package transmission

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Reach returns the lag by which the generation interval has died away. A thin tail is not followed into the next wave.
func (r *Result) Reach() int {
	const allButTail = 0.99
	last := changing.Reach(r.Shapes[0], whole)
	if r.wavePeriod > 0 {
		last = max(min(last, r.wavePeriod/2), changing.Reach(r.Shapes[0], allButTail))
	}
	return min(max(last, 1), kernels.MaxLags)
}

// whole is the share of a generation interval that counts as all of it.
const whole = 0.999

// Beyond returns the share of the generation interval that lies past a lag.
func (r *Result) Beyond(lag int) float64 { return 1 - floats.Sum(fromLagOne(r.Shapes[0], lag)) }

// Solution says how the search for the variances ended.
func (r *Result) Solution() kernels.Solution { return r.a.Solution }

// A returns the generation interval up to the last lag, scaled to sum to R0. Its band holds every shape at either end of R0's interval.
func (r *Result) A(lags int) *kernels.Kernel {
	a := r.a
	a.Values = fromLagOne(r.Shapes[0], lags)
	floats.Scale(r.R0.Estimate/max(floats.Sum(a.Values), math.SmallestNonzeroFloat32), a.Values)
	if r.R0.Low == nil {
		return &a
	}
	a.Low, a.High = slices.Clone(a.Values), slices.Clone(a.Values)
	low, high := *r.R0.Low, *r.R0.High
	for _, shape := range r.Shapes {
		for n, share := range fromLagOne(shape, lags) {
			a.Low[n], a.High[n] = min(a.Low[n], share*low), max(a.High[n], share*high)
		}
	}
	return &a
}

// fromLagOne returns lags 1 to last. A has no lag 0, so lag 1 takes its share.
func fromLagOne(w []float64, last int) []float64 {
	shares := make([]float64, last)
	copy(shares, w[1:])
	shares[0] += w[0]
	return shares
}
