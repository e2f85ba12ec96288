package parametric

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/internal/series"
)

// Selection returns ∂ log P / ∂ log R0, where P is the chance that an outbreak becomes a major one.
// Where all of them did, their score has that mean and not 0, because those that died out are missing.
// Otherwise it returns 0. cv2 is the durations' CV². Imports count as initial cases, since each starts a line.
func Selection(s *series.Survey, r0, cv2 float64) float64 {
	const step = 0.02
	if s.NoPopulation+s.Minor > 0 || s.Seeds == 0 || !(r0 <= disease.MaxR0) {
		return 0
	}
	outbreaks := float64(s.Outbreaks)
	at := func(r0 float64) float64 {
		return math.Log(chanceToReach(series.MajorShare*s.People/outbreaks, (s.Seeds+s.Imports)/outbreaks, r0, cv2))
	}
	// The chance cannot fall with R0, but its approximation does, far below R0 = 1.
	return max(at(r0*math.Exp(step))-at(r0*math.Exp(-step)), 0) / (2 * step)
}

// chanceToReach returns the chance that a branching process with negative binomial offspring grows
// from its initial cases to a size. The number still to infect others is taken as a Brownian motion,
// with the variance σ² = R0 + c·R0² for each case, and the drift that gives the exact chance e^(−u) that
// one case's line dies out. The reflection principle gives the chance that it has not hit 0.
func chanceToReach(size, initial, r0, cv2 float64) float64 {
	const least = 1e-12 // an outbreak less likely than this did not take off by luck, so nothing selected it
	if initial > size {
		return 1
	}
	c := max(cv2, 1e-6)
	// u is the root other than 0 of c·u = log(1 + c·R0·(1 − e^(−u))).
	u, above := -1.0, r0
	for range 40 {
		if middle := (u + above) / 2; math.Log1p(max(-c*r0*math.Expm1(-middle), -1))/(c*middle) > 1 {
			u = middle
		} else {
			above = middle
		}
	}
	variance := (r0 + c*r0*r0) * size
	// Below R0 = 1 a huge factor meets a tiny tail. CDF keeps that tail's digits, and Survival does not.
	fall := distuv.Normal{Mu: -u * variance / 2, Sigma: math.Sqrt(variance)}
	return max(fall.CDF(initial)-math.Exp(math.Log(fall.CDF(-initial))-u*initial), least)
}
