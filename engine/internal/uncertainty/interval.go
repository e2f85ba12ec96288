// Package uncertainty gives a fit its 95% intervals and bands.
package uncertainty

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	level  = 0.95
	z      = 1.959963984540054 // the normal quantile that holds level
	margin = 0.25              // the standard errors that keep an estimate off its interval's very end
)

// around returns the interval for a normal centre with the given error, slid
// just far enough to hold the estimate too. An estimate can lie off the centre,
// since it is read from a smoothed kernel and the centre is free of that bias.
func around(estimate, centre, standardError float64) (low, high float64) {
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
