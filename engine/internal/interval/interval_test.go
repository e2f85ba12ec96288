package interval

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestAroundKeepsItsLevelWhereverTheEstimateIs(t *testing.T) {
	centre := distuv.Normal{Mu: 10, Sigma: 2}
	for _, estimate := range []float64{-30, 5, 6.5, 10, 13, 14, 50} {
		low, high := Around(estimate, centre.Mu, centre.Sigma)
		if held := centre.CDF(high) - centre.CDF(low); math.Abs(held-0.95) > 1e-9 || estimate <= low || estimate >= high {
			t.Errorf("for %v, %v to %v holds %v", estimate, low, high, held)
		}
	}
	if low, high := Around(1, 2, 0); low != 1 || high != 2 {
		t.Errorf("without error: %v to %v", low, high)
	}
}

func TestScatterWidensOnlyPastChance(t *testing.T) {
	var s Scatter
	for i := range 9 {
		s.Add(float64(i)) // 9 times their variance is 67.5
	}
	if kept, widened := s.Widen(40), s.Widen(30); kept != 40 || widened != 67.5 {
		t.Errorf("40 became %v, and 30 became %v", kept, widened)
	}
}
