package penalised_test

import (
	"math"
	"testing"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/penalised"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/solver"
	"github.com/epikernel/epikernel/engine/internal/tuned"
)

func TestOnlyDensitiesAreSmoothedPastTheBalance(t *testing.T) {
	d, err := disease.Case("N1C")
	if err != nil {
		t.Fatal(err)
	}
	e, err := engine.Simulate(t.Context(), reference.New(), engine.SimulateOptions{Disease: d, Count: 2, Population: 5000, Dt: 0.2, MajorOnly: true, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	for kind, want := range map[series.Kind]float64{series.D: tuned.SmoothingBoost, series.B: 1} {
		solve := func(lambda *float64) *penalised.Fit {
			k, err := penalised.SolveOnce(t.Context(), design.Design{Backend: reference.New(), Kind: kind, Lags: 30},
				series.New(e, series.Conventions{Reported: 1}), lambda)
			if err != nil {
				t.Fatal(err)
			}
			return k
		}
		// At the balance, twice the penalty is the dispersion times the degrees of freedom.
		lambda := solve(nil).Solution.Smoothing / want
		k := solve(&lambda)
		if ratio := 2 * solver.Smooth(k.Width, lambda).Value(k.W) / (k.LossScale() * k.EffectiveDF); !(math.Abs(math.Log(ratio)) < 0.2) {
			t.Errorf("%s: at the chosen λ over %v, the two sides have the ratio %.3f", kind, want, ratio)
		}
	}
}
