package infer_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/curves"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/kernels"
)

// generations returns 100 cases who each infect one person after 14 steps, for five
// generations. A share of them recover, after duration steps.
func generations(duration int, share float64) *ensemble.Ensemble {
	const interval = 14
	o := ensemble.Outbreak{Infections: make([]float64, 120), Recoveries: make([]float64, 120)}
	for k := 0; k < 5*interval; k += interval {
		o.Infections[k], o.Recoveries[k+duration] = 100, 100*share
	}
	return must(ensemble.New(1, o))
}

func TestLagsReachInfectionsThatFollowRecovery(t *testing.T) {
	f := fit(t, generations(6, 1), kernels.Options{Transmission: kernels.Constant, NoIntervals: true})
	near(t, "the generation time", f.MeanGenerationTime.Estimate, 14, 0.01)
}

func TestLagsHaveAMarginWhereManyHaveNotRecovered(t *testing.T) {
	o := kernels.Options{Kernels: only("D"), NoIntervals: true}
	all, half := fit(t, generations(7, 1), o), fit(t, generations(7, 0.5), o)
	near(t, "the last lag", float64(half.Lags), (1+tuned.UnrecoveredMargin)*float64(all.Lags), 0.05)
}

func TestLagsPastTheSeriesChangeNoFittedValue(t *testing.T) {
	const steps = 20
	cut := edited(major(t, "N1B", 1, 0.1), func(_ int, o *ensemble.Outbreak) {
		o.Infections, o.Recoveries = o.Infections[:steps], o.Recoveries[:steps]
	})
	for name, o := range map[string]kernels.Options{
		"default": {}, "paper": {Model: "paper"}, "gaussian ridge": {Loss: "gaussian", Penalty: "ridge"},
		"missed cases": {TruePositive: 0.9}, "changing": {Transmission: kernels.Changing}, "no intervals": {NoIntervals: true},
	} {
		o.Lags = steps - 1
		want := fit(t, cut, o)
		o.Lags = kernels.MaxLags
		got := fit(t, cut, o)
		if warns(want, "lags_beyond_data") || !warns(got, "lags_beyond_data") || got.Lags != o.Lags {
			t.Errorf("%s: the warnings are %v and then %v, at %d lags", name, codes(want), codes(got), got.Lags)
		}
		if !reflect.DeepEqual([]any{got.R0, got.MeanGenerationTime, got.MeanDuration, got.Kernels.I}, []any{want.R0, want.MeanGenerationTime, want.MeanDuration, want.Kernels.I}) {
			t.Errorf("%s: R0, a mean or I depends on lags that no row holds", name)
		}
		for i, c := range curves.Of(got, nil)[:3] {
			fitted := curves.Of(want, nil)[i].Curve
			if n := len(c.Values); c.Kernel.FirstLag+n-1 != o.Lags || c.Kernel.LastInformedLag != steps-1 || !o.NoIntervals && len(c.Low)+len(c.High) != 2*n {
				t.Fatalf("%s: %s has %d values, informed up to lag %d", name, c.Name, n, c.Kernel.LastInformedLag)
			}
			if c.Name == "A" && got.Transmission == kernels.Changing {
				continue
			}
			if n := len(fitted.Values); !reflect.DeepEqual(c.Informed().Curve, fitted) || slices.Max(c.Values[n:]) > 0 {
				t.Errorf("%s: %s is not the fit of %d lags and then zeros", name, c.Name, steps-1)
			} else if !o.NoIntervals {
				atLeast(t, name+": the band of "+c.Name+" past the series", slices.Min(c.High[n:]), slices.Max(fitted.High))
			}
		}
	}
}

func TestEachKernelEndsWithItsOwnResponse(t *testing.T) {
	e := edited(generations(6, 0.5), func(_ int, o *ensemble.Outbreak) {
		copy(o.Recoveries[31:], slices.Repeat([]float64{math.NaN()}, 100))
		copy(o.Infections[51:], slices.Repeat([]float64{math.NaN()}, 100))
	})
	k := fit(t, e, kernels.Options{Lags: 200, Kernels: only("A", "D", "B"), Smoothing: new(1.0)}).Kernels
	if got := []int{k.A.LastInformedLag, k.D.LastInformedLag, k.B.LastInformedLag}; !slices.Equal(got, []int{50, 30, 30}) {
		t.Errorf("A, D and B are informed up to lags %v", got)
	}
	atMost(t, "A past its infections", slices.Max(k.A.Values[50:]), 0)
	atMost(t, "B past its recoveries", slices.Max(k.B.Values[31:]), 0)
}

func TestOutbreaksThatEndedShowZerosPastTheirSeries(t *testing.T) {
	e := major(t, "N1B", 1, 0.25)
	want, got := fit(t, e, kernels.Options{Lags: 100}), fit(t, e, kernels.Options{Lags: kernels.MaxLags})
	if warns(want, "lags_beyond_data") || got.Kernels.D.LastInformedLag != 100 || !reflect.DeepEqual(got.R0, want.R0) {
		t.Errorf("100 lags warn of %v, and more are informed up to lag %d", codes(want), got.Kernels.D.LastInformedLag)
	}
	near(t, "the band of D at the last lag", got.Kernels.D.High[kernels.MaxLags], want.Kernels.D.High[100], 0)
}

func TestStepsOfDifferentOutbreaksDoNotAddUpToASeries(t *testing.T) {
	snapshots := slices.Repeat([]ensemble.Outbreak{{Infections: []float64{0, 500, 600}, Recoveries: []float64{0, 7, 8}}}, 12)
	for _, o := range []kernels.Options{{}, {Lags: 1}, {Kernels: only("D")}} {
		_, err := engine.Fit(t.Context(), threads(1), must(ensemble.New(1, snapshots...)), o)
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "the longest of the 12 has 2") {
			t.Errorf("got %v", err)
		}
	}
	mixed := must(ensemble.New(1, snapshots[0], ensemble.Outbreak{Infections: make([]float64, 20)}, generations(6, 1).At(0)))
	var refused []bool
	if err := engine.FitEach(t.Context(), threads(1), mixed, kernels.Options{Lags: 20, Smoothing: new(0.0)}, func(_ int, _ *kernels.Fit, failure error) error {
		refused = append(refused, errors.Is(failure, fault.ErrInput))
		return nil
	}); err != nil || !slices.Equal(refused, []bool{true, true, false}) {
		t.Errorf("fitted one by one, the outbreaks are refused as in %v, with the error %v", refused, err)
	}
}

func TestABatchThatInfectsNobodyBoundsR0(t *testing.T) {
	for _, o := range []ensemble.Outbreak{
		{Infections: append([]float64{500}, make([]float64, 9)...)},
		{Infections: []float64{500, 0, 0}, Recoveries: []float64{0, 200, 300}},
	} {
		f := fit(t, must(ensemble.New(1, o)), kernels.Options{Lags: 2, Transmission: kernels.Constant})
		near(t, "R0's upper end", *f.R0.High, 3.0/500, 1e-12)
	}
}
