package smoothing

import (
	"context"
	"math"
	"testing"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/solver"
)

// direct is the loss ½·Σ (y − w)² of weights that are each seen once, with a unit error.
type direct []float64

func (y direct) Evaluate(_ context.Context, w []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	out.Loss = 0
	if curvature != backend.NoCurvature {
		clear(out.Hessian)
	}
	for j := range y {
		out.Loss, out.Gradient[j] = out.Loss+(y[j]-w[j])*(y[j]-w[j])/2, w[j]-y[j]
		if curvature != backend.NoCurvature {
			out.Hessian[j*len(y)+j] = 1
		}
	}
	return nil
}

func TestChosenLambdaMaximisesTheMarginalLikelihood(t *testing.T) {
	for _, difference := range []float64{5, 10, 100} {
		for _, small := range []bool{false, true} {
			got, err := (&Search{
				Problem: solver.Problem{Objective: direct{50, 50 + difference}, Width: 2, Counts: 100}, Penalty: solver.Smooth, Small: small,
				LossScale: func(context.Context, []float64) (func(float64) float64, error) {
					return func(float64) float64 { return 1 }, nil
				},
			}).Choose(t.Context())
			// The difference has the variance 1/(2λ) from the prior, and 2 from its errors.
			if want := 1 / (2 * (difference*difference - 2)); err != nil || !(math.Abs(math.Log(got/want)) < nearEnough) {
				t.Errorf("a difference of %v gives %v and %v, want %.3g", difference, got, err, want)
			}
		}
	}
}
