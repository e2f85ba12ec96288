package smoothing

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/parametric"
	"github.com/epikernel/epikernel/engine/internal/tuned"
)

// keepPeak guards against the marginal likelihood's one bad habit: a narrow peak
// among many empty lags looks like noise to a prior that is the same at every lag.
// If a gamma density explains the counts better than the smoothed kernel does,
// λ falls until the kernel comes nearest to that density.
func (s *Search) keepPeak(ctx context.Context, lambda float64) (float64, error) {
	const stride, maxSteps = 3, 6
	smoothed, err := s.solve(ctx, lambda, 0)
	if err != nil {
		return 0, err
	}
	const parameters = 3 // the density's mass, mean and shape
	lead := tuned.PeakEvidence * (1 + tuned.PeakEvidencePerCV2*s.DurationCV2) * s.lossScale(parameters)
	if s.leastLoss+lead >= smoothed.Loss {
		return lambda, nil
	}
	gamma, loss, err := parametric.BestGamma(ctx, s.Problem.Objective, floats.Sum(smoothed.W), s.FirstLag, s.Problem.Width)
	if err != nil || !(loss+lead < smoothed.Loss) {
		return lambda, err
	}
	nearest, distance := lambda, floats.Distance(smoothed.W, gamma, 2)
	for range maxSteps {
		rougher, err := s.solve(ctx, nearest/stride, 0)
		if err != nil {
			return 0, err
		}
		next := floats.Distance(rougher.W, gamma, 2)
		if next > 0.99*distance {
			break
		}
		nearest, distance = nearest/stride, next
	}
	// The density was fitted to the same noise, so it flatters a rough kernel.
	return min(lambda, tuned.SmoothingBoost*nearest), nil
}
