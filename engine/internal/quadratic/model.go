// Package quadratic is a loss near one kernel. Once it is known, questions about
// smoothing and uncertainty need no more passes over the data.
package quadratic

import (
	"context"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/dense"
	"github.com/epikernel/epikernel/engine/internal/solver"
)

// Model is a loss to second order around W. It is a solver.Objective whose value at W is 0.
type Model struct {
	solver.Expansion
	systems []*System // that Factor has made
	// pending is the loss, while a back end has moved the model and Complete has yet to find its derivatives.
	pending solver.Objective
}

// Fresh matrices would take a tenth of a small fit's time, to clear and to collect.
var (
	models  = sync.Pool{New: func() any { return new(Model) }}
	systems = sync.Pool{New: func() any { return new(System) }}
)

// New returns an empty model, with room for a Hessian of this width.
func New(width int) *Model {
	m := models.Get().(*Model)
	m.pending, m.Expansion = nil, solver.Expansion{Hessian: slices.Grow(m.Hessian[:0], width*width)[:width*width]}
	return m
}

// Release lets later models reuse the memory of this one and its systems, none of which may be used again.
func (m *Model) Release() {
	for _, s := range m.systems {
		systems.Put(s)
	}
	clear(m.systems)
	if m.systems, m.pending = m.systems[:0], nil; m.Hessian != nil {
		models.Put(m)
	}
}

// At expands an objective around w, in one pass.
func At(ctx context.Context, objective solver.Objective, w []float64, curvature backend.Curvature) (*Model, error) {
	m := New(len(w))
	out := backend.Evaluation{Gradient: make([]float64, len(w)), Hessian: m.Hessian}
	err := objective.Evaluate(ctx, w, curvature, &out)
	m.W, m.Gradient, m.Loss = w, out.Gradient, out.Loss
	return m, err
}

// Evaluate implements solver.Objective.
func (m *Model) Evaluate(_ context.Context, w []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	step := floats.SubTo(make([]float64, len(w)), w, m.W)
	clear(out.Gradient)
	dense.AddRows(out.Gradient, m.Hessian, step)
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
	free     []int
	position []int // of each weight in free, or -1
	width    int
	penalty  solver.Penalty
	band     solver.Band
	factors  dense.Cholesky
	part     []float64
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
	s := systems.Get().(*System)
	m.systems = append(m.systems, s)
	return m.Refactor(s, penalty, stiffness, free)
}

// Refactor is Factor in the memory of an earlier system, which it returns.
func (m *Model) Refactor(s *System, penalty solver.Penalty, stiffness []float64, free []int) *System {
	width, n := len(m.W), len(free)
	s.free, s.width, s.penalty, s.part = free, width, penalty, slices.Grow(s.part[:0], width)[:n]
	s.position, s.band = slices.Grow(s.position[:0], width)[:width], penalty.Band(width, s.band)
	largest := 0.0
	for j := range width {
		diagonal := m.Hessian[j*width+j]
		if s.position[j] = -1; len(s.band) > 0 {
			diagonal += s.band[0][j]
		}
		if stiffness != nil {
			diagonal += stiffness[j]
		}
		largest = max(largest, diagonal)
	}
	for i, j := range free {
		s.position[j] = i
	}
	for ridge := 1e-14; ridge < 100*float64(n+1); ridge *= 100 {
		s.factors.Reset(n, n)
		for i, j := range free {
			row := s.factors.Row(i)
			if s.band.Gather(row, m.Hessian, free[:i+1], s.position); stiffness != nil {
				row[i] += stiffness[j]
			}
			row[i] += ridge * (row[i] + 1e-14*largest + 1e-100)
		}
		if s.factors.FactorRows() {
			return s
		}
	}
	return m.Refactor(s, penalty, nil, nil) // the matrix is not finite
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

// EffectiveDF returns the effective degrees of freedom, tr((H + P)⁻¹·H): the free weights, less
// the share of each that the penalty settles.
func (s *System) EffectiveDF() float64 {
	touching := make([]*solver.Square, 0, len(s.penalty))
	for i := range s.penalty {
		square := &s.penalty[i]
		if square.Weight > 0 && slices.Max(s.position[square.First:][:len(square.Coefficients)]) >= 0 {
			touching = append(touching, square)
		}
	}
	df := float64(len(s.free))
	for i, norm := range s.factors.Norms(len(touching), func(i int, root []float64) {
		for k, c := range touching[i].Coefficients {
			if at := s.position[touching[i].First+k]; at >= 0 {
				root[at] = c
			}
		}
	}) {
		df -= 2 * touching[i].Weight * norm
	}
	return max(df, 0)
}

// Diagonal returns the diagonal of the system's inverse, with 0 for the fixed weights.
func (s *System) Diagonal() []float64 {
	diagonal := make([]float64, s.width)
	for i, norm := range s.factors.Norms(len(s.free), func(i int, unit []float64) { unit[i] = 1 }) {
		diagonal[s.free[i]] = norm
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
