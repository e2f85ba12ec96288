package infer_test

import (
	"math"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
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
				se, miss := width(j)/(2*z), a.Values[j]-truth
				variances, squaredErrors = variances+se*se, squaredErrors+miss*miss
				if lags++; a.Low[j] <= truth && truth <= a.High[j] {
					held++
				}
			}
		}
	}
	atLeast(t, "the share of lags held", held/lags, 0.9)
	atMost(t, "the band's standard error over the real one", math.Sqrt(variances/squaredErrors), 1.8)
}

func TestBandsOfDBAndIHoldTheTruth(t *testing.T) {
	const fits, each = 10, 10
	d, e := named("N1B"), major(t, "N1B", fits*each, 0.1)
	lags, held := map[string]float64{}, map[string]float64{}
	for i := range fits {
		for name, c := range compare(fit(t, e.Slice(i*each, (i+1)*each), kernels.Options{Lags: 50, Kernels: only("D", "B", "I")}), d) {
			for _, holds := range heldByBand(c) {
				if lags[name]++; holds {
					held[name]++
				}
			}
		}
	}
	for _, name := range only("D", "B", "I") {
		atLeast(t, "the share held of "+name, held[name]/lags[name], 0.85)
	}
}

func TestIntervalOfR0AllowsForTheUnknownSize(t *testing.T) {
	const r0, population, attackRate, reported = 3, 1e5, 0.9405, 0.5
	e := simulate(t, engine.SimulateOptions{Disease: must(disease.Parse(r0, "gamma:4,1.5", "constant")), Population: population, Dt: 0.5, Count: 1, MajorOnly: true})
	e = must(engine.Observe(e, engine.ObserveOptions{TruePositive: reported, Seed: 1}))
	got := fit(t, e, kernels.Options{Lags: 30, TruePositive: reported, Kernels: only("A")}).R0
	// Binomial reports blur the attack rate, which sets R0 through the final-size relation.
	finalSize := func(attackRate float64) float64 { return -math.Log(1-attackRate) / attackRate }
	blur := 1.96 * math.Sqrt(attackRate*(1-reported)/reported/population)
	near(t, "the interval's width", *got.High-*got.Low, finalSize(attackRate+blur)-finalSize(attackRate-blur), 0.25)
}
