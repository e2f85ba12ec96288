package basis

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/epikernel/epikernel/engine/backend"
)

// Matrix returns the basis w = M·c.
func Matrix(m *mat.Dense) Affine {
	lags, _ := m.Dims()
	return &matrix{m, make([]float64, lags)}
}

type matrix struct {
	m      *mat.Dense
	kernel []float64
}

func (b *matrix) Kernel(coefficients []float64) []float64 {
	for j := range b.kernel {
		b.kernel[j] = floats.Dot(b.m.RawRowView(j), coefficients)
	}
	return b.kernel
}

func (b *matrix) chain(out, ofKernel *backend.Evaluation, hessian bool) {
	clear(out.Gradient)
	for j, g := range ofKernel.Gradient {
		floats.AddScaled(out.Gradient, g, b.m.RawRowView(j))
	}
	if hessian {
		lags, width := b.m.Dims()
		var half mat.Dense
		half.Mul(b.m.T(), mat.NewDense(lags, lags, ofKernel.Hessian))
		mat.NewDense(width, width, out.Hessian).Mul(&half, b.m)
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
