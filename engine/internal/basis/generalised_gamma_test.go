package basis

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestGeneralisedGammaHoldsTheNamedLaws(t *testing.T) {
	type law interface {
		CDF(float64) float64
		Mean() float64
		Variance() float64
	}
	for _, c := range []struct {
		law          law
		mu, sigma, q float64
	}{
		{distuv.Gamma{Alpha: 4, Beta: 0.5}, math.Log(8), 0.5, 0.5},
		{distuv.Exponential{Rate: 0.125}, math.Log(8), 1, 1},
		{distuv.Weibull{K: 3, Lambda: 10}, math.Log(10), 1.0 / 3, 1},
		{distuv.LogNormal{Mu: 2, Sigma: 0.7}, 2, 0.7, 0},
		{distuv.LogNormal{Mu: 2, Sigma: 0.05}, 2, 0.05, 0},
	} {
		const lags = 30 // short of the wider laws' tails
		mean, variance := c.law.Mean(), c.law.Variance()
		g := NewGeneralisedGamma(lags, Moments{Mean: mean, Variance: variance})
		g.Set([]float64{c.mu, math.Log(c.sigma), c.q, 0, 0})
		for lag := range lags {
			// A lag that starts at u within its step ends in step n with the chance F(n + 1 − u) − F(n − u).
			n, got := float64(lag), 0.0
			want := quad.Fixed(func(u float64) float64 { return c.law.CDF(n+1-u) - c.law.CDF(max(n-u, 0)) }, 0, 1, 20, nil, 0)
			if lag*JetSize < len(g.Jets) {
				got = g.Jets[lag*JetSize]
			}
			if !(math.Abs(got-want) < 0.002+0.01*want) { // a wide law has one node to a step
				t.Errorf("%+v at lag %d is %.5f, want %.5f", c.law, lag, got, want)
			}
		}
		if got := math.Exp(g.LogMean[0]); !(math.Abs(got/mean-1) < 0.003) {
			t.Errorf("%+v has the mean %.4f, want %.4f", c.law, got, mean)
		}
		if got, want := math.Exp(g.LogCV2[0]), variance/(mean*mean); !(math.Abs(got/want-1) < 0.015) {
			t.Errorf("%+v has the CV² %.4f, want %.4f", c.law, got, want)
		}
	}
}

func TestGeneralisedGammaHasItsDerivatives(t *testing.T) {
	const step = 1e-6
	g := NewGeneralisedGamma(20, Moments{Mean: 8, Variance: 16})
	jets := func(at []float64, j int, by float64) []float64 {
		at = slices.Clone(at)
		at[j] += by
		g.Set(at)
		return slices.Concat(g.LogMean[:], g.LogCV2[:], g.Jets)
	}
	for _, at := range [][]float64{{2, -0.7, 0.5, 0, 0}, {1.5, -0.3, 1.6, 0.3, -0.4}, {2.2, -1, -0.3, -0.2, 0.3}, {2, -0.5, 0.02, 0.1, 0.1}} {
		for j := range at {
			middle, below, above := jets(at, j, 0), jets(at, j, -step), jets(at, j, step)
			for i := 0; i < len(middle); i += JetSize {
				if got, want := middle[i+1+j], (above[i]-below[i])/(2*step); !(math.Abs(got-want) < 1e-5) {
					t.Errorf("at %v, jet %d has the slope %.6f in coefficient %d, want %.6f", at, i/JetSize, got, j, want)
				}
			}
		}
	}
}
