package compare

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/epikernel/epikernel/engine/backend"
)

// Tolerance is the most by which a regression's values may differ, as a share
// of the largest value of the same kind, or of 1 if that is more.
const Tolerance = 1e-11

// Quantity is one kind of value that an evaluator gives.
type Quantity struct {
	Name   string
	Values []float64
}

// Regression returns an error unless both back ends give the same values at a kernel.
func Regression(ctx context.Context, tested, trusted backend.Backend, problem *backend.Regression, kernel []float64) error {
	got, err := Quantities(ctx, tested, problem, kernel)
	if err != nil {
		return err
	}
	want, err := Quantities(ctx, trusted, problem, kernel)
	if err != nil {
		return err
	}
	for i := range want {
		if err := Near(got[i].Values, want[i].Values, Tolerance); err != nil {
			return fmt.Errorf("%s: %w", want[i].Name, err)
		}
	}
	return nil
}

// Near returns an error unless the values agree to a share of the largest, or of 1.
func Near(got, want []float64, tolerance float64) error {
	if len(got) != len(want) {
		return fmt.Errorf("%w: there are %d values, not %d", errMismatch, len(got), len(want))
	}
	largest := 1.0
	for _, v := range want {
		if !math.IsInf(v, 0) {
			largest = max(largest, math.Abs(v))
		}
	}
	for i := range want {
		if got[i] != want[i] && !(math.Abs(got[i]-want[i]) <= tolerance*largest) {
			return fmt.Errorf("%w: value %d is %v, not %v", errMismatch, i, got[i], want[i])
		}
	}
	return nil
}

// Quantities returns all that an evaluator gives at a kernel, with the design rows of the last series.
func Quantities(ctx context.Context, b backend.Backend, problem *backend.Regression, kernel []float64) (all []Quantity, err error) {
	e, err := b.Evaluator(ctx, problem)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, e.Close()) }()
	width := problem.Width
	for _, curvature := range []backend.Curvature{backend.NoCurvature, backend.Observed, backend.Expected} {
		out := backend.Evaluation{Gradient: make([]float64, width), Hessian: make([]float64, width*width)}
		if err := e.Evaluate(ctx, kernel, curvature, &out); err != nil {
			return nil, err
		}
		if math.IsInf(out.Loss, 1) {
			out.Gradient, out.Hessian = nil, nil // they are undefined
		}
		all = append(all, Quantity{"loss", []float64{out.Loss}}, Quantity{"gradient", out.Gradient}, Quantity{"Hessian", out.Hessian})
	}
	var means, order, rows []float64
	err = e.Means(ctx, kernel, func(series int, values []float64) {
		means, order = append(means, values...), append(order, float64(series), float64(len(values)))
	})
	if err == nil && problem.Count > 0 {
		var last backend.Series
		problem.Series(problem.Count-1, &last)
		rows = make([]float64, len(last.Y)*width)
		err = e.Rows(ctx, problem.Count-1, rows)
	}
	return append(all, Quantity{"series of means", order}, Quantity{"means", means}, Quantity{"design", rows}), err
}
