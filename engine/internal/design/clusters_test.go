package design

import "testing"

func TestClustersWidenOnlyPastChance(t *testing.T) {
	var s Clusters
	for i := range 9 {
		s.Add(float64(i)) // 9 times their variance is 67.5
	}
	if kept, widened := s.RobustVariance(40), s.RobustVariance(30); kept != 40 || widened != 67.5 {
		t.Errorf("40 became %v, and 30 became %v", kept, widened)
	}
}
