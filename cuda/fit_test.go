package cuda_test

import (
	"math"
	"testing"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/kernels"
)

// fitTolerance is what docs/cuda.md states, as a share of the largest value.
const fitTolerance = 1e-6

func expectNear(t *testing.T, name string, got, want []float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", name, len(got), len(want))
	}
	largest, worst := 0.0, 0.0
	for i := range want {
		largest, worst = max(largest, math.Abs(want[i])), max(worst, math.Abs(got[i]-want[i]))
	}
	if !(worst <= fitTolerance*largest) {
		t.Errorf("%s differs by %.1e of its largest value", name, worst/largest)
	}
}

func values(e *kernels.Estimate) (all []float64) {
	if e != nil {
		all = append(all, e.Estimate)
	}
	if e != nil && e.Low != nil && e.High != nil {
		all = append(all, *e.Low, *e.High)
	}
	return all
}

func matchFits(t *testing.T, got, want *kernels.Fit) {
	t.Helper()
	expectNear(t, "R0", values(got.R0), values(want.R0))
	expectNear(t, "the generation time", values(got.MeanGenerationTime), values(want.MeanGenerationTime))
	expectNear(t, "the duration", values(got.MeanDuration), values(want.MeanDuration))
	g, w := got.Kernels, want.Kernels
	for name, curves := range map[string][2]kernels.Curve{
		"A": {g.A.Curve, w.A.Curve}, "D": {g.D.Curve, w.D.Curve}, "B": {g.B.Curve, w.B.Curve}, "I": {g.I.Curve, w.I.Curve},
	} {
		expectNear(t, name, curves[0].Values, curves[1].Values)
		expectNear(t, name+"'s band", curves[0].High, curves[1].High)
	}
}

func TestPooledFitsAgree(t *testing.T) {
	zero, some := 0.0, 30.0
	for name, o := range map[string]engine.FitOptions{
		"N1B": {},
		"EC":  {Lags: 40, Smoothing: &zero},
		"DC":  {Lags: 20},
		"DB":  {Lags: 20, Model: "paper", Smoothing: &some},
		"N2H": {Lags: 33, Loss: "gaussian", Penalty: "ridge", Smoothing: &some},
		"N1C": {Lags: 30, TruePositive: 0.95, Smoothing: &some},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name != "DB" {
				t.Skip("slow")
			}
			b := open(t)
			e := simulate(t, b, name, 6)
			got, err := engine.Fit(t.Context(), b, e, o)
			must(t, err)
			want, err := engine.Fit(t.Context(), reference.New(), e, o)
			must(t, err)
			matchFits(t, got, want)
			expectCount(t, "regression_hessian", 10, many)
		})
	}
}

func TestFitsOfEachOutbreakAgree(t *testing.T) {
	b, smoothing := open(t), 100.0
	e, o := simulate(t, b, "N1B", 12), engine.FitOptions{Lags: 25, Smoothing: &smoothing}
	var want []*kernels.Fit
	must(t, engine.FitEach(t.Context(), reference.New(), e, o, func(_ int, fit *kernels.Fit, failure error) error {
		want = append(want, fit)
		return failure
	}))
	seen := 0
	must(t, engine.FitEach(t.Context(), b, e, o, func(i int, fit *kernels.Fit, failure error) error {
		if seen++; failure == nil {
			matchFits(t, fit, want[i])
		}
		return failure
	}))
	if seen != 12 {
		t.Errorf("got %d fits, want 12", seen)
	}
}
