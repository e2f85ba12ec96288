package design

import (
	"math"
	"testing"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/series"
)

// cohorts opens the regression of D on outbreaks of these sizes, in which everyone recovers after a step.
func cohorts(t *testing.T, reported float64, sizes ...float64) *Problem {
	t.Helper()
	e := &ensemble.Ensemble{Dt: 1}
	for _, size := range sizes {
		if err := e.Append(&ensemble.Outbreak{Infections: []float64{size, 0}, Recoveries: []float64{0, size}}); err != nil {
			t.Fatal(err)
		}
	}
	p, err := Design{Backend: reference.New(), Kind: series.D, Lags: 1}.Open(t.Context(), series.New(e, series.Conventions{Reported: reported}))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close() })
	return p
}

func TestWeightedSampleHasTheCountsOfAll(t *testing.T) {
	sample, weights, err := cohorts(t, 1, 10, 20, 900, 30, 5, 200, 35).Sample(t.Context(), 4)
	if err != nil {
		t.Fatal(err)
	}
	defer sample.Close()
	total := 0.0
	for i, weight := range weights {
		total += weight * sample.tallies[i].counts
	}
	if len(weights) > 4 || math.Abs(total-1200) > 1e-9 {
		t.Errorf("the weights %v stand for %v counts, want 1200", weights, total)
	}
}

func TestExpectedDispersionOfRecoveriesIsBinomial(t *testing.T) {
	const reported = 0.6
	w := []float64{0.2, 0.7}
	var mean, variance float64 // of one person's reports, summed over the lags
	for _, share := range w {
		mean, variance = mean+reported*share, variance+reported*share*(1-reported*share)
	}
	r, err := cohorts(t, reported, 50).Residuals(t.Context(), w)
	if err != nil || math.Abs(r.Expected-variance/mean) > 1e-12 {
		t.Errorf("got %v and %v, want %v", r.Expected, err, variance/mean)
	}
}
