package draw

import "math"

// MaxMean is the largest mean that Poisson takes.
const MaxMean = 32

// CapMargin is how far past twice its mean a count may go.
const CapMargin = 13

// Constants of the exponential, for kernels that vectorise it.
const (
	Ln2High = 0x1.62e4p-1 // short enough for its product with an exponent to be exact
	Ln2Low  = math.Ln2 - Ln2High
)

// Poisson inverts the Poisson law at the top 24 bits of a word, with
// P(0) = e^−mean and P(k) = P(k−1)·mean/k. Rounding can leave the sum of the
// chances just short of 1, so the count is capped, at a value that the true law
// passes less than twice in 10^8 draws.
func Poisson(mean float32, word uint32) uint32 {
	u := float32(word>>8) * 0x1p-24
	chance := expMinus(mean)
	limit := uint32(mean+mean) + CapMargin
	count := uint32(0)
	for below := chance; below <= u && count < limit; below += chance {
		count++
		chance = float32(chance * (mean * (1 / float32(count))))
	}
	return count
}

// expMinus returns e^−x as 2^−n·e^r, with e^r from its Taylor series.
func expMinus(x float32) float32 {
	n := int32(float32(x*math.Log2E) + 0.5)
	r := (float32(float32(n)*Ln2High) - x) + float32(float32(n)*Ln2Low)
	sum := float32(1. / 5040)
	for _, c := range [...]float32{1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1, 1} {
		sum = float32(sum*r) + c
	}
	return math.Float32frombits(math.Float32bits(sum) - uint32(n)<<23)
}
