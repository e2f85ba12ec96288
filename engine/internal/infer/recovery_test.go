package infer_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/kernels"
)

func TestOtherDiseasesAreRecoveredWithEveryDefault(t *testing.T) {
	for _, o := range []engine.SimulateOptions{
		{Disease: must(disease.Parse(1.6, "gamma:4,1.5", "beta:2,2")), Population: 3000, Dt: 0.5, Count: 60},
		{Disease: must(disease.Parse(4, "weibull:3,10", "step:0.3")), Population: 1e10, Dt: 1, Count: 2},
		{Disease: must(disease.Parse(2, "table:3=1,9=1", "constant")), Population: 1000, Dt: 0.5, Count: 40},
	} {
		o.MajorOnly = true
		d, f := o.Disease, fit(t, simulate(t, o), kernels.Options{})
		what := d.Duration.String() + ": "
		near(t, what+"R0", f.R0.Estimate, d.R0, 0.015)
		near(t, what+"the generation time", f.MeanGenerationTime.Estimate, d.MeanGenerationTime(), 0.04)
		near(t, what+"the mean duration", f.MeanDuration.Estimate, d.Duration.Mean(), 0.015)
		for name, c := range compare(f, d) {
			atMost(t, what+"the error of "+name, c.err, map[string]float64{"A": 0.08, "D": 0.07, "B": 0.03, "I": 0.2}[name])
		}
		atMost(t, what+"the mass past the last lag", 1-floats.Sum(d.Truth(f.Dt, f.Lags).D), 1e-3)
		atMost(t, what+"the last lag", float64(f.Lags)*f.Dt, 2.5*d.Duration.UpperQuantile(1e-4))
		if len(f.Warnings) > 0 {
			t.Errorf("%swarnings %v", what, codes(f))
		}
	}
}

func TestFixedDurationStaysASpikeWithAnIntervalAroundIt(t *testing.T) {
	for _, duration := range []string{"fixed:1", "fixed:1.03"} {
		d := must(disease.Parse(2.5, duration, "constant"))
		e := simulate(t, engine.SimulateOptions{Disease: d, Count: 1, MajorOnly: true})
		f := fit(t, e, kernels.Options{Kernels: only("D"), Lags: 60})
		near(t, duration+": the mass at lags 20 and 21", floats.Sum(f.Kernels.D.Values[20:22]), 1, 0.1)
		atMost(t, duration+": the interval's width", *f.MeanDuration.High-*f.MeanDuration.Low, 0.02)
		if !holds(f.MeanDuration, d.Duration.Mean()) {
			t.Errorf("%s: the interval is %v to %v", duration, *f.MeanDuration.Low, *f.MeanDuration.High)
		}
	}
}

func TestCorrectionUndoesReportingError(t *testing.T) {
	d, e := named("N1C"), major(t, "N1C", 100, 0.2)
	for _, rates := range [][2]float64{{0.85, 0.01}, {0.5, 0}} {
		reported := must(engine.Observe(e, engine.ObserveOptions{TruePositive: rates[0], FalsePositive: rates[1], Seed: 1}))
		o := kernels.Options{Lags: 25, Kernels: only("A", "D", "B"), NoIntervals: true}
		atMost(t, "R0 uncorrected", fit(t, reported, o).R0.Estimate, 0.9*d.R0)
		o.TruePositive, o.FalsePositive = rates[0], rates[1]
		f := fit(t, reported, o)
		near(t, "R0", f.R0.Estimate, d.R0, 0.05)
		near(t, "the mean duration", f.MeanDuration.Estimate, d.Duration.Mean(), 0.03)
		atMost(t, "the error of B", compare(f, d)["B"].err, 0.015)
		if len(f.Warnings) > 0 {
			t.Errorf("at %v: warnings %v", rates, codes(f))
		}
	}
}

func TestInfectionsWithinAStepDoNotPileUpInI(t *testing.T) {
	for _, profile := range []string{"beta:2,5", "constant"} {
		d := must(disease.Parse(2.5, "gamma:4,1.5", profile))
		o := engine.SimulateOptions{Disease: d, Population: 5e6, Dt: 1, Count: 30, MajorOnly: true}
		f := fit(t, simulate(t, o), kernels.Options{Kernels: only("D", "I")})
		atMost(t, profile+": the error of I", compare(f, d)["I"].err, 0.25)
		again := disease.Disease{R0: d.R0, Duration: d.Duration, Profile: must(disease.ProfileTable(f.Kernels.I.Values))}
		near(t, profile+": the generation time that I implies", again.MeanGenerationTime(), d.MeanGenerationTime(), 0.05)
	}
}

func TestANarrowPeakAmongEmptyLagsIsNotSmoothedAway(t *testing.T) {
	d, e := named("N2H"), major(t, "N2H", 12, 0.05)
	for i := range e.Len() {
		for name, c := range compare(fit(t, e.Slice(i, i+1), kernels.Options{Lags: 100, Kernels: only("A", "D"), NoIntervals: true}), d) {
			atLeast(t, "the peak of "+name+" over the true one", floats.Max(c.Values)/floats.Max(c.truth), 0.4)
		}
	}
}

func TestBandOfYoungOutbreaksHoldsALatePeak(t *testing.T) {
	d := must(disease.Parse(3, "gamma:2.9,3.4", "beta:3.8,1.1"))
	e := simulate(t, engine.SimulateOptions{Disease: d, Population: 3500, Initial: 5, Dt: 0.54, Horizon: 46, Count: 40, MajorOnly: true})
	held, lags, width := 0.0, 0.0, 0.0
	for i := range e.Len() {
		a := compare(fit(t, e.Slice(i, i+1), kernels.Options{Kernels: only("A", "D")}), d)["A"]
		for _, ok := range heldByBand(a) {
			if lags++; ok {
				held++
			}
		}
		width += (floats.Sum(a.High) - floats.Sum(a.Low)) / float64(len(a.High)) / floats.Max(a.truth) / float64(e.Len())
	}
	atLeast(t, "the share of lags held", held/lags, 0.9)
	atMost(t, "the band's width over the peak", width, 2)
}

func TestManyMinorOutbreaksPinDownR0(t *testing.T) {
	for name, r0 := range map[string]float64{"EC": 0.7, "N1B": 0.4} {
		d := named(name)
		d.R0 = r0
		f := fit(t, simulate(t, engine.SimulateOptions{Disease: d, Population: 10000, Dt: 0.1, Count: 2000}), kernels.Options{Kernels: only("A", "D")})
		atMost(t, name+": R0's upper end over its lower", *f.R0.High / *f.R0.Low, 1.2)
		atMost(t, name+": the generation time's upper end over its lower", *f.MeanGenerationTime.High / *f.MeanGenerationTime.Low, 2)
		if !holds(f.R0, r0) || !holds(f.MeanGenerationTime, d.MeanGenerationTime()) {
			t.Errorf("%s: an interval misses the truth: %.300s", name, asJSON(t, f)[150:])
		}
	}
}

func TestStepsLongerThanAGenerationGiveIntervalsThatHold(t *testing.T) {
	for _, name := range only("N1B", "DC") {
		d, f := named(name), fit(t, major(t, name, 50, 1), kernels.Options{Kernels: only("A", "D")})
		if !holds(f.R0, d.R0) || !holds(f.MeanGenerationTime, d.MeanGenerationTime()) || !warns(f, "coarse_steps") {
			t.Errorf("%s: warnings %v, and %.300s", name, codes(f), asJSON(t, f)[150:])
		}
	}
}
