package solver

import (
	"context"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/backend"
)

// iteration is the state of one minimisation. Each bound pairs a slack with a
// multiplier: one pair for each free weight, then one for the cap if there is one.
type iteration struct {
	Problem
	at, trial point
	penalty   Penalty // Problem.Penalty as far as the current point can resolve it
	newton    system
	free      []int // the weights that the objective or the penalty can lift from 0
	inside    []int // those of them that the last step leaves positive

	slack, dual         []float64
	slackStep, dualStep []float64
	target              []float64 // the product that the step aims at for each pair
	gap                 float64

	anchor, offset []float64 // where the Hessian was evaluated, and a point's offset from there
	product        []float64 // of the Hessian and that offset
	reuses         int       // steps since then
}

func (s *iteration) run(ctx context.Context) (Result, error) {
	if err := s.start(ctx); err != nil {
		return Result{}, err
	}
	if !(math.Abs(s.at.value()) <= math.MaxFloat64) {
		return s.result(Infeasible, 0), nil
	}
	status, iterations, err := s.iterate(ctx)
	if err != nil {
		return Result{}, err
	}
	if s.gap <= s.Tolerance*s.Counts {
		status = Solved
		if err := s.polish(ctx); err != nil {
			return Result{}, err
		}
	}
	return s.result(status, iterations), nil
}

func (s *iteration) iterate(ctx context.Context) (Status, int, error) {
	for iterations := 0; ; iterations++ {
		if err := ctx.Err(); err != nil {
			return "", 0, err
		}
		previous := s.gap
		if !s.predict() {
			return Stalled, iterations, nil
		}
		if s.gap <= s.aim() || s.gap <= s.Tolerance*s.Counts && s.gap > 0.9*previous && s.reuses == 0 {
			return Solved, iterations, nil
		}
		if s.gap > previous/2 {
			s.reuses = maxReuses
		}
		if iterations == maxIterations {
			return IterationLimit, iterations, nil
		}
		if moved, err := s.advance(ctx, s.correct()); !moved {
			return Stalled, iterations, err
		}
	}
}

func (s *iteration) result(status Status, iterations int) Result {
	gap := s.gap / s.Counts
	if !(gap <= math.MaxFloat64) {
		gap = math.MaxFloat64
	}
	s.enforceCap(s.at.w)
	return Result{
		W: slices.Clone(s.at.w), Loss: s.at.Loss, Penalty: s.at.penalty,
		Status: status, Iterations: iterations, Gap: gap,
		Capped: s.capBinds(s.at.w),
	}
}

// start evaluates the first interior point and gives it centred multipliers.
func (s *iteration) start(ctx context.Context) error {
	n := s.Width
	for _, p := range []*point{&s.at, &s.trial} {
		p.w, p.Gradient, p.Hessian = sized(p.w, n), sized(p.Gradient, n), sized(p.Hessian, n*n)
	}
	s.gap, s.penalty = math.Inf(1), s.penalty[:0]
	s.placeInside(s.at.w)
	if err := s.evaluate(ctx, &s.at, backend.Observed); err != nil {
		return err
	}
	s.penalize()
	s.free, s.slack = s.free[:0], s.slack[:0]
	imbalance := 0.0
	for j, w := range s.at.w {
		if g := s.at.Gradient[j]; s.at.Hessian[j*n+j] == 0 && g >= 0 {
			s.at.Loss -= g * w // the objective is linear in this weight
			s.at.w[j] = 0
		} else {
			s.free, s.slack = append(s.free, j), append(s.slack, w)
			imbalance += math.Abs(g * w)
		}
	}
	if s.Cap > 0 {
		s.slack = append(s.slack, s.Cap-sum(s.at.w))
	}
	pairs := len(s.slack)
	s.dual, s.target = sized(s.dual, pairs), sized(s.target, pairs)
	s.slackStep, s.dualStep = sized(s.slackStep, pairs), sized(s.dualStep, pairs)
	product := max(imbalance, 1e-4*s.Counts) / float64(pairs)
	for i, slack := range s.slack {
		s.dual[i] = product / slack
	}
	return nil
}

// placeInside writes the guess into w, moved away from every bound.
func (s *iteration) placeInside(w []float64) {
	const margin = 0.05
	mass := sum(s.Start)
	if mass > 0 && mass <= math.MaxFloat64 {
		for j := range w {
			w[j] = (1-margin)*s.Start[j] + margin*mass/float64(len(w))
		}
	} else {
		mass = 1
		for j := range w {
			w[j] = 1 / float64(len(w))
		}
	}
	if room := (1 - margin) * s.Cap; s.Cap > 0 && mass > room {
		for j := range w {
			w[j] *= room / mass
		}
	}
}

func sized(v []float64, n int) []float64 { return slices.Grow(v[:0], n)[:n] }

func sum(v []float64) float64 {
	total := 0.0
	for _, x := range v {
		total += x
	}
	return total
}
