package reference

import (
	"context"
	"math"

	"github.com/epikernel/epikernel/engine/backend"
)

// Evaluator prepares a regression for repeated evaluation.
func (*Backend) Evaluator(ctx context.Context, problem *backend.Regression) (backend.Evaluator, error) {
	return &evaluator{problem: *problem, row: make([]float64, problem.Width)}, ctx.Err()
}

// evaluator builds one design row at a time.
type evaluator struct {
	problem backend.Regression
	series  backend.Series
	row     []float64
}

func (e *evaluator) load(ctx context.Context, series int) error {
	e.problem.Series(series, &e.series)
	return ctx.Err()
}

// design writes row k of the loaded series.
func (e *evaluator) design(k int, row []float64) {
	scale := 1.0
	if len(e.series.Scale) > 0 {
		scale = e.series.Scale[k]
	}
	for j := range row {
		row[j] = 0
		if at := k - e.problem.FirstLag - j; at >= 0 && at < len(e.series.X) {
			row[j] = scale * e.series.X[at]
		}
	}
}

// mean returns μ for row k, and leaves the design row in e.row.
func (e *evaluator) mean(k int, kernel []float64) float64 {
	e.design(k, e.row)
	mean := 0.0
	if len(e.series.Offset) > 0 {
		mean = e.series.Offset[k]
	}
	for j, a := range e.row {
		mean += a * kernel[j]
	}
	return mean
}

// terms returns one row's loss, its derivative in μ, and its weight in the matrix.
func (e *evaluator) terms(y, mean float64, curvature backend.Curvature) (loss, slope, weight float64) {
	switch {
	case e.problem.Gaussian:
		return (y - mean) * (y - mean) / 2, mean - y, 1
	case y == 0:
		loss, slope = mean, 1
	case mean <= 0:
		return math.Inf(1), 0, 0
	default:
		loss, slope, weight = mean-y*math.Log(mean), 1-y/mean, y/mean/mean
	}
	if curvature == backend.Expected {
		weight = 1 / max(mean, backend.MinMean)
	}
	return loss, slope, weight
}

func (e *evaluator) Evaluate(ctx context.Context, kernel []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	width := e.problem.Width
	out.Loss = 0
	clear(out.Gradient)
	if curvature != backend.NoCurvature {
		clear(out.Hessian)
	}
	for i := range e.problem.Count {
		if err := e.load(ctx, i); err != nil {
			return err
		}
		if err := e.addSeries(ctx, kernel, curvature, out); err != nil {
			return err
		}
	}
	if curvature != backend.NoCurvature {
		for i := range width {
			for j := range i {
				out.Hessian[j*width+i] = out.Hessian[i*width+j]
			}
		}
	}
	return nil
}

// addSeries adds the loaded series to the loss, the gradient and the Hessian's
// lower triangle.
func (e *evaluator) addSeries(ctx context.Context, kernel []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	total := 0.0
	for k, y := range e.series.Y {
		if math.IsNaN(y) {
			continue
		}
		loss, slope, weight := e.terms(y, e.mean(k, kernel), curvature)
		total += loss
		for j, a := range e.row {
			out.Gradient[j] += slope * a
		}
		if curvature == backend.NoCurvature || weight == 0 {
			continue
		}
		for i, a := range e.row {
			sums := out.Hessian[i*len(e.row):]
			for j, b := range e.row[:i+1] {
				sums[j] += weight * a * b
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	out.Loss += total
	return nil
}

func (e *evaluator) Means(ctx context.Context, kernel []float64, visit func(series int, means []float64)) error {
	var means []float64
	for i := range e.problem.Count {
		if err := e.load(ctx, i); err != nil {
			return err
		}
		means = means[:0]
		for k := range e.series.Y {
			means = append(means, e.mean(k, kernel))
		}
		visit(i, means)
	}
	return nil
}

func (e *evaluator) Rows(ctx context.Context, series int, dst []float64) error {
	if err := e.load(ctx, series); err != nil {
		return err
	}
	for k := range e.series.Y {
		e.design(k, dst[k*e.problem.Width:][:e.problem.Width])
	}
	return nil
}

func (*evaluator) Close() error { return nil }
