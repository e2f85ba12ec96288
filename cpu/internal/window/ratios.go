package window

import "math"

// Lanes divides the length of the arrays that Ratios takes.
const Lanes = 8

// leastMean is the least normal number. The inverse of a smaller one may overflow.
const leastMean = 0x1p-1022

// Ratios sets slopes to y/mean and weights to y/mean², and returns Σ y·log(mean). A row with y = 0 gives 0,
// whatever its mean. If another's mean is not positive, it returns −Inf, and the arrays are undefined.
func (k *Kernels) Ratios(slopes, weights, y, means []float64) float64 {
	n := len(y)
	if k.ratios == nil || n == 0 {
		return ratiosPortable(slopes[:n], weights[:n], y, means[:n])
	}
	last := (n - 1) | (Lanes - 1)
	_, _, _, _ = slopes[last], weights[last], y[last], means[last]
	sum, least := k.ratios(&slopes[0], &weights[0], &y[0], &means[0], n)
	if least < leastMean {
		return math.Inf(-1)
	}
	return sum
}

func ratiosPortable(slopes, weights, ys, means []float64) float64 {
	// Most counts are 1, and their means can share one logarithm.
	const small, large = 1e-100, 1e100
	clear(slopes)
	clear(weights)
	sum, product := 0.0, 1.0
	for k, y := range ys {
		mean := means[k]
		if y == 0 {
			continue
		}
		if mean < leastMean {
			return math.Inf(-1)
		}
		inverse := 1 / mean
		slopes[k], weights[k] = y*inverse, y*inverse*inverse
		if next := product * mean; y == 1 && next > small && next < large {
			product = next
		} else {
			sum += y * math.Log(mean)
		}
	}
	return sum + math.Log(product)
}
