package tensors

import (
	"context"
	"math"
	"slices"

	"gorgonia.org/tensor"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// RegressionOptions pick one of the regressions that engine.Fit solves.
type RegressionOptions struct {
	Kernel string // "A", "D" or "B"
	Lags   int    // the last lag, in steps, from 1 to kernels.MaxLags
	Model  string // "default" or "paper"
	Loss   string // "poisson" (the default) or "gaussian"
}

// Regression is a kernel's regression without its penalty: the mean of the
// response is the design times the kernel. It is for one goroutine at a time.
type Regression struct {
	problem   *backend.Regression
	evaluator backend.Evaluator
}

// NewRegression prepares a regression on a back end. Close it after use.
func NewRegression(ctx context.Context, b backend.Backend, e *ensemble.Ensemble, o RegressionOptions) (*Regression, error) {
	if err := (kernels.Options{Lags: o.Lags, Model: o.Model, Loss: o.Loss}).Validate(); err != nil {
		return nil, err
	}
	if !slices.Contains([]string{"A", "D", "B"}, o.Kernel) || o.Lags == 0 {
		return nil, fault.Inputf("a regression needs the kernel A, D or B and its last lag, but has %q and %d", o.Kernel, o.Lags)
	}
	data := series.New(e, series.Conventions{Paper: o.Model == "paper", Gaussian: o.Loss == "gaussian", Reported: 1})
	r := &Regression{problem: data.Regression(series.Kind(o.Kernel), o.Lags)}
	if !r.hasRows() {
		return nil, fault.Inputf("the ensemble has no counts to fit %s to: D and B need recoveries or prevalence", o.Kernel)
	}
	var err error
	if r.evaluator, err = b.Evaluator(ctx, r.problem); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Regression) hasRows() bool {
	var s backend.Series
	for i := range r.problem.Count {
		if r.problem.Series(i, &s); slices.ContainsFunc(s.Y, observed) {
			return true
		}
	}
	return false
}

// FirstLag returns the lag of a kernel's first value, and of the design's first column.
func (r *Regression) FirstLag() int { return r.problem.FirstLag }

// Close releases what the back end holds for r.
func (r *Regression) Close() error { return r.evaluator.Close() }

// Design returns the design matrix, with a column for each lag, and the response
// vector. The rows are the steps of each outbreak in turn. As in a fit, an ended
// outbreak goes on with zeros until its last case is out of the kernel's reach,
// and steps that are unobserved, or that no earlier case can explain, are left out.
func (r *Regression) Design(ctx context.Context) (design, response *tensor.Dense, err error) {
	width := r.problem.Width
	var s backend.Series
	var y, rows []float64
	for i := range r.problem.Count {
		r.problem.Series(i, &s)
		y = append(y, slices.DeleteFunc(s.Y, math.IsNaN)...)
		if len(y) > maxCells/width {
			return nil, nil, checkSize("the design's first part alone", len(y), width)
		}
	}
	x := make([]float64, 0, len(y)*width)
	for i := range r.problem.Count {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		r.problem.Series(i, &s)
		rows = slices.Grow(rows[:0], len(s.Y)*width)[:len(s.Y)*width]
		if err := r.evaluator.Rows(ctx, i, rows); err != nil {
			return nil, nil, err
		}
		for k, count := range s.Y {
			if observed(count) {
				x = append(x, rows[k*width:(k+1)*width]...)
			}
		}
	}
	return dense(x, len(y), width), dense(y, len(y)), nil
}

// Gradient returns the loss at a kernel, Σ (μ − y·log μ) or ½·Σ (y − μ)², and
// its gradient. It does not build the design, so it suits ensembles of any size.
func (r *Regression) Gradient(ctx context.Context, kernel tensor.Tensor) (loss float64, gradient *tensor.Dense, err error) {
	out, err := r.evaluate(ctx, kernel, backend.NoCurvature)
	if err != nil {
		return 0, nil, err
	}
	return out.Loss, dense(out.Gradient, r.problem.Width), nil
}

// Hessian returns the loss's second derivatives at a kernel.
func (r *Regression) Hessian(ctx context.Context, kernel tensor.Tensor) (*tensor.Dense, error) {
	out, err := r.evaluate(ctx, kernel, backend.Observed)
	if err != nil {
		return nil, err
	}
	return dense(out.Hessian, r.problem.Width, r.problem.Width), nil
}

func (r *Regression) evaluate(ctx context.Context, kernel tensor.Tensor, curvature backend.Curvature) (*backend.Evaluation, error) {
	width := r.problem.Width
	w, err := read("the kernel", kernel)
	switch {
	case err != nil:
		return nil, err
	case len(w.values) != width || min(w.rows, w.columns) != 1:
		return nil, fault.Inputf("the kernel has shape %v: it must be a vector of %d values, from lag %d", kernel.Shape(), width, r.FirstLag())
	case slices.ContainsFunc(w.values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }):
		return nil, fault.Inputf("the kernel has a value that is masked or not finite")
	}
	out := &backend.Evaluation{Gradient: make([]float64, width)}
	if curvature != backend.NoCurvature {
		out.Hessian = make([]float64, width*width)
	}
	if err := r.evaluator.Evaluate(ctx, w.values, curvature, out); err != nil {
		return nil, err
	}
	if math.IsInf(out.Loss, 1) {
		return nil, fault.Inputf("the loss is infinite at this kernel, as it is when a positive count has no positive mean")
	}
	return out, nil
}
