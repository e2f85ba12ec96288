// Package basis writes a kernel in terms of fewer coefficients than it has lags.
package basis

import (
	"context"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/solver"
)

// Basis is a map from coefficients to kernels.
type Basis interface {
	// Kernel returns the kernel's value at each lag, valid until the next call.
	Kernel(coefficients []float64) []float64
}

// Affine is a basis w = w₀ + M·c. A convex loss in w is convex in c, so the solver takes it.
type Affine interface {
	Basis
	// chain sets out's gradient to Mᵀ·g and, if asked, its Hessian to Mᵀ·H·M.
	chain(out, ofKernel *backend.Evaluation, hessian bool)
}

// Objective is a loss in a kernel, seen as a loss in its coefficients.
type Objective struct {
	loss     solver.Objective
	basis    Affine
	ofKernel backend.Evaluation
}

// NewObjective returns the loss in the coefficients of b.
func NewObjective(loss solver.Objective, b Affine) *Objective {
	return &Objective{loss: loss, basis: b}
}

// SetBasis changes to another basis of the same kernel, and keeps the memory.
func (o *Objective) SetBasis(b Affine) { o.basis = b }

// Evaluate implements solver.Objective.
func (o *Objective) Evaluate(ctx context.Context, coefficients []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	w := o.basis.Kernel(coefficients)
	if o.ofKernel.Gradient == nil {
		o.ofKernel = backend.Evaluation{Gradient: make([]float64, len(w)), Hessian: make([]float64, len(w)*len(w))}
	}
	if err := o.loss.Evaluate(ctx, w, curvature, &o.ofKernel); err != nil {
		return err
	}
	out.Loss = o.ofKernel.Loss
	o.basis.chain(out, &o.ofKernel, curvature != backend.NoCurvature)
	return nil
}
