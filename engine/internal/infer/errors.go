package infer

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/interval"
	"github.com/epikernel/epikernel/engine/internal/quadratic"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// The most outbreaks that a variance is worked out from, before it is scaled up to all.
const (
	outbreaksForBands   = 8
	outbreaksForNumbers = 100
)

// overdispersion is how much more the counts vary than the model says, if they do.
func (k *fitted) overdispersion() float64 {
	return max(k.dispersion()/max(k.expectedDispersion(k.W), 0.1), 1)
}

// pull returns the penalty's gradient, which is what smoothing bias answers to.
func (k *fitted) pull(w []float64) []float64 {
	gradient := make([]float64, k.width)
	k.penalty(k.width, k.lambda).AddGradient(gradient, w)
	return gradient
}

// stiffness returns the curvature that stands in for the slope that holds a weight
// at 0: such a weight is exponential, with the inverse of that slope as its scale.
func (k *fitted) stiffness() []float64 {
	slopes := k.pull(k.W)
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

// isPoisson reports whether the Hessian is a fair measure of the score's variance.
func (k *fitted) isPoisson() bool { return !k.data.Gaussian && k.kind != series.B }

// band returns the kernel with its pointwise band. The penalty counts as a prior,
// which allows for smoothing bias on average over the lags (Nychka, JASA 83, 1988).
func (k *fitted) band(ctx context.Context, blur float64) (kernels.Curve, error) {
	ceiling := 1.0 // for lags that the data do not reach
	if k.kind == series.A {
		ceiling = max(2*floats.Sum(k.W), 3/max(k.counts, 1))
	}
	variances := k.model.Factor(k.penalty(k.width, k.lambda), k.stiffness(), quadratic.All(k.width)).Diagonal()
	floats.Scale(k.noise, variances)
	if !k.isPoisson() {
		free := quadratic.Positive(k.W)
		units := make([][]float64, len(free))
		for i, j := range free {
			units[i] = make([]float64, k.width)
			units[i][j] = 1
		}
		exact, err := k.sandwich(ctx, units, outbreaksForBands)
		if err != nil {
			return kernels.Curve{}, err
		}
		for i, j := range free {
			variances[j] = exact[i]
		}
	}
	curve := kernels.Curve{Values: k.W, Low: make([]float64, k.width), High: make([]float64, k.width)}
	bias := k.system.Solve(k.pull(k.W))
	for j, w := range k.W {
		curve.Low[j], curve.High[j] = interval.Band(w, -bias[j], math.Hypot(math.Sqrt(variances[j]), blur*w), ceiling)
	}
	return curve, nil
}

// sandwich returns the variance of each linear function of the kernel, from how the
// counts really vary, where the loss takes them for something else.
func (k *fitted) sandwich(ctx context.Context, functions [][]float64, outbreaks int) ([]float64, error) {
	if len(functions) == 0 {
		return nil, nil
	}
	system, penalty := k.system, k.penalty(k.width, k.lambda)
	if !k.data.Gaussian {
		information, err := k.evaluate(ctx, k.W, backend.Expected)
		if err != nil {
			return nil, err
		}
		system = (&quadratic.Model{W: k.W, Hessian: information.Hessian}).Factor(penalty, nil, quadratic.Positive(k.W))
	}
	directions, fromPrior := mat.NewDense(k.width, len(functions), nil), make([]float64, len(functions))
	for j, c := range functions {
		direction := system.Solve(c)
		directions.SetCol(j, direction)
		fromPrior[j] = 2 * k.noise * penalty.Value(direction)
	}
	variances, err := k.scoreVariance(ctx, directions, outbreaks)
	if err == nil {
		floats.Add(variances, fromPrior)
	}
	return variances, err
}

// linearErrors returns the smoothing bias and the variance of linear functions of the kernel.
func (k *fitted) linearErrors(ctx context.Context, outbreaks int, functions ...[]float64) (biases, variances []float64, err error) {
	shift := k.system.Solve(k.pull(k.W))
	for _, c := range functions {
		biases = append(biases, -floats.Dot(c, shift))
	}
	if k.kind != series.A || k.data.Gaussian || k.data.Len() > 1 {
		variances, err = k.sandwich(ctx, functions, outbreaks)
		return biases, variances, err
	}
	for _, c := range functions {
		variances = append(variances, k.overdispersion()*k.system.Norm(c))
	}
	return biases, variances, nil
}
