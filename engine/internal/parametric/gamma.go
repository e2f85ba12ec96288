package parametric

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/solver"
)

// BestGamma returns the gamma density of a given mass that has the least loss, and that loss.
// It searches a grid of means and then by compass steps, with the shape at least 1.
func BestGamma(ctx context.Context, objective solver.Objective, mass float64, firstLag, width int) (kernel []float64, loss float64, err error) {
	if d, ok := objective.(gammaFinder); ok {
		return d.BestGamma(mass)
	}
	gamma, out := basis.Gamma(mass, firstLag, width), backend.Evaluation{Gradient: make([]float64, width)}
	kernel, loss = make([]float64, width), math.Inf(1)
	var mean, shape float64 // logarithms
	var tried tangents
	improves := func(trial ...float64) bool {
		if err != nil {
			return false
		}
		w := gamma.Kernel(trial)
		if tried.ruleOut(w, loss) {
			return false
		}
		if err = objective.Evaluate(ctx, w, backend.NoCurvature, &out); err != nil {
			return false
		}
		if tried.add(w, &out); !(out.Loss < loss) {
			return false
		}
		mean, shape, loss = trial[0], trial[1], out.Loss
		copy(kernel, w)
		return true
	}
	for trial := math.Log(float64(width)); trial > 0.5; trial -= 0.25 {
		improves(trial, 0.5)
		improves(trial, 2.5)
	}
	for step, left := 0.12, 40; step > 0.02 && left > 0; left-- {
		if !improves(mean+step, shape) && !improves(mean-step, shape) &&
			!improves(mean, shape+4*step) && !improves(mean, max(shape-4*step, 0)) {
			step /= 2
		}
	}
	return kernel, loss, err
}

// gammaFinder is an objective whose back end makes the same search.
type gammaFinder interface {
	BestGamma(mass float64) (kernel []float64, loss float64, err error)
}

// tangents are planes that touch a loss. It is convex in the kernel, so it lies above each.
type tangents []tangent

type tangent struct {
	atZero   float64
	gradient []float64
}

func (t *tangents) add(w []float64, at *backend.Evaluation) {
	if !math.IsInf(at.Loss, 0) {
		*t = append(*t, tangent{at.Loss - floats.Dot(at.Gradient, w), slices.Clone(at.Gradient)})
	}
}

// ruleOut reports whether the loss at w is sure to be over the one given.
func (t tangents) ruleOut(w []float64, loss float64) bool {
	for _, plane := range slices.Backward(t) {
		if plane.atZero+floats.Dot(plane.gradient, w) > loss {
			return true
		}
	}
	return false
}
