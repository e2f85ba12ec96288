package quadratic

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/epikernel/epikernel/engine/internal/solver"
)

func TestSystemMatchesTheInverseOverFreeWeights(t *testing.T) {
	m := Model{Expansion: solver.Expansion{W: []float64{1, 0, 2, 3}, Hessian: []float64{4, 1, 1, 0, 1, 5, 2, 1, 1, 2, 6, 2, 0, 1, 2, 7}}}
	s := m.Factor(solver.Smooth(4, 0.5), nil, Positive(m.W))
	var inverse, hat mat.Dense
	if err := inverse.Inverse(mat.NewDense(3, 3, []float64{5, 1, 0, 1, 8, 1, 0, 1, 8})); err != nil {
		t.Fatal(err)
	}
	hat.Mul(&inverse, mat.NewDense(3, 3, []float64{4, 1, 0, 1, 6, 2, 0, 2, 7}))
	got := append(append(s.Solve([]float64{1, 9, 0, 0}), s.Diagonal()...), s.EffectiveDF())
	at := inverse.At
	if want := []float64{at(0, 0), 0, at(1, 0), at(2, 0), at(0, 0), 0, at(1, 1), at(2, 2), hat.Trace()}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestSingularSystemHasHugeFiniteVariance(t *testing.T) {
	m := Model{Expansion: solver.Expansion{W: []float64{1, 1, 1}, Hessian: []float64{1, 1, 0, 1, 1, 0, 0, 0, 0}}}
	s := m.Factor(nil, nil, All(3))
	if seen, unseen := s.Norm([]float64{1, 1, 0}), s.Norm([]float64{1, -1, 1}); math.Abs(seen-1) > 1e-6 || !(unseen > 1e9) || math.IsInf(unseen, 0) {
		t.Errorf("variances %v and %v", seen, unseen)
	}
}
