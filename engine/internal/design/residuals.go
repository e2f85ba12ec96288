package design

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/internal/solving"
)

// LeastDispersion is the floor of a dispersion that is divided by. A fixed duration has none at all.
const LeastDispersion = 0.1

// Residuals compares a fit's means μ with its responses y.
type Residuals struct {
	Pearson
	Means, MeanSquares float64   // Σ μ and Σ μ²
	Observed, Fitted   []float64 // by step, over the outbreaks

	// Expected is the dispersion under the model. It is 1 for infections. Each person recovers
	// once, so the other responses vary less: 1 − p·Σw²/Σw, with p the share reported.
	Expected float64

	problem *Problem
	steps   int // of the longest outbreak, whose rows may go on
}

// Residuals returns the residuals at the weights w.
func (p *Problem) Residuals(ctx context.Context, w []float64) (*Residuals, error) {
	return p.residuals(ctx, w, true)
}

// LossScale returns Residuals.LossScale at the weights w, and spares the sums by step.
func (p *Problem) LossScale(ctx context.Context, w []float64) (func(df float64) float64, error) {
	r, err := p.residuals(ctx, w, false)
	return r.LossScale, err
}

func (p *Problem) residuals(ctx context.Context, w []float64, bySteps bool) (*Residuals, error) {
	r := &Residuals{Expected: 1, problem: p}
	if mass := floats.Sum(w); p.Kind != series.A && mass != 0 {
		r.Expected = max(1-p.Data.Reported*floats.Dot(w, w)/mass, 0)
	}
	if sums := p.delegate.found(w, solving.Sums); sums != nil && !bySteps {
		r.addSums(Pearson{sums.ChiSquare, sums.Rows}, sums.Sum, sums.SumOfSquares)
		return r, nil
	}
	if e, ok := p.evaluator.(solving.Reducer); ok {
		return r, r.reduce(ctx, e, p.kernel(w))
	}
	err := withMeans(ctx, p, w, func(group *Residuals, _ int, s *backend.Series, means []float64) {
		if group.addSeries(s, means); bySteps {
			group.addSteps(s, means)
		}
	}, r.merge)
	r.Observed, r.Fitted = r.Observed[:r.steps], r.Fitted[:r.steps]
	return r, err
}

func (r *Residuals) addSeries(s *backend.Series, means []float64) {
	var chiSquare, rows, sum, squares float64
	means = means[:len(s.Y)]
	for k, y := range s.Y {
		if math.IsNaN(y) {
			continue
		}
		mean := means[k]
		weight := 1 / (mean + tuned.PearsonOffset)
		chiSquare, rows, sum, squares = chiSquare+(y-mean)*(y-mean)*weight, rows+mean*weight, sum+mean, squares+mean*mean
	}
	r.addSums(Pearson{chiSquare, rows}, sum, squares)
}

func (r *Residuals) addSteps(s *backend.Series, means []float64) {
	r.steps = max(r.steps, len(s.X))
	r.Lengthen(len(s.Y))
	for k, y := range s.Y {
		if !math.IsNaN(y) {
			r.addToStep(k, y, means[k])
		}
	}
}

func (r *Residuals) merge(next *Residuals) {
	if r.steps = max(r.steps, next.steps); r.Observed == nil {
		r.Observed, r.Fitted, next.Observed = next.Observed, next.Fitted, nil
	}
	r.Lengthen(len(next.Observed))
	for k, y := range next.Observed {
		if !math.IsNaN(y) {
			r.addToStep(k, y, next.Fitted[k])
		}
	}
	r.addSums(next.Pearson, next.Means, next.MeanSquares)
}

func (r *Residuals) addSums(p Pearson, means, squares float64) {
	r.ChiSquare, r.Rows, r.Means, r.MeanSquares = r.ChiSquare+p.ChiSquare, r.Rows+p.Rows, r.Means+means, r.MeanSquares+squares
}

func (r *Residuals) addToStep(step int, y, mean float64) {
	r.Observed[step], r.Fitted[step] = orZero(r.Observed[step])+y, orZero(r.Fitted[step])+mean
}

func orZero(sum float64) float64 {
	if math.IsNaN(sum) {
		return 0
	}
	return sum
}

// Lengthen makes room for this many steps.
func (r *Residuals) Lengthen(steps int) {
	more := max(steps-len(r.Observed), 0)
	r.Observed, r.Fitted = slices.Grow(r.Observed, more), slices.Grow(r.Fitted, more)
	for range more {
		r.Observed, r.Fitted = append(r.Observed, math.NaN()), append(r.Fitted, math.NaN())
	}
}

// AddRow takes one row.
func (r *Residuals) AddRow(step int, y, mean float64) {
	r.Add(y-mean, mean)
	r.MeanSquares += mean * mean
	r.Means += mean
	if step < len(r.Observed) {
		r.addToStep(step, y, mean)
	}
}

// LossScale is the factor by which the loss overstates the log-likelihood, once the fit has
// used df degrees of freedom: the dispersion, times Σμ²/Σμ under the Gaussian loss.
func (r *Residuals) LossScale(df float64) float64 {
	scale := r.Dispersion(df, r.Expected)
	if r.problem.Mixing != nil {
		scale = max(scale, r.problem.Counts/tuned.TrustedCounts)
	}
	if r.problem.Data.Gaussian && r.Means > 0 {
		scale *= r.MeanSquares / r.Means
	}
	return scale
}

// Pearson sums up residuals e against the variances v that a model gives them, with a = tuned.PearsonOffset.
type Pearson struct {
	ChiSquare float64 // Σ e² / (v + a)
	Rows      float64 // Σ v / (v + a): what ChiSquare averages under the model
}

// Add takes one row.
func (p *Pearson) Add(residual, variance float64) {
	p.ChiSquare += residual * residual / (variance + tuned.PearsonOffset)
	p.Rows += variance / (variance + tuned.PearsonOffset)
}

// Dispersion is ChiSquare / (Rows − df). Where few rows are left it leans on the value expected.
func (p *Pearson) Dispersion(df, expected float64) float64 {
	return (p.ChiSquare + tuned.DispersionPriorRows*expected) / (max(p.Rows-df, 0) + tuned.DispersionPriorRows)
}
