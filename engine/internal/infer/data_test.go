package infer_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/kernels"
)

func TestPrevalenceStandsInForRecoveries(t *testing.T) {
	e, o := major(t, "N1B", 5, 0.2), kernels.Options{Lags: 20}
	counted := edited(e, func(_ int, o *ensemble.Outbreak) {
		o.Prevalence = floats.CumSum(o.Recoveries, floats.SubTo(o.Recoveries, o.Infections, o.Recoveries))
		o.Recoveries = nil
	})
	want, got := fit(t, e, o), fit(t, counted, o)
	if !reflect.DeepEqual(got.Kernels.I, want.Kernels.I) || !reflect.DeepEqual(got.Kernels.B.Curve, want.Kernels.B.Curve) {
		t.Error("prevalence and recoveries give different fits")
	}
	impossible := edited(counted, func(_ int, o *ensemble.Outbreak) { o.Prevalence[5] += 100 })
	if set := fit(t, impossible, o).Kernels; set.B == nil || set.D != nil {
		t.Errorf("prevalence that outruns the cases gave B %v and D %v, want only B", set.B != nil, set.D != nil)
	}
}

func TestUnobservedStepsAreNotZeros(t *testing.T) {
	e, o := major(t, "N1C", 60, 0.2), kernels.Options{Lags: 25}
	holed := edited(e, func(i int, o *ensemble.Outbreak) {
		for k := 3 + i%7; k+3 < len(o.Infections); k += 7 {
			o.Infections[k], o.Recoveries[k+2] = math.NaN(), math.NaN()
		}
	})
	want, got := fit(t, e, o), fit(t, holed, o)
	near(t, "R0", got.R0.Estimate, want.R0.Estimate, 0.03)
	near(t, "the mean duration", got.MeanDuration.Estimate, want.MeanDuration.Estimate, 0.03)
	near(t, "the mass of D", floats.Sum(got.Kernels.D.Values), 1, 0.02)
	atMost(t, "the error of B", compare(got, named("N1C"))["B"].err, 0.06)
}

func TestImportsInfectButAreNotExplained(t *testing.T) {
	// Each import infects three people two steps later, and nobody else infects.
	o := ensemble.Outbreak{Infections: make([]float64, 60), Imported: make([]float64, 60)}
	for k := 0; k < 50; k += 10 {
		o.Imported[k], o.Infections[k+2] = 1, 3
	}
	f := fit(t, must(ensemble.New(1, o)), kernels.Options{Lags: 3, Smoothing: new(0.0)})
	near(t, "R0", f.R0.Estimate, 15.0/20, 1e-6)
	near(t, "the generation time", f.MeanGenerationTime.Estimate, 2, 1e-6)
	if f.Kernels.A.Unexplained != 0 {
		t.Errorf("%v counts are unexplained", f.Kernels.A.Unexplained)
	}
}

func TestPoolsOfUnlikeOutbreaks(t *testing.T) {
	d := named("N1B")
	pool := &ensemble.Ensemble{Dt: 0.1}
	for _, o := range []engine.SimulateOptions{
		{Population: 500, Count: 40}, // with minor ones
		{Population: 5000, Count: 4, Initial: 10},
		{Population: 2000, Count: 10, Horizon: 3, Initial: 3},
	} {
		o.Disease, o.Dt = d, pool.Dt
		pool.Extend(simulate(t, o))
	}
	f := fit(t, pool, kernels.Options{})
	near(t, "R0", f.R0.Estimate, d.R0, 0.02)
	near(t, "the generation time", f.MeanGenerationTime.Estimate, d.MeanGenerationTime(), 0.04)
	near(t, "the mean duration", f.MeanDuration.Estimate, d.Duration.Mean(), 0.02)
	if f.Population != 0 || !slices.Equal(codes(f), only("unfinished_outbreak")) {
		t.Errorf("population %v, warnings %v", f.Population, codes(f))
	}
}

func TestFractionalCountsFitAsWholeOnesDo(t *testing.T) {
	e, o := major(t, "EC", 5, 0.25), kernels.Options{Lags: 20, Smoothing: new(0.0)}
	scaled := edited(e, func(_ int, o *ensemble.Outbreak) {
		floats.Scale(0.37, o.Infections)
		floats.Scale(0.37, o.Recoveries)
		o.Population *= 0.37
	})
	want, got := fit(t, e, o), fit(t, scaled, o)
	near(t, "R0", got.R0.Estimate, want.R0.Estimate, 1e-4)
	near(t, "the mean duration", got.MeanDuration.Estimate, want.MeanDuration.Estimate, 1e-4)
	if warns(got, "unfinished_outbreak") {
		t.Error("rounding left someone infected")
	}
}

func TestRefusals(t *testing.T) {
	ones := slices.Repeat([]float64{1}, 20)
	batch := append([]float64{500}, make([]float64, 12)...)
	cases := ensemble.Outbreak{Name: "x", Infections: ones}
	for _, c := range []struct {
		outbreak ensemble.Outbreak
		options  kernels.Options
		want     string
	}{
		{ensemble.Outbreak{Name: "x", Infections: ones, Population: 19}, kernels.Options{}, `"x" has 20 infections in a population of 19`},
		{ensemble.Outbreak{Infections: []float64{0, math.NaN(), 0}}, kernels.Options{}, "no cases"},
		{ensemble.Outbreak{Infections: ones[:8]}, kernels.Options{}, "too short"},
		{ensemble.Outbreak{Infections: []float64{0, 0, 0, 1, 2}}, kernels.Options{Lags: 2}, "too short"},
		{ensemble.Outbreak{Infections: slices.Concat(batch, ones[:2])}, kernels.Options{}, "none until the last 2 steps"},
		{ensemble.Outbreak{Infections: slices.Concat(batch, []float64{1, math.NaN(), math.NaN()})}, kernels.Options{}, "none until the last 2 steps"},
		{ensemble.Outbreak{Infections: batch, Imported: append(make([]float64, 12), 9)}, kernels.Options{Lags: 5}, "none until the last 2 steps"},
		{ensemble.Outbreak{Infections: batch, Population: 500}, kernels.Options{}, "leaves nobody to infect"},
		{ensemble.Outbreak{Infections: batch[:4]}, kernels.Options{Lags: 30, Kernels: only("A")}, "the 3 steps after it are too few"},
		{ensemble.Outbreak{Infections: batch}, kernels.Options{Transmission: kernels.Changing}, "no generation time to find"},
		{ensemble.Outbreak{Infections: []float64{1, 1e300, 1}}, kernels.Options{Lags: 2}, "the limit is"},
		{cases, kernels.Options{Kernels: only("D")}, "D needs recoveries"},
		{cases, kernels.Options{Kernels: only("B")}, "B needs recoveries or prevalence"},
		{cases, kernels.Options{Kernels: only("I")}, "I needs recoveries"},
		{ensemble.Outbreak{Infections: ones, Recoveries: make([]float64, 20)}, kernels.Options{Kernels: only("D")}, "zero or missing"},
		{cases, kernels.Options{FalsePositive: 0.01}, "no population"},
		{cases, kernels.Options{FalsePositive: 2}, "at most 1"},
		{cases, kernels.Options{Lags: 2001}, "from 1 to 2000"},
	} {
		_, err := engine.Fit(t.Context(), threads(1), must(ensemble.New(1, c.outbreak)), c.options)
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an input error with %q", err, c.want)
		}
	}
}
