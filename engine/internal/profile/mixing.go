// Package profile links the individual infectiousness profile I to the kernels
// A and D.
package profile

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/epikernel/epikernel/engine/backend"
)

// Cells is the number of equal parts of an infection on which I is constant.
const Cells = 20

// Mixing returns the matrix M with A = M·c, where c holds the contacts that an
// average case makes in each cell of its infection. Row j is lag j+1, and the rows
// end with the longest duration. The row for lag 0, which no regression has, comes
// apart. Both are nil if all of D is at lag 0.
func Mixing(d []float64, firstLag int) (m *mat.Dense, sameStep []float64) {
	longest, mean := 0, 0.0
	for j, share := range d {
		if share > 0 {
			longest, mean = firstLag+j, mean+share*float64(firstLag+j)
		}
	}
	if longest == 0 {
		return nil, nil
	}
	raw := make([]float64, (longest+1)*Cells)
	for j, share := range d {
		steps := float64(firstLag + j)
		if share == 0 || steps == 0 {
			continue
		}
		// Long infections make more contacts, which spread over wider cells.
		density := share * Cells / mean
		for cell := range Cells {
			from, to := steps*float64(cell)/Cells, steps*float64(cell+1)/Cells
			for lag := int(from); float64(lag) < to+1; lag++ {
				raw[lag*Cells+cell] += density * (triangleArea(to-float64(lag)) - triangleArea(from-float64(lag)))
			}
		}
	}
	return mat.NewDense(longest, Cells, raw[Cells:]), raw[:Cells]
}

// triangleArea is the area up to x under the unit triangle on [−1, 1], which is
// how an age spreads over lags when both its ends are binned.
func triangleArea(x float64) float64 {
	x = min(max(x, -1), 1)
	if x < 0 {
		return (1 + x) * (1 + x) / 2
	}
	return 1 - (1-x)*(1-x)/2
}

// Evaluator is a regression for A, seen as one for the cells of I.
type Evaluator struct {
	backend.Evaluator
	mixing *mat.Dense
	kernel []float64
	inner  backend.Evaluation
}

// Through returns the regression with the design X·mixing, where X is that of a.
func Through(a backend.Evaluator, mixing *mat.Dense) *Evaluator {
	lags, _ := mixing.Dims()
	return &Evaluator{
		Evaluator: a, mixing: mixing, kernel: make([]float64, lags),
		inner: backend.Evaluation{Gradient: make([]float64, lags), Hessian: make([]float64, lags*lags)},
	}
}

func (e *Evaluator) mix(cells []float64) []float64 {
	for j := range e.kernel {
		e.kernel[j] = floats.Dot(e.mixing.RawRowView(j), cells)
	}
	return e.kernel
}

// Evaluate implements backend.Evaluator.
func (e *Evaluator) Evaluate(ctx context.Context, cells []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	if err := e.Evaluator.Evaluate(ctx, e.mix(cells), curvature, &e.inner); err != nil {
		return err
	}
	out.Loss = e.inner.Loss
	clear(out.Gradient)
	for j, g := range e.inner.Gradient {
		floats.AddScaled(out.Gradient, g, e.mixing.RawRowView(j))
	}
	if curvature != backend.NoCurvature {
		e.project(out.Hessian)
	}
	return nil
}

// project writes Mᵀ·H·M.
func (e *Evaluator) project(hessian []float64) {
	lags := len(e.kernel)
	var half mat.Dense
	half.Mul(e.mixing.T(), mat.NewDense(lags, lags, e.inner.Hessian))
	mat.NewDense(Cells, Cells, hessian).Mul(&half, e.mixing)
}

// Means implements backend.Evaluator.
func (e *Evaluator) Means(ctx context.Context, cells []float64, visit func(series int, means []float64)) error {
	return e.Evaluator.Means(ctx, e.mix(cells), visit)
}
