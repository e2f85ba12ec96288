package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
)

// polish puts on its bound each slack that the predictor was closing, and takes
// a Newton step in the other weights. It keeps the result unless that is worse.
func (s *iteration) polish(ctx context.Context) error {
	// A slack shrinks by all of itself at a firm bound, by half where the
	// multiplier vanishes too, and by nothing inside.
	for _, closing := range []float64{0.3, 0.9} {
		if !s.project(closing) {
			continue
		}
		kept, err := s.keepUnlessWorse(ctx)
		if err != nil {
			return err
		}
		if kept && s.Tolerance <= defaultTolerance {
			return s.refine(ctx)
		} else if kept {
			break
		}
	}
	return nil
}

func (s *iteration) keepUnlessWorse(ctx context.Context) (bool, error) {
	s.enforceCap(s.trial.w)
	if err := s.evaluate(ctx, &s.trial, backend.NoCurvature); err != nil {
		return false, err
	}
	kept := len(s.free) == 0 || s.trial.value() <= s.at.value()+s.noise(s.at.Loss, s.at.penalty)
	if kept {
		s.accept(backend.NoCurvature)
	}
	return kept, nil
}

// refine repeats the last Newton step with fresh gradients, which makes up for a
// Hessian from an earlier point.
func (s *iteration) refine(ctx context.Context) error {
	const rounds, negligible = 3, 1e-9
	for range rounds {
		step := s.target[:0]
		for _, j := range s.inside {
			step = append(step, -s.at.Gradient[j])
		}
		w := s.trial.w
		copy(w, s.at.w)
		s.solveInside(w, step, s.capBinds(s.at.w))
		if slices.ContainsFunc(w, math.Signbit) || floats.Distance(w, s.at.w, math.Inf(1)) <= negligible*sum(w) {
			break
		}
		if kept, err := s.keepUnlessWorse(ctx); !kept {
			return err
		}
	}
	return nil
}

// project sets the trial point to the quadratic model's minimum with the closing
// slacks at 0, along with any others that this would make negative.
func (s *iteration) project(closing float64) bool {
	const rounds = 4
	closes := func(i int) bool { return s.slackStep[i] < -closing*s.slack[i] }
	capped := s.Cap > 0 && closes(len(s.free))
	w := s.trial.w
	clear(w)
	for i, j := range s.free {
		if !closes(i) {
			w[j] = s.slack[i]
		}
	}
	for range rounds {
		if !s.stepInside(capped) {
			return false
		}
		settled := !slices.ContainsFunc(w, math.Signbit)
		for j := range w {
			w[j] = max(w[j], 0)
		}
		if s.Cap > 0 && !capped && sum(w) > s.Cap {
			capped, settled = true, false
		}
		if settled {
			break
		}
	}
	return true
}

// stepInside minimises the quadratic model over the trial point's positive weights.
// The barrier's curvature stays in, to hold still what the data leave undetermined.
func (s *iteration) stepInside(capped bool) bool {
	k, w := &s.newton, s.trial.w
	s.inside, k.diagonal = s.inside[:0], k.diagonal[:0]
	step := s.target[:0]
	for i, j := range s.free {
		if w[j] > 0 {
			w[j] = s.slack[i]
			s.inside, k.diagonal = append(s.inside, j), append(k.diagonal, s.dual[i]/s.slack[i])
			step = append(step, -s.at.Gradient[j])
		}
	}
	for i, pinned := range s.free {
		if w[pinned] == 0 {
			row := s.at.Hessian[pinned*s.Width:]
			for n, j := range s.inside {
				step[n] += row[j] * s.slack[i]
			}
		}
	}
	if !k.factor(s.at.Hessian, s.Width, s.inside) {
		return false
	}
	s.solveInside(w, step, capped)
	return true
}

// solveInside adds to w the Newton step for a right-hand side, which it overwrites.
// Where capped, the step ends on the cap.
func (s *iteration) solveInside(w, step []float64, capped bool) {
	k := &s.newton
	if capped && len(step) > 0 {
		floats.AddConst(-s.pressure(), step)
		k.Solve(step)
		k.solveOnes()
		k.push(step, (sum(w)+sum(step)-s.Cap)/sum(k.ones))
	} else {
		k.Solve(step)
	}
	for n, j := range s.inside {
		w[j] += step[n]
	}
}
