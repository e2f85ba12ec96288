package solver

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
)

// Expansion is an objective to second order at W, without the penalty.
type Expansion struct {
	W, Gradient, Hessian []float64
	Loss                 float64
	// Anchor is where the Hessian was evaluated, if that is near W and not at it.
	Anchor []float64
}

// newton is the state of one call of Refine.
type newton struct {
	face
	trial     point
	direction []float64
	scratch   []float64
}

var newtons = sync.Pool{New: func() any { return new(newton) }}

// Refine minimises p from an expansion near the minimum, such as that of a neighbouring λ, and moves the
// expansion there. An empty one starts at p.Start. Each step goes to the minimum of the quadratic model
// within the bounds, so it needs far fewer evaluations than Solve. It is less sure: unless the
// status is Solved, the result has no weights, and the caller must turn to Solve.
func Refine(ctx context.Context, p Problem, at *Expansion) (Result, error) {
	s := newtons.Get().(*newton)
	defer func() {
		s.Problem, s.at = nil, nil
		newtons.Put(s)
	}()
	p.settle()
	n := p.Width
	s.Problem, s.at, s.band, s.factored = &p, at, p.Penalty.Band(n, s.band), false
	s.position, s.trial.w, s.trial.Gradient = slices.Grow(s.position[:0], n)[:n], sized(s.trial.w, n), sized(s.trial.Gradient, n)
	if len(at.W) == 0 {
		copy(s.trial.w, p.Start)
		p.enforceCap(s.trial.w)
		if err := s.evaluate(ctx, backend.Observed); err != nil || len(p.Start) == 0 || !(math.Abs(s.trial.Loss) <= math.MaxFloat64) {
			return Result{Status: Infeasible}, err
		}
		s.accept(backend.Observed)
	}
	s.x = append(s.x[:0], at.W...)
	if s.isStiff() {
		return Result{Status: Stalled}, nil
	}
	return s.iterate(ctx)
}

// isStiff reports whether the penalty would round the loss's curvature away.
func (s *newton) isStiff() bool {
	trace := 0.0
	for j := range s.Width {
		trace += s.at.Hessian[j*(s.Width+1)]
	}
	return len(s.band) > 0 && !(slices.Max(s.band[0]) < 1e6*trace)
}

func (s *newton) iterate(ctx context.Context) (Result, error) {
	const maxSteps = 30
	at, previous := s.at, math.Inf(1)
	for steps := 1; steps <= maxSteps && s.minimise(); steps++ {
		s.enforceCap(s.x)
		s.direction = floats.SubTo(sized(s.direction, s.Width), s.x, at.W)
		s.scratch = append(s.scratch[:0], at.Gradient...)
		s.Penalty.AddGradient(s.scratch, at.W)
		gap := math.Abs(floats.Dot(s.scratch, s.direction)) // the Newton decrement, squared
		curvature := s.curvatureFor(gap > previous/8 && gap > s.aim())
		length, err := s.advance(ctx, gap, curvature)
		if err != nil || length == 0 {
			return Result{Status: Stalled}, err
		}
		if previous = gap; gap <= s.aim() && length == 1 {
			return Result{
				W: slices.Clone(at.W), Loss: at.Loss, Penalty: s.Penalty.Value(at.W),
				Status: Solved, Iterations: steps, Gap: gap / s.Counts, Capped: s.capBinds(at.W),
			}, nil
		}
	}
	return Result{Status: IterationLimit}, nil
}

// curvatureFor asks for a new Hessian if progress is slow, or if the means at x are far from those at the anchor.
func (s *newton) curvatureFor(slow bool) backend.Curvature {
	anchor := s.at.Anchor
	if anchor == nil {
		anchor = s.at.W
	}
	offset := floats.SubTo(s.trial.w, s.x, anchor)
	if slow || !s.serves(s.at.Hessian, offset, s.scratch) {
		return backend.Observed
	}
	return backend.NoCurvature
}

// advance moves as far along the direction as lowers the objective, and returns that share of it, or 0.
func (s *newton) advance(ctx context.Context, gap float64, curvature backend.Curvature) (length float64, err error) {
	const sufficient = 1e-2
	penalty := s.Penalty.Value(s.at.W)
	allowed := s.at.Loss + penalty + s.noise(s.at.Loss, penalty)
	copy(s.trial.w, s.x)
	for length = 1; length > 1e-3; length /= 2 {
		if length < 1 {
			floats.AddScaledTo(s.trial.w, s.at.W, length, s.direction)
			curvature = backend.Observed
		}
		if err := s.evaluate(ctx, curvature); err != nil {
			return 0, err
		}
		if s.trial.Loss+s.Penalty.Value(s.trial.w) <= allowed-sufficient*length*max(gap-s.aim(), 0) {
			s.accept(curvature)
			return length, nil
		}
	}
	return 0, nil
}

func (s *newton) evaluate(ctx context.Context, curvature backend.Curvature) error {
	if curvature != backend.NoCurvature {
		s.trial.Hessian = sized(s.trial.Hessian, s.Width*s.Width)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return s.Objective.Evaluate(ctx, s.trial.w, curvature, &s.trial.Evaluation)
}

func (s *newton) accept(curvature backend.Curvature) {
	at := s.at
	if curvature != backend.NoCurvature {
		at.Hessian, s.trial.Hessian = s.trial.Hessian, at.Hessian
		at.Anchor, s.factored = append(at.Anchor[:0], s.trial.w...), false
	} else if at.Anchor == nil {
		at.Anchor = slices.Clone(at.W)
	}
	at.W, at.Gradient, at.Loss = append(at.W[:0], s.trial.w...), append(at.Gradient[:0], s.trial.Gradient...), s.trial.Loss
}
