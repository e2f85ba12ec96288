package uncertainty

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestAroundKeepsItsLevelWhereverTheEstimateIs(t *testing.T) {
	centre := distuv.Normal{Mu: 10, Sigma: 2}
	for _, estimate := range []float64{-30, 5, 6.5, 10, 13, 14, 50} {
		low, high := around(estimate, centre.Mu, centre.Sigma)
		if held := centre.CDF(high) - centre.CDF(low); math.Abs(held-0.95) > 1e-9 || estimate <= low || estimate >= high {
			t.Errorf("for %v, %v to %v holds %v", estimate, low, high, held)
		}
	}
	if low, high := around(1, 2, 0); low != 1 || high != 2 {
		t.Errorf("without error: %v to %v", low, high)
	}
}
