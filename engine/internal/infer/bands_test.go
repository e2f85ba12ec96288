package infer_test

import (
	"math"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/kernels"
)

func TestBandOfAIsSmoothAndAsWideAsItsErrors(t *testing.T) {
	const fits, z = 4, 1.96
	d := named("N1B")
	var lags, held, variances, squaredErrors float64
	for seed := range uint64(fits) { // as in the demo
		e := simulate(t, engine.SimulateOptions{Disease: d, Count: 100, MajorOnly: true, Seed: seed})
		a := compare(fit(t, e, kernels.Options{Lags: 100, Kernels: only("A")}), d)["A"]
		width := func(j int) float64 { return a.High[j] - a.Low[j] }
		var bends, widths float64
		for j := 3; j < 60; j++ { // past the steep rise, to where A has died away
			bends, widths = bends+math.Abs(width(j)-(width(j-1)+width(j+1))/2), widths+width(j)
		}
		atMost(t, "the width's departure from that of its neighbours", bends/widths, 0.035)
		for j, truth := range a.truth {
			if truth > 0.01*slices.Max(a.truth) {
				variances, squaredErrors = variances+math.Pow(width(j)/(2*z), 2), squaredErrors+math.Pow(a.Values[j]-truth, 2)
				if lags++; a.Low[j] <= truth && truth <= a.High[j] {
					held++
				}
			}
		}
	}
	atLeast(t, "the share of lags held", held/lags, 0.9)
	atMost(t, "the band's standard error over the real one", math.Sqrt(variances/squaredErrors), 1.8)
}
