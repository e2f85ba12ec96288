package uncertainty

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/penalised"
	"github.com/epikernel/epikernel/engine/internal/quadratic"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/solver"
	"github.com/epikernel/epikernel/engine/internal/tuned"
)

// Posterior is the normal approximation to a fitted kernel's error, with the penalty read as a prior.
type Posterior struct {
	*penalised.Fit
	lambda float64 // the prior's
	// These are set by factor.
	prior  solver.Penalty
	system *quadratic.System // H + prior, over the positive weights
}

// NewPosterior returns the posterior of a fit whose regression is still open.
func NewPosterior(fit *penalised.Fit) *Posterior {
	if fit.Kind == series.A {
		return NewPosteriorWithRoom(fit, tuned.RoomOfA)
	}
	return NewPosteriorWithRoom(fit, tuned.RoomOfDuration)
}

// NewPosteriorWithRoom is NewPosterior for a kernel that may move by this share of its height within its mean lag.
func NewPosteriorWithRoom(fit *penalised.Fit, room float64) *Posterior {
	return &Posterior{Fit: fit, lambda: min(fit.Solution.Smoothing, firmestPrior(fit, room))}
}

// factor prepares the algebra on the host.
func (k *Posterior) factor(ctx context.Context) error {
	if err := k.Model.Complete(ctx); err != nil {
		return err
	}
	if k.prior, k.system = k.Applied, k.System; k.lambda < k.Solution.Smoothing {
		k.prior, k.system = k.Penalty(k.Width, k.lambda), nil
	}
	if k.system == nil {
		k.system = k.Model.Factor(k.prior, nil, quadratic.Positive(k.W))
	}
	return nil
}

// firmestPrior returns the largest λ that errors may rest on. Counts that cannot tell shapes apart
// choose a huge one, and would then claim a flat kernel for certain. The prior is a random
// walk, which over n lags moves with the variance n·φ/(2λ).
func firmestPrior(k *penalised.Fit, room float64) float64 {
	m := k.Moments()
	if k.Mixing != nil {
		return k.LossScale() / (2 * square(tuned.RoomOfProfile*m.Mass/float64(k.Width)))
	}
	span := max(m.Mean, 1)
	height := m.Mass / (2 * span)
	if height == 0 {
		return math.Inf(1)
	}
	return k.LossScale() * span / (2 * square(room*height))
}

// penaltyGradient returns P·w, for the penalty that the fit applied.
func (k *Posterior) penaltyGradient() []float64 {
	gradient := make([]float64, k.Width)
	k.Applied.AddGradient(gradient, k.W)
	return gradient
}

// smoothingBias returns how far the penalty would move the kernel, were it the truth: −(H + P)⁻¹·P·w.
func (k *Posterior) smoothingBias() []float64 {
	bias := k.system.Solve(k.penaltyGradient())
	floats.Scale(-1, bias)
	return bias
}

// precision returns H + P over all the weights. One that the gradient g holds at 0 is
// exponential with the scale φ/g, so it gets the curvature g²/φ of a normal law as wide.
func (k *Posterior) precision() *quadratic.System {
	g := k.penaltyGradient()
	floats.Add(g, k.Model.Gradient)
	multiplier := min(g[floats.MaxIdx(k.W)], 0) // the cap's, where it binds
	for j, w := range k.W {
		if g[j] -= multiplier; w > 0 {
			g[j] = 0
		}
		g[j] *= g[j] / max(k.LossScale(), 1e-9)
	}
	return k.Model.Factor(k.prior, g, quadratic.All(k.Width))
}

// sandwichVariances returns the variance of each linear function cᵀw of the kernel, for responses
// that do not vary as the loss takes them to: dᵀ·Var(score)·d + φ·dᵀP·d, with d = (H + P)⁻¹·c.
func (k *Posterior) sandwichVariances(ctx context.Context, functions [][]float64) ([]float64, error) {
	const outbreaks = 8 // the most that the score's variance is worked out from
	bread := k.system
	if !k.Data.Gaussian {
		information, err := k.Information(ctx)
		if err != nil {
			return nil, err
		}
		defer information.Release()
		bread = information.Factor(k.prior, nil, quadratic.Positive(k.W))
	}
	directions := make([][]float64, len(functions))
	for j, c := range functions {
		directions[j] = bread.Solve(c)
	}
	meats, err := k.scoreVariance(ctx, directions, outbreaks)
	if err != nil {
		return nil, err
	}
	variances := make([]float64, len(functions))
	for j, m := range meats {
		variances[j] = k.sandwich(m, k.prior.Value(directions[j]))
	}
	return variances, nil
}

// sandwich returns the variance along a direction, from the score's there and the prior's value.
func (k *Posterior) sandwich(m meat, roughness float64) float64 {
	overdispersion := max(k.Dispersion()/max(k.Residuals.Expected, design.LeastDispersion), 1)
	return m.RobustVariance(max(m.model, 0)*overdispersion) + k.LossScale()*2*roughness
}
