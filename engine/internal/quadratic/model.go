// Package quadratic is a loss near one kernel. Once it is known, questions about
// smoothing and uncertainty need no more passes over the data.
package quadratic

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/dense"
	"github.com/epikernel/epikernel/engine/internal/solver"
)

// Model is a loss to second order around W. It is a solver.Objective whose value at W is 0.
type Model struct {
	W, Gradient, Hessian []float64
}

// At expands an objective around w, in one pass.
func At(ctx context.Context, objective solver.Objective, w []float64, curvature backend.Curvature) (*Model, error) {
	out := backend.Evaluation{Gradient: make([]float64, len(w)), Hessian: make([]float64, len(w)*len(w))}
	err := objective.Evaluate(ctx, w, curvature, &out)
	return &Model{w, out.Gradient, out.Hessian}, err
}

// Evaluate implements solver.Objective.
func (m *Model) Evaluate(_ context.Context, w []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	step := floats.SubTo(make([]float64, len(w)), w, m.W)
	for i := range step {
		out.Gradient[i] = floats.Dot(m.Hessian[i*len(step):][:len(step)], step)
	}
	out.Loss = floats.Dot(step, m.Gradient) + floats.Dot(step, out.Gradient)/2
	floats.Add(out.Gradient, m.Gradient)
	if curvature != backend.NoCurvature {
		copy(out.Hessian, m.Hessian)
	}
	return nil
}

// System is the penalised Hessian, factored over some of the weights. It treats
// the others as fixed.
type System struct {
	free    []int
	width   int
	penalty solver.Penalty
	factors dense.Cholesky
	part    []float64
}

// Positive lists the weights that are off their bound.
func Positive(w []float64) []int {
	free := make([]int, 0, len(w))
	for j, v := range w {
		if v > 0 {
			free = append(free, j)
		}
	}
	return free
}

// Factor factors Hessian + penalty + the diagonal stiffness, which may be nil,
// over the free weights. A singular matrix gets the least ridge that mends it.
func (m *Model) Factor(penalty solver.Penalty, stiffness []float64, free []int) *System {
	width, n := len(m.W), len(free)
	s := &System{free: free, width: width, penalty: penalty, part: make([]float64, n)}
	matrix := slices.Clone(m.Hessian)
	penalty.AddHessian(matrix, width)
	largest := 0.0
	for j := range width {
		if stiffness != nil {
			matrix[j*width+j] += stiffness[j]
		}
		largest = max(largest, matrix[j*width+j])
	}
	for i, row := range free {
		for j, column := range free[:i+1] {
			matrix[i*n+j] = matrix[row*width+column]
		}
	}
	for ridge := 1e-14; ; ridge *= 100 {
		for i := range n {
			matrix[i*n+i] += ridge * (matrix[i*n+i] + 1e-14*largest + 1e-100)
		}
		if s.factors.Factor(matrix, n) {
			return s
		}
		if ridge > float64(n) { // the matrix is not finite
			return &System{width: width, penalty: penalty}
		}
	}
}

func (s *System) gather(v []float64) []float64 {
	for i, j := range s.free {
		s.part[i] = v[j]
	}
	return s.part
}

// Solve returns the inverse of the system times v, with 0 for the fixed weights.
func (s *System) Solve(v []float64) []float64 {
	s.factors.Solve(s.gather(v))
	solution := make([]float64, s.width)
	for i, j := range s.free {
		solution[j] = s.part[i]
	}
	return solution
}

// Norm returns vᵀ times the inverse of the system times v.
func (s *System) Norm(v []float64) float64 {
	s.factors.Forward(s.gather(v))
	return floats.Dot(s.part, s.part)
}

// EffectiveDF returns the effective degrees of df, tr((H + P)⁻¹·H): the free weights, less
// the share of each that the penalty settles.
func (s *System) EffectiveDF() float64 {
	df, v := float64(len(s.free)), make([]float64, s.width)
	isFree := make([]bool, s.width)
	for _, j := range s.free {
		isFree[j] = true
	}
	for _, square := range s.penalty {
		to := square.First + len(square.Coefficients)
		if square.Weight > 0 && slices.Contains(isFree[square.First:to], true) {
			copy(v[square.First:], square.Coefficients)
			df -= 2 * square.Weight * s.Norm(v)
			clear(v[square.First:to])
		}
	}
	return max(df, 0)
}

// Diagonal returns the diagonal of the system's inverse, with 0 for the fixed weights.
func (s *System) Diagonal() []float64 {
	diagonal := make([]float64, s.width)
	for i, j := range s.free {
		clear(s.part)
		s.part[i] = 1
		s.factors.Forward(s.part)
		diagonal[j] = floats.Dot(s.part, s.part)
	}
	return diagonal
}

// All lists every weight.
func All(width int) []int {
	all := make([]int, width)
	for j := range all {
		all[j] = j
	}
	return all
}
