package design

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/dense"
	"github.com/epikernel/epikernel/engine/internal/series"
)

// mostExplicitRows is about where a back end's threads start to repay its work on every pair of lags.
const mostExplicitRows = 10_000

// explicit is the Poisson loss in the cells of I, from a stored design. With so few
// columns, that costs a tenth of a Hessian in the lags.
type explicit struct {
	rows       []float64 // those with a count
	y, offset  []float64
	linear     []float64 // the sum of all the observed rows
	offsets    float64   // likewise
	means, aux []float64
}

func (p *Problem) newExplicit() *explicit {
	lags, cells := p.Mixing.Dims()
	mixing := p.Mixing.RawMatrix().Data
	e := &explicit{rows: make([]float64, 0, p.PositiveRows*cells), linear: make([]float64, cells)}
	e.y, e.offset = make([]float64, 0, p.PositiveRows), make([]float64, 0, p.PositiveRows)
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	var reversed, scales []float64
	exposure := make([]float64, lags)
	for i := range p.Data.Len() {
		p.Load(i, &s.Series)
		steps := len(s.Y)
		reversed, scales = append(reversed[:0], make([]float64, steps+lags)...), append(scales[:0], make([]float64, steps+lags)...)
		for k, x := range s.X[:min(len(s.X), steps)] {
			reversed[steps-1-k] = x
		}
		for k, y := range s.Y {
			if math.IsNaN(y) {
				continue
			}
			scales[k] = series.At(s.Scale, k, 1)
			if e.offsets += series.At(s.Offset, k, 0); y > 0 {
				e.rows = append(e.rows, make([]float64, cells)...)
				row := e.rows[len(e.rows)-cells:]
				dense.AddRows(row, mixing, reversed[steps-1-k+p.FirstLag:][:lags])
				floats.Scale(scales[k], row)
				e.y, e.offset = append(e.y, y), append(e.offset, series.At(s.Offset, k, 0))
			}
		}
		for k, x := range s.X[:min(len(s.X), steps)] {
			if x > 0 {
				floats.AddScaled(exposure, x, scales[k+p.FirstLag:][:lags])
			}
		}
	}
	dense.AddRows(e.linear, mixing, exposure)
	e.means, e.aux = slices.Clone(e.y), slices.Clone(e.y)
	return e
}

// Evaluate implements solver.Objective, with the observed curvature for either kind.
func (e *explicit) Evaluate(_ context.Context, w []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	dense.DotRows(e.means, e.rows, w)
	out.Loss = e.offsets + floats.Dot(e.linear, w)
	product := 1.0 // most counts are 1, and their means can share one logarithm
	for i, y := range e.y {
		mean := e.means[i] + e.offset[i]
		if mean <= 0 {
			out.Loss = math.Inf(1)
			return nil
		}
		if next := product * mean; y == 1 && next > 1e-100 && next < 1e100 {
			product = next
		} else {
			out.Loss -= y * math.Log(mean)
		}
		inverse := 1 / mean
		e.aux[i], e.means[i] = -y*inverse, y*inverse*inverse
	}
	out.Loss -= math.Log(product)
	copy(out.Gradient, e.linear)
	dense.AddRows(out.Gradient, e.rows, e.aux)
	if curvature != backend.NoCurvature {
		dense.Gram(out.Hessian, e.rows, e.means, len(w))
	}
	return nil
}
