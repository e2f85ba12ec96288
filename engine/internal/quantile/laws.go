package quantile

import (
	"math"

	"github.com/epikernel/epikernel/engine/internal/portable"
)

// Law is a continuous law, written as a rising function of a variable y whose
// density is smooth and has a single peak at 0.
type Law struct {
	logDensity func(y float64) float64 // 0 at the peak
	value      func(y float64) float64
	floor      float64 // the least y
}

var unbounded = math.Inf(-1)

func logNormalDensity(y float64) float64 { return float64(-0.5 * y * y) }

// logGammaDensity is that of the logarithm of a gamma variate over its mean.
func logGammaDensity(shape float64) func(y float64) float64 {
	return func(y float64) float64 { return float64(shape * (y + 1 - portable.Exp(y))) }
}

// CutNormal is a normal law, with a mean of at least 0, conditioned on being positive.
func CutNormal(mean, sd float64) Law {
	return Law{logNormalDensity, func(y float64) float64 { return max(0, mean+float64(sd*y)) }, -mean / sd}
}

// Lognormal is the law of a variate whose logarithm is normal(mu, sigma).
func Lognormal(mu, sigma float64) Law {
	return Law{logNormalDensity, func(y float64) float64 { return portable.Exp(mu + float64(sigma*y)) }, unbounded}
}

// Gamma is the gamma law.
func Gamma(shape, scale float64) Law {
	return Law{logGammaDensity(shape), func(y float64) float64 { return shape * scale * portable.Exp(y) }, unbounded}
}

// Weibull is the Weibull law, which is exponential at shape 1.
func Weibull(shape, scale float64) Law {
	return Law{logGammaDensity(1), func(y float64) float64 { return scale * portable.Exp(y/shape) }, unbounded}
}

// Beta is the beta law. Its y is the log odds, less their mode.
func Beta(a, b float64) Law {
	below := func(a, b, y float64) float64 {
		return float64(a*y) - float64((a+b)*portable.Log((b+float64(a*portable.Exp(y)))/(a+b)))
	}
	logDensity := func(y float64) float64 {
		if y > 0 {
			return below(b, a, -y) // by symmetry, so that nothing overflows
		}
		return below(a, b, y)
	}
	return Law{logDensity, func(y float64) float64 { return a / (a + float64(b*portable.Exp(-y))) }, unbounded}
}
