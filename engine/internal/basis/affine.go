package basis

import (
	"gonum.org/v1/gonum/mat"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/dense"
)

// Matrix returns the basis w = M·c.
func Matrix(m *mat.Dense) Affine {
	lags, width := m.Dims()
	return &matrix{m: m.RawMatrix().Data, kernel: make([]float64, lags), width: width}
}

type matrix struct {
	m      []float64
	kernel []float64
	width  int
}

func (b *matrix) Kernel(coefficients []float64) []float64 {
	dense.DotRows(b.kernel, b.m, coefficients)
	return b.kernel
}

func (b *matrix) chain(out, ofKernel *backend.Evaluation, hessian bool) {
	clear(out.Gradient)
	dense.AddRows(out.Gradient, b.m, ofKernel.Gradient)
	if !hessian {
		return
	}
	clear(out.Hessian)
	column, half := make([]float64, len(b.kernel)), make([]float64, len(b.kernel))
	for j := range b.width {
		for lag := range column {
			column[lag], half[lag] = b.m[lag*b.width+j], 0
		}
		dense.AddRows(half, ofKernel.Hessian, column)
		dense.AddRows(out.Hessian[j*b.width:][:b.width], b.m, half)
	}
}

// Head is the basis whose coefficients are this kernel's first values. The rest stay fixed.
type Head []float64

// Kernel implements Basis.
func (b Head) Kernel(coefficients []float64) []float64 {
	copy(b, coefficients)
	return b
}

func (b Head) chain(out, ofKernel *backend.Evaluation, hessian bool) {
	width := copy(out.Gradient, ofKernel.Gradient)
	for j := 0; j < width && hessian; j++ {
		copy(out.Hessian[j*width:], ofKernel.Hessian[j*len(b):][:width])
	}
}
