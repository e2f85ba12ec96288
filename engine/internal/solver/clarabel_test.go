package solver

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
)

func TestAgreesWithClarabel(t *testing.T) {
	data, err := os.ReadFile("../../../testdata/solver/problems.json")
	if err != nil {
		t.Fatal(err)
	}
	var stored []struct {
		Name                    string
		FirstLag, Width         int
		Gaussian, Ridge, Unique bool
		Lambda, Cap, Objective  float64
		Series                  []backend.Series
		W                       []float64
	}
	if err := json.Unmarshal(data, &stored); err != nil || len(stored) == 0 {
		t.Fatalf("%d problems: %v", len(stored), err)
	}
	for _, want := range stored {
		p := problemOf(t, backend.Regression{FirstLag: want.FirstLag, Width: want.Width, Gaussian: want.Gaussian}, want.Series...)
		p.Cap, p.Penalty = want.Cap, Smooth(want.Width, want.Lambda)
		if want.Ridge {
			p.Penalty = Ridge(want.Width, want.Lambda)
		}
		r := solve(t, p)
		checkOptimal(t, want.Name, p, r)
		if excess := (r.Loss + r.Penalty - want.Objective) / p.Counts; math.Abs(excess) > 1e-8 {
			t.Errorf("%s: the objective is %g per count above Clarabel's", want.Name, excess)
		}
		if want.Unique && !floats.EqualApprox(r.W, want.W, 1e-3) {
			t.Errorf("%s: got %v, want %v", want.Name, r.W, want.W)
		}
	}
}
