package law

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/internal/quantile"
)

func init() {
	durations.add("normal", "cut at 0", func(p []float64) Duration { return truncatedNormal{p[0], p[1]} }, between("MEAN", 0, maxMean), positive("SD"))
}

// truncatedNormal is μ + σZ for a standard normal Z, conditioned on being positive.
// E[T] = μ + σ·φ(μ/σ)/Φ(μ/σ), and E[T²] = σ² + μ·E[T].
type truncatedNormal struct{ mu, sigma float64 }

// mass is Φ(μ/σ), the chance that truncation keeps.
func (n truncatedNormal) mass() float64 { return normalSurvival(-n.mu / n.sigma) }

func (n truncatedNormal) Survival(t float64) float64 {
	return normalSurvival((t-n.mu)/n.sigma) / n.mass()
}

func (n truncatedNormal) Quantile(p float64) float64 {
	below := min(1, normalSurvival(n.mu/n.sigma)+p*n.mass())
	return max(0, n.mu+n.sigma*mathext.NormalQuantile(below))
}

func (n truncatedNormal) UpperQuantile(q float64) float64 {
	return max(0, n.mu-n.sigma*mathext.NormalQuantile(q*n.mass()))
}

func (n truncatedNormal) Mean() float64 {
	return n.mu + n.sigma*distuv.UnitNormal.Prob(n.mu/n.sigma)/n.mass()
}

func (n truncatedNormal) MeanSquare() float64 { return n.sigma*n.sigma + n.mu*n.Mean() }

func (n truncatedNormal) Table() quantile.Table {
	value := func(z float64) float64 { return max(0, n.mu+float64(n.sigma*z)) }
	return quantile.Transformed(normalLogDensity, value).Above(-n.mu / n.sigma).Table()
}

func normalSurvival(z float64) float64   { return math.Erfc(z/math.Sqrt2) / 2 }
func normalLogDensity(z float64) float64 { return float64(-0.5 * z * z) }
