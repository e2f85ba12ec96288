package solver

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
)

// point is a kernel with the objective there. The current point's derivatives
// include the penalty's.
type point struct {
	backend.Evaluation
	w       []float64
	penalty float64
}

func (p *point) value() float64 { return p.Loss + p.penalty }

func (s *iteration) evaluate(ctx context.Context, p *point, curvature backend.Curvature) error {
	if err := s.Objective.Evaluate(ctx, p.w, curvature, &p.Evaluation); err != nil {
		return err
	}
	p.penalty = s.penalty.Value(p.w)
	return nil
}

// penalize adds the penalty's derivatives to the current point's. Differences
// weighted over 1e13 times the loss's curvature would round that curvature away,
// and leave the kernel's level unknown. Their weight is held there, where the
// kernel is already flat to about a dozen digits.
func (s *iteration) penalize() {
	at, trace := &s.at, 0.0
	for j := range at.w {
		trace += at.Hessian[j*s.Width+j]
	}
	limit := 1e13 * max(trace, s.Counts/floats.Dot(at.w, at.w))
	s.penalty = s.penalty[:0]
	for _, square := range s.Penalty {
		if square.Weight > limit && sum(square.Coefficients) == 0 {
			square.Weight = limit
		}
		if square.Weight > 0 {
			s.penalty = append(s.penalty, square)
		}
	}
	s.anchor, s.reuses = append(s.anchor[:0], at.w...), 0
	at.penalty = s.penalty.Value(at.w)
	s.penalty.AddGradient(at.Gradient, at.w)
	s.penalty.AddHessian(at.Hessian, s.Width)
}

// curvatureFor says whether the trial point needs a Hessian of its own, which is
// most of an evaluation's cost.
func (s *iteration) curvatureFor(w []float64) backend.Curvature {
	if s.reuses >= maxReuses {
		return backend.Observed
	}
	s.offset = floats.SubTo(sized(s.offset, s.Width), w, s.anchor)
	s.product = sized(s.product, s.Width)
	if s.serves(s.at.Hessian, s.offset, s.product) {
		return backend.NoCurvature
	}
	return backend.Observed
}

// accept moves to the trial point, which was evaluated with the given curvature.
func (s *iteration) accept(curvature backend.Curvature) {
	s.at, s.trial = s.trial, s.at
	if curvature == backend.Observed {
		s.penalize()
		return
	}
	s.at.Hessian, s.trial.Hessian = s.trial.Hessian, s.at.Hessian
	s.penalty.AddGradient(s.at.Gradient, s.at.w)
	s.reuses++
}
