package parametric

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
)

// lagCounts is the Poisson loss of counts by lag. If it is blind, it gives no gradient.
type lagCounts struct {
	counts []float64
	blind  bool
	calls  int
}

func (l *lagCounts) Evaluate(_ context.Context, w []float64, _ backend.Curvature, out *backend.Evaluation) error {
	l.calls, out.Loss = l.calls+1, 0
	for j, y := range l.counts {
		out.Loss += w[j] - y*math.Log(w[j])
		if out.Gradient[j] = 1 - y/w[j]; l.blind {
			out.Gradient[j] = math.NaN()
		}
	}
	return nil
}

func TestTangentsSaveWorkAndLeaveTheBestGamma(t *testing.T) {
	const mass, width = 200, 60
	for _, truth := range [][]float64{{2, 0.2}, {2.9, 1.5}, {3.4, 3.5}} {
		pruned := lagCounts{counts: basis.Gamma(mass, 0, width).Kernel(truth)}
		whole := lagCounts{counts: pruned.counts, blind: true}
		got, _, _ := BestGamma(t.Context(), &pruned, mass, 0, width)
		want, _, _ := BestGamma(t.Context(), &whole, mass, 0, width)
		if !slices.Equal(got, want) || 3*pruned.calls > 2*whole.calls {
			t.Errorf("%v: %d evaluations give %.3g, and %d give %.3g", truth, pruned.calls, got, whole.calls, want)
		}
	}
}
