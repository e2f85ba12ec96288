package smoothing

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
)

// evidence is the lead in log-likelihood at which the reference is believed.
const evidence = 1.5

// keepPeak guards against the marginal likelihood's one bad habit: a narrow peak
// among many empty lags looks like noise to a prior that is the same at every lag.
// If a gamma density explains the counts better than the smoothed kernel does,
// λ falls until the kernel comes nearest to that density.
func (s *Search) keepPeak(ctx context.Context, lambda float64) (float64, error) {
	const stride, maxSteps = 3, 6
	smoothed, _, err := s.solve(ctx, lambda)
	if err != nil {
		return 0, err
	}
	g := gammaSearch{Search: s, mass: floats.Sum(smoothed.W), loss: math.Inf(1)}
	if err := g.run(ctx); err != nil || !(g.loss+evidence*(1+3*s.Variation)*s.noise(3) < smoothed.Loss) {
		return lambda, err
	}
	nearest, distance := lambda, floats.Distance(smoothed.W, g.best, 2)
	for range maxSteps {
		rougher, _, err := s.solve(ctx, nearest/stride)
		if err != nil {
			return 0, err
		}
		next := floats.Distance(rougher.W, g.best, 2)
		if next > 0.99*distance {
			break
		}
		nearest, distance = nearest/stride, next
	}
	// The density was fitted to the same noise, so it flatters a rough kernel.
	return min(lambda, boost*nearest), nil
}

// gammaSearch fits a gamma density of a given mass, by the logarithms of its mean and shape.
type gammaSearch struct {
	*Search
	mass              float64
	mean, shape, loss float64
	best, kernel      []float64
	out               backend.Evaluation
	err               error
}

func (g *gammaSearch) run(ctx context.Context) error {
	width := g.Problem.Width
	g.best, g.kernel, g.out.Gradient = make([]float64, width), make([]float64, width), make([]float64, width)
	for mean := math.Log(float64(width)); mean > 0.5; mean -= 0.25 {
		for _, shape := range []float64{0.5, 2.5} {
			g.improves(ctx, mean, shape)
		}
	}
	for step, left := 0.12, 40; step > 0.02 && left > 0; left-- {
		if !g.improves(ctx, g.mean+step, g.shape) && !g.improves(ctx, g.mean-step, g.shape) &&
			!g.improves(ctx, g.mean, g.shape+4*step) && !g.improves(ctx, g.mean, max(g.shape-4*step, 0)) {
			step /= 2
		}
	}
	return g.err
}

func (g *gammaSearch) improves(ctx context.Context, logMean, logShape float64) bool {
	if g.err != nil {
		return false
	}
	mean, shape := math.Exp(logMean), math.Exp(logShape)
	for j := range g.kernel {
		t := (float64(g.FirstLag+j) + 0.5) / mean
		g.kernel[j] = math.Exp((shape-1)*math.Log(t)-shape*(t-1)) + 1e-9
	}
	floats.Scale(g.mass/floats.Sum(g.kernel), g.kernel)
	g.err = g.Problem.Objective.Evaluate(ctx, g.kernel, backend.NoCurvature, &g.out)
	if g.err != nil || !(g.out.Loss < g.loss) {
		return false
	}
	g.mean, g.shape, g.loss = logMean, logShape, g.out.Loss
	copy(g.best, g.kernel)
	return true
}
