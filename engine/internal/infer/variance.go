package infer

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/interval"
	"github.com/epikernel/epikernel/engine/internal/quadratic"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// The most outbreaks that a variance is worked out from, before it is scaled up to all.
const (
	outbreaksForBands   = 8
	outbreaksForNumbers = 200
)

// overdispersion is how much more the counts vary than the model says, if they do.
func (k *fitted) overdispersion() float64 {
	return max(k.dispersion()/max(k.expectedDispersion(k.W), 0.1), 1)
}

// pull returns the penalty's gradient.
func (k *fitted) pull() []float64 {
	gradient := make([]float64, k.width)
	k.applied.AddGradient(gradient, k.W)
	return gradient
}

// smoothingBias returns how far the penalty would move the kernel, were it the truth.
func (k *fitted) smoothingBias() []float64 {
	bias := k.system.Solve(k.pull())
	floats.Scale(-1, bias)
	return bias
}

// stiffness returns the curvature that stands in for the slope that holds a weight
// at 0: such a weight is exponential, with the inverse of that slope as its scale.
func (k *fitted) stiffness() []float64 {
	slopes := k.pull()
	floats.Add(slopes, k.model.Gradient)
	level := slopes[floats.MaxIdx(k.W)] // the cap's multiplier, where it binds
	for j, w := range k.W {
		if slopes[j] -= min(level, 0); w > 0 {
			slopes[j] = 0
		}
		slopes[j] *= slopes[j] / max(k.noise, 1e-9)
	}
	return slopes
}

// band returns the kernel with its pointwise band. The penalty counts as a prior,
// which allows for smoothing bias on average over the lags (Nychka, JASA 83, 1988).
func (k *fitted) band(ctx context.Context, blur float64) (kernels.Curve, error) {
	ceiling := 1.0 // for lags that the data do not reach
	if k.kind == series.A {
		ceiling = max(2*floats.Sum(k.W), 3/max(k.counts, 1))
	}
	variances := k.model.Factor(k.prior, k.stiffness(), quadratic.All(k.width)).Diagonal()
	floats.Scale(k.noise, variances)
	if k.data.Gaussian || k.kind == series.B {
		free := quadratic.Positive(k.W)
		units := make([][]float64, len(free))
		for i, j := range free {
			units[i] = make([]float64, k.width)
			units[i][j] = 1
		}
		exact, err := k.variances(ctx, units, outbreaksForBands)
		if err != nil {
			return kernels.Curve{}, err
		}
		for i, j := range free {
			variances[j] = exact[i]
		}
	}
	curve := kernels.Curve{Values: k.W, Low: make([]float64, k.width), High: make([]float64, k.width)}
	bias := k.smoothingBias()
	for j, w := range k.W {
		curve.Low[j], curve.High[j] = interval.Band(w, bias[j], math.Hypot(math.Sqrt(variances[j]), blur*w), ceiling)
	}
	return curve, nil
}

// variances returns the variance of each linear function of the kernel. Only
// infections vary as the Poisson loss takes them to; the rest need a sandwich.
func (k *fitted) variances(ctx context.Context, functions [][]float64, outbreaks int) ([]float64, error) {
	system := k.system
	asAssumed := k.kind == series.A && !k.data.Gaussian
	if !asAssumed && !k.data.Gaussian {
		information, err := quadratic.At(ctx, k.Evaluator, k.W, backend.Expected)
		if err != nil {
			return nil, err
		}
		system = information.Factor(k.prior, nil, quadratic.Positive(k.W))
	}
	directions := make([][]float64, len(functions))
	for j, c := range functions {
		directions[j] = system.Solve(c)
	}
	variations := make([]variation, len(functions))
	if !asAssumed || k.data.Len() >= interval.FewestToScatter {
		var err error
		if variations, err = k.scoreVariance(ctx, directions, outbreaks); err != nil {
			return nil, err
		}
	}
	variances := make([]float64, len(functions))
	for j, v := range variations {
		fromPrior := 2 * k.prior.Value(directions[j])
		if asAssumed {
			v.model = floats.Dot(functions[j], directions[j]) - fromPrior
		}
		variances[j] = v.Widen(max(v.model, 0)*k.overdispersion()) + k.noise*fromPrior
	}
	return variances, nil
}

// linearErrors returns the smoothing bias and the variance of linear functions of the kernel.
func (k *fitted) linearErrors(ctx context.Context, outbreaks int, functions ...[]float64) (biases, variances []float64, err error) {
	bias := k.smoothingBias()
	for _, c := range functions {
		biases = append(biases, floats.Dot(c, bias))
	}
	variances, err = k.variances(ctx, functions, outbreaks)
	return biases, variances, err
}
