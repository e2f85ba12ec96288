package quadratic

import (
	"context"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/solver"
)

// Solve minimises p, and returns the model of its loss at the minimum too. The Hessian
// is the solver's last, which saves a pass: the means have all but stopped moving by then.
func Solve(ctx context.Context, p solver.Problem) (solver.Result, *Model, error) {
	if _, ok := p.Objective.(solver.Delegate); ok {
		m := new(Model)
		if result, err := m.delegate(ctx, p, false); err != nil || m.Delegated() {
			return result, m, err
		}
	}
	m := New(p.Width)
	result, err := m.solve(ctx, p)
	return result, m, err
}

// delegate has the back end move m to the minimum. If it does not, m is left complete, for the host to.
func (m *Model) delegate(ctx context.Context, p solver.Problem, warm bool) (solver.Result, error) {
	result, err := solver.Delegated(p, &m.Expansion, warm)
	switch {
	case err != nil:
	case result.Status == solver.Solved:
		m.pending = p.Objective
	default:
		err = m.Complete(ctx)
	}
	return result, err
}

// Delegated reports whether the back end did the last solve. Its result then holds what
// the problem wanted, and the model cannot be factored or evaluated before Complete.
func (m *Model) Delegated() bool { return m.pending != nil }

// Complete finds the derivatives after a delegated solve. For one series that costs less than fetching them.
func (m *Model) Complete(ctx context.Context) error {
	loss, n := m.pending, len(m.W)
	if loss == nil {
		return nil
	}
	if m.pending, m.Gradient = nil, make([]float64, n); len(m.Hessian) != n*n {
		m.Hessian = New(n).Hessian
	}
	out := backend.Evaluation{Gradient: m.Gradient, Hessian: m.Hessian}
	if err := loss.Evaluate(ctx, m.Anchor, backend.Observed, &out); err != nil || slices.Equal(m.W, m.Anchor) {
		return err
	}
	return loss.Evaluate(ctx, m.W, backend.NoCurvature, &out)
}

func (m *Model) solve(ctx context.Context, p solver.Problem) (solver.Result, error) {
	m.Hessian = slices.Grow(m.Hessian[:0], p.Width*p.Width)[:p.Width*p.Width]
	r := &recorder{objective: p.Objective, last: m}
	p.Objective = r
	result, err := solver.Solve(ctx, p)
	if result.Status == solver.Infeasible {
		clear(m.Hessian)
	}
	if err == nil && !slices.Equal(m.W, result.W) {
		err = r.Evaluate(ctx, result.W, backend.NoCurvature, &backend.Evaluation{Gradient: make([]float64, p.Width)})
	}
	return result, err
}

// Resolve is Solve from m, or from p.Start if m is empty, where that is near the minimum. It moves m there.
func (m *Model) Resolve(ctx context.Context, p solver.Problem) (solver.Result, error) {
	if result, err := m.delegate(ctx, p, true); err != nil || m.Delegated() {
		return result, err
	}
	result, err := solver.Refine(ctx, p, &m.Expansion)
	if err != nil || result.Status == solver.Solved {
		return result, err
	}
	return m.solve(ctx, p)
}

// recorder is an objective that keeps its latest derivatives.
type recorder struct {
	objective solver.Objective
	last      *Model
}

func (r *recorder) Evaluate(ctx context.Context, w []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	err := r.objective.Evaluate(ctx, w, curvature, out)
	if err != nil {
		return err
	}
	r.last.W, r.last.Gradient = append(r.last.W[:0], w...), append(r.last.Gradient[:0], out.Gradient...)
	if r.last.Loss = out.Loss; math.IsInf(out.Loss, 0) { // the derivatives are undefined
		clear(r.last.Gradient)
	} else if curvature != backend.NoCurvature {
		copy(r.last.Hessian, out.Hessian)
		r.last.Anchor = append(r.last.Anchor[:0], w...)
	}
	return nil
}
