package basis

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine/backend"
)

// exponential is the loss exp(a·w), whose derivatives all differ.
type exponential []float64

func (a exponential) Evaluate(_ context.Context, w []float64, _ backend.Curvature, out *backend.Evaluation) error {
	out.Loss = math.Exp(floats.Dot(a, w))
	floats.ScaleTo(out.Gradient, out.Loss, a)
	for i, g := range out.Gradient {
		floats.ScaleTo(out.Hessian[i*len(a):][:len(a)], g, a)
	}
	return nil
}

func TestChainRulesMatchFiniteDifferences(t *testing.T) {
	a, at := exponential{0.3, -0.7, 1.1, 0.5}, []float64{0.4, 0.9}
	for name, c := range map[string]struct {
		basis  Affine
		kernel func(c []float64) []float64
	}{
		"Head": {Head{9, 9, 0.2, 0.6}, func(c []float64) []float64 { return []float64{c[0], c[1], 0.2, 0.6} }},
		"Matrix": {
			Matrix(mat.NewDense(4, 2, []float64{1, 0, 2, 1, 0, -1, 3, 0.5})),
			func(c []float64) []float64 { return []float64{c[0], 2*c[0] + c[1], -c[1], 3*c[0] + c[1]/2} },
		},
	} {
		loss := func(at []float64) float64 { return math.Exp(floats.Dot(a, c.kernel(at))) }
		out := backend.Evaluation{Gradient: []float64{7, 7}, Hessian: slices.Repeat([]float64{7}, 4)}
		if err := NewObjective(a, c.basis).Evaluate(t.Context(), at, backend.Observed, &out); err != nil {
			t.Fatal(err)
		}
		central := &fd.Settings{Formula: fd.Central, Step: 1e-4}
		var hessian mat.SymDense
		fd.Hessian(&hessian, loss, at, central)
		if gradient := fd.Gradient(nil, loss, at, central); math.Abs(out.Loss-loss(at)) > 1e-12 ||
			!floats.EqualApprox(out.Gradient, gradient, 1e-6) || !mat.EqualApprox(mat.NewDense(2, 2, out.Hessian), &hessian, 1e-6) {
			t.Errorf("%s: got %+v, want %v, %v and %v", name, out, loss(at), gradient, hessian.RawSymmetric().Data)
		}
	}
}

func TestGammaIsTheDensityAtTheMiddleOfEachLag(t *testing.T) {
	law, want := distuv.Gamma{Alpha: 3, Beta: 3.0 / 8}, make([]float64, 20)
	for j := range want {
		want[j] = law.Prob(float64(j) + 1.5)
	}
	floats.Scale(2.5/floats.Sum(want), want)
	if got := Gamma(2.5, 1, len(want)).Kernel([]float64{math.Log(8), math.Log(3)}); !floats.EqualApprox(got, want, 1e-7) {
		t.Errorf("got %v, want %v", got, want)
	}
}
