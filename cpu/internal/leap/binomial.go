package leap

import (
	"math"

	"github.com/epikernel/epikernel/internal/simulation"
)

// The sampler is built from operations that every machine rounds alike. Products
// are converted before they are added, which stops Go from fusing them.

const (
	// largeMean is the mean from which a draw is by expansion, not by search.
	largeMean = 16
	// searchLimit ends a search; the law passes it once in 10^19 draws.
	searchLimit = 64
	// squarings extends riskSeries to the hazards that a search meets.
	squarings = 6
)

// Polynomials, with the highest power first.
var (
	// riskSeries is (1 − e^−x)/x, by Taylor's series, for x up to 0.35.
	riskSeries = [...]float64{
		-1. / 3628800, 1. / 362880, -1. / 40320, 1. / 5040, -1. / 720, 1. / 120, -1. / 24, 1. / 6, -1. / 2, 1,
	}
	// log2Series interpolates log₂ at Chebyshev points of [1, 2], to 3e-6.
	log2Series = [...]float64{
		-0.02456853475, 0.2650242925, -1.229291006, 3.212800287, -5.261682508, 6.066871452, -3.029151539,
	}
	// normalSeries interpolates Φ⁻¹(u)/(2u−1) in √(2 − log₂ u(1−u)), to 5e-5.
	normalSeries = [...]float64{
		4.62143261921e-05, -0.00182899152866, 0.0318607117614, -0.320550614792, 2.05353715282, -8.7052768771,
		24.5827175814, -45.4597205199, 52.9010049928, -34.7218287854, 10.3529557683,
	}
)

// uniform returns the middle of a word's share of (0, 1).
func uniform(word uint32) float64 { return (float64(word) + 0.5) * 0x1p-32 }

// binomial returns the quantile u of the successes in n trials, whose chance is
// at most ½. One uniform per draw, with no rejection, suits vector lanes.
func binomial(n float64, chance simulation.LeapChance, u float64) float64 {
	if mean := float64(n * chance.P); mean >= largeMean {
		return min(max(cornishFisher(mean, chance.P, normalQuantile(u)), 0), n)
	}
	return min(search(n, chance, u), n)
}

// search inverts the law term by term, as the algorithm BINV of Kachitvichyanukul
// and Schmeiser, "Binomial random variate generation" (1988):
// P(0) = e^(−n·hazard), and P(k+1) = P(k)·(n−k)/(k+1)·p/(1−p).
func search(n float64, chance simulation.LeapChance, u float64) (k float64) {
	odds := chance.P / (1 - chance.P)
	term := 1 - risk(n*chance.Hazard*(1./(1<<squarings)))
	for range squarings {
		term = float64(term * term)
	}
	for u -= term; u > 0 && k < searchLimit; u -= term {
		term = float64(term * ((n - k) * (odds / (k + 1))))
		k++
	}
	return k
}

// cornishFisher turns a normal quantile w into a binomial one by the expansion of
// Cornish and Fisher (1938), corrected for whole numbers as Giles does for the
// Poisson law in "Algorithm 955" (2016). With q = 1−p and σ² = mean·q, it is the floor of
//
//	mean + σw + ((q−p)w² + 2(1+p))/6 − w((pq+½)w² + 1 − 7pq)/(36σ)
//	     + (q−p)(2+pq)(3w⁴ + 7w² − 16)/(1620σ²).
//
// The CDF is off by at most 3e-5.
func cornishFisher(mean, p, w float64) float64 {
	c := newExpansion(p)
	deviation, square := math.Sqrt(mean*c.q), float64(w*w)
	inverse := 1 / deviation
	third := float64(c.third * (float64((square+7./3)*square) - 16./3) * inverse)
	second := float64(w * (float64(c.second[0]*square) + c.second[1]))
	first := float64(c.first[0]*square) + c.first[1]
	return math.Floor(mean + first + float64(w*deviation) + float64((second+third)*inverse))
}

// expansion holds the factors in cornishFisher's corrections that depend only on the chance.
type expansion struct {
	q             float64
	first, second [2]float64
	third         float64
}

func newExpansion(p float64) expansion {
	q := 1 - p
	pq := float64(p * q)
	return expansion{
		q:      q,
		first:  [2]float64{(q - p) * (1. / 6), float64((1 + p) * (1. / 3))},
		second: [2]float64{(pq + 0.5) * (-1. / 36), float64((pq - 1./7) * (7. / 36))},
		third:  (q - p) * (2 + pq) * (1. / 540),
	}
}

// normalQuantile changes variable as Giles, "Approximating the erfinv function" (2011).
func normalQuantile(u float64) float64 {
	const mantissaBits, bias = 52, 1023
	bits := math.Float64bits(u * (1 - u))
	mantissa := math.Float64frombits(bits&(1<<mantissaBits-1) | bias<<mantissaBits)
	depth := math.Sqrt((bias + 2 - float64(int64(bits>>mantissaBits))) - polynomial(log2Series[:], mantissa))
	return float64((u + u - 1) * polynomial(normalSeries[:], depth))
}

// risk returns 1 − e^−x, the chance of an event under the cumulative hazard x.
func risk(x float64) float64 { return float64(x * polynomial(riskSeries[:], x)) }

func polynomial(coefficients []float64, x float64) float64 {
	sum := coefficients[0]
	for _, c := range coefficients[1:] {
		sum = float64(sum*x) + c
	}
	return sum
}
