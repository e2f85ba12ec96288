// Package penalised solves a kernel's regression under its penalty, with λ given or chosen.
package penalised

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/quadratic"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/smoothing"
	"github.com/epikernel/epikernel/engine/internal/solver"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/solving"
)

// Fit is a solved problem.
type Fit struct {
	*design.Problem
	W         []float64
	Loss      float64
	Solution  kernels.Solution
	Applied   solver.Penalty // at the solution's λ
	Residuals *design.Residuals

	Model       *quadratic.Model  // the loss near W
	System      *quadratic.System // the penalised Hessian, over the positive weights; nil after a delegated solve
	EffectiveDF float64
}

// Solve fits p at the λ given, or chooses one if that is nil.
func Solve(ctx context.Context, p *design.Problem, given *float64) (*Fit, error) {
	lambda, model, err := prepare(ctx, p, given)
	if err != nil {
		return nil, err
	}
	task := p.Unpenalised()
	task.Penalty, task.Wants = p.Penalty(p.Width, lambda), solving.DF|solving.Means
	var result solver.Result
	switch {
	case isPool(p):
		result, model, err = solvePool(ctx, p, task, model != nil)
	case model == nil:
		result, model, err = quadratic.Solve(ctx, task)
	default:
		task.Tolerance = 1e-12 // where Solve's last steps take it
		result, err = model.Resolve(ctx, task)
	}
	if err != nil {
		return nil, err
	}
	k := &Fit{
		Problem: p, Applied: task.Penalty, W: result.W, Loss: result.Loss, Model: model,
		Solution:    kernels.Solution{Smoothing: lambda, Status: string(result.Status), Iterations: result.Iterations, Gap: result.Gap},
		EffectiveDF: result.DF,
	}
	if !model.Delegated() {
		k.System = model.Factor(task.Penalty, nil, quadratic.Positive(result.W))
		k.EffectiveDF = k.System.EffectiveDF()
	}
	k.Residuals, err = p.Residuals(ctx, k.W)
	return k, err
}

// SolveOnce fits the data and closes the regression, so the result makes no more passes, and has no Model.
func SolveOnce(ctx context.Context, d design.Design, data *series.Data, given *float64) (*Fit, error) {
	d.NoBands = true
	p, err := d.Open(ctx, data)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	k, err := Solve(ctx, p, given)
	if err == nil {
		k.Release()
	}
	return k, err
}

// Near returns the weights under λ on data like those that gave start.
func Near(ctx context.Context, d design.Design, data *series.Data, lambda float64, start []float64) ([]float64, error) {
	p, err := d.Open(ctx, data)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	task := p.Unpenalised()
	task.Penalty, task.Start, task.Tolerance = p.Penalty(p.Width, lambda), start, 1e-6
	model := quadratic.New(p.Width)
	defer model.Release()
	result, err := model.Resolve(ctx, task)
	return result.W, err
}

// prepare returns the λ given, or else chooses it, with the model to solve from: an empty one
// for p.Start, and nil for no start. A large pool chooses λ from a sample, as the roughness of a
// kernel does not depend on how much is known of it, and also starts from the sample's kernel.
func prepare(ctx context.Context, p *design.Problem, given *float64) (lambda float64, near *quadratic.Model, err error) {
	const large, sampled, rowsPerLag = 2000, 500, 8
	switch {
	case given != nil && floats.Sum(p.Near) > 0:
		p.Start = p.Near
		return *given, &quadratic.Model{}, nil
	case given != nil:
		return *given, nil, nil
	case p.Data.Len() > large && p.Counts > 0:
		sample, _, err := p.Sample(ctx, sampled)
		if err != nil {
			return 0, nil, err
		}
		defer sample.Close()
		if lambda, near, err = prepare(ctx, sample, nil); err != nil {
			return 0, nil, err
		}
		if p.Start = sample.Start; len(near.W) > 0 {
			p.Start = near.W
		}
		return lambda, &quadratic.Model{}, nil
	}
	search := smoothing.Search{
		Problem: p.Unpenalised(), Penalty: p.Penalty, Small: p.PositiveRows <= rowsPerLag*p.Lags,
		Density: p.Kind != series.B && p.Mixing == nil, FirstLag: p.FirstLag, DurationCV2: p.DurationCV2,
		LossScale: p.LossScale,
	}
	if isPool(p) { // the search begins without a penalty
		pilot, curved := p.Unpenalised(), *p
		curved.NoBands = false // λ rests on the Hessian
		pilot.Tolerance = 1e-2 / min(max(p.Counts, 1e3), 1e6)
		if _, search.Near, err = solvePool(ctx, &curved, pilot, false); err != nil {
			return 0, nil, err
		}
	}
	if lambda, err = search.Choose(ctx); err != nil || search.Small {
		return lambda, search.Near, err
	}
	// The search ran on a quadratic model, so only its kernel is of use.
	if p.Start = search.Near.W; len(p.Start) == 0 {
		p.Start = search.Problem.Start
	}
	return lambda, &quadratic.Model{}, nil
}

// Release frees the Model and System for later fits.
func (k *Fit) Release() {
	k.Model.Release()
	k.Model, k.System = nil, nil
}

// Dispersion is the variance of the counts about the fit, over their mean.
func (k *Fit) Dispersion() float64 {
	return k.Residuals.Dispersion(k.EffectiveDF, k.Residuals.Expected)
}

// LossScale is the factor by which the loss overstates the log-likelihood.
func (k *Fit) LossScale() float64 { return k.Residuals.LossScale(k.EffectiveDF) }

// Moments returns those of the fitted kernel, in steps.
func (k *Fit) Moments() basis.Moments { return basis.MomentsOf(k.W, k.FirstLag) }

// Kernel returns the fit as it is reported, with the values and band of curve.
func (k *Fit) Kernel(curve kernels.Curve) *kernels.Kernel {
	return &kernels.Kernel{
		FirstLag: k.FirstLag, Curve: curve, Solution: k.Solution, Dispersion: k.Dispersion(),
		Unexplained: k.Unexplained, Observed: k.Residuals.Observed, Fitted: k.Residuals.Fitted,
	}
}
