package engine_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/kernels"
)

func TestAFitGivesBackItsDisease(t *testing.T) {
	const dt, lags = 0.05, 120
	for _, name := range []string{"N1B", "N2H", "DC"} {
		original, err := disease.Case(name)
		if err != nil {
			t.Fatal(err)
		}
		truth := original.Truth(dt, lags)
		a := &kernels.Kernel{FirstLag: 1, Curve: kernels.Curve{Values: truth.A[1:]}}
		d := &kernels.Kernel{Curve: kernels.Curve{Values: truth.D}}
		i := &kernels.Profile{Curve: kernels.Curve{Values: original.Profile.Cells(20)}}
		for has, set := range map[string]kernels.Set{"ADI": {A: a, D: d, I: i}, "AD": {A: a, D: d}, "A": {A: a}} {
			got, warnings, err := engine.DiseaseFromFit(&kernels.Fit{Dt: dt, R0: &kernels.Estimate{Estimate: original.R0}, Kernels: set})
			if err != nil {
				t.Fatal(err)
			}
			back := got.Truth(dt, lags)
			if e := disease.NRMSD(back.A[1:], truth.A[1:]); e > 0.02 || got.R0 != original.R0 || math.Abs(got.MeanGenerationTime()/original.MeanGenerationTime()-1) > 0.03 {
				t.Errorf("%s from %s: A is off by %.3f, R0 is %v, generation time %v", name, has, e, got.R0, got.MeanGenerationTime())
			}
			if keptD := floats.EqualApprox(back.D, truth.D, 1e-6); keptD != (set.D != nil) || keptD == (len(warnings) > 0) {
				t.Errorf("%s from %s: D kept is %v, with warnings %v", name, has, keptD, warnings)
			}
		}
	}
	if _, _, err := engine.DiseaseFromFit(&kernels.Fit{Dt: dt}); !errors.Is(err, fault.ErrInput) {
		t.Errorf("an empty fit gave %v", err)
	}
}
