// Package binomial draws from the binomial law exactly, for any number of
// trials that a float64 holds.
package binomial

import (
	"math"
	"math/rand/v2"
)

// rejectionFrom is the smallest mean for which the rejection method's hat is valid.
const rejectionFrom = 10

// Draw returns the number of successes in n trials of chance p. n is a whole
// number from 0 up, and p lies in [0, 1].
func Draw(random *rand.Rand, n, p float64) float64 {
	switch {
	case n == 0 || p == 0:
		return 0
	case p > 0.5:
		return n - Draw(random, n, 1-p)
	case n*p < rejectionFrom:
		return invert(random, n, p)
	}
	return reject(random, n, p)
}

// invert walks up the distribution function from 0.
func invert(random *rand.Rand, n, p float64) float64 {
	for {
		u := random.Float64()
		if u < 1-float64(n*p) { // a lower bound on the chance of 0, which saves the logarithm
			return 0
		}
		chance := math.Exp(n * math.Log1p(-p))
		for k := 0.0; chance > 0; k++ {
			if u -= chance; u < 0 {
				return k
			}
			chance = float64(chance * (n - k) / (k + 1) * p / (1 - p))
		}
	}
}

// reject is algorithm BTRS of Hörmann, "The generation of binomial random
// variates" (1993). The conversions forbid fusing, which differs by machine.
func reject(random *rand.Rand, n, p float64) float64 {
	spread := math.Sqrt(n * p * (1 - p))
	b := 1.15 + float64(2.53*spread)
	a := -0.0873 + float64(0.0248*b) + float64(0.01*p)
	centre := float64(n*p) + 0.5
	mode := math.Floor((n + 1) * p)
	for {
		u, v := random.Float64()-0.5, random.Float64()
		edge := 0.5 - math.Abs(u)
		k := math.Floor(float64((2*a/edge+b)*u) + centre)
		if k < 0 || k > n {
			continue
		}
		if edge >= 0.07 && v <= 0.92-4.2/b {
			return k
		}
		v *= (2.83 + 5.1/b) * spread / (a/(edge*edge) + b)
		if math.Log(v) <= logFactorialRatio(mode, k)+logFactorialRatio(n-mode, n-k)+(k-mode)*math.Log(p/(1-p)) {
			return k
		}
	}
}

// logFactorialRatio is log(a!/b!). For large arguments it subtracts Stirling's
// series term by term, since two log-gammas near 1e11 share most of their digits.
func logFactorialRatio(a, b float64) float64 {
	if min(a, b) < 1000 {
		logA, _ := math.Lgamma(a + 1)
		logB, _ := math.Lgamma(b + 1)
		return logA - logB
	}
	return (b+0.5)*math.Log1p((a-b)/(b+1)) + (a-b)*(math.Log(a+1)-1) + (1/(a+1)-1/(b+1))/12
}
