package law

import "math"

// checkedInverse returns the x in [0, limit] at which a rising function reaches
// the target. It bisects only where the guess misses, as gonum's inverses do in
// the tails of extreme shapes.
func checkedInverse(rising func(float64) float64, target, guess, limit float64) float64 {
	if math.Abs(rising(guess)-target) <= 1e-9*math.Abs(target) {
		return guess
	}
	// Positive floats are ordered as their bits are.
	low, high := uint64(0), math.Float64bits(limit)
	for low < high {
		if middle := low + (high-low)/2; rising(math.Float64frombits(middle)) < target {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return math.Float64frombits(low)
}
