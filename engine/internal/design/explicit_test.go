package design

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/profile"
	"github.com/epikernel/epikernel/engine/internal/series"
)

func TestExplicitDesignMatchesTheReference(t *testing.T) {
	e, err := ensemble.New(1,
		ensemble.Outbreak{Population: 90, Infections: []float64{2, 0, 1, 4, math.NaN(), 7, 1, 0, 3, 1}, Recoveries: []float64{0, 0, 1, 0, 1, 2, 4, 6, 4, 9}},
		ensemble.Outbreak{Population: 40, Infections: []float64{0, 1, 2}, Imported: []float64{1, 0, 1}})
	if err != nil {
		t.Fatal(err)
	}
	mixing, _ := profile.Mixing([]float64{0, 0.1, 0.3, 0, 0.4, 0.2}, 0)
	w := floats.Span(make([]float64, profile.Cells), 0.2, 0.01)
	for _, c := range []series.Conventions{{Reported: 1}, {Reported: 0.8, False: 0.01, SameStep: 0.2}} {
		p, err := Design{Backend: reference.New(), Kind: series.A, Lags: 5, Mixing: mixing}.Open(t.Context(), series.New(e, c))
		if err != nil {
			t.Fatal(err)
		}
		var got, want backend.Evaluation
		for _, out := range []*backend.Evaluation{&got, &want} {
			out.Gradient, out.Hessian = make([]float64, len(w)), make([]float64, len(w)*len(w))
		}
		if p.Objective.(*explicit).Evaluate(t.Context(), w, backend.Observed, &got) != nil ||
			basis.NewObjective(p.evaluator, p.basis).Evaluate(t.Context(), w, backend.Observed, &want) != nil {
			t.Fatal("the evaluation failed")
		}
		if !(math.Abs(got.Loss-want.Loss) < 1e-11) || !floats.EqualApprox(got.Gradient, want.Gradient, 1e-12) || !floats.EqualApprox(got.Hessian, want.Hessian, 1e-12) {
			t.Errorf("%+v: got %v, want %v", c, got, want)
		}
	}
}
