package glm

import (
	"context"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/backend"
)

// polish puts on its bound each slack that the predictor was closing, and takes
// a Newton step in the other weights. It keeps the result unless that is worse.
func (s *solver) polish(ctx context.Context) error {
	// A slack shrinks by all of itself at a firm bound, by half where the
	// multiplier vanishes too, and by nothing inside.
	for _, closing := range []float64{0.3, 0.9} {
		if !s.project(closing) {
			continue
		}
		if err := s.evaluate(ctx, &s.trial, backend.NoCurvature); err != nil {
			return err
		}
		if len(s.free) == 0 || s.trial.value() <= s.at.value()+s.noise() {
			s.at, s.trial = s.trial, s.at
			return nil
		}
	}
	return nil
}

// project sets the trial point to the quadratic model's minimum with the closing
// slacks at 0, along with any others that this would make negative.
func (s *solver) project(closing float64) bool {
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
	s.enforceCap(w)
	return true
}

// stepInside minimises the quadratic model over the trial point's positive weights.
// The barrier's curvature stays in, to hold still what the data leave undetermined.
func (s *solver) stepInside(capped bool) bool {
	k, w := &s.newton, s.trial.w
	s.inside, k.diagonal = s.inside[:0], k.diagonal[:0]
	step, pressure := s.target[:0], 0.0
	if capped {
		pressure = s.pressure()
	}
	for i, j := range s.free {
		if w[j] > 0 {
			w[j] = s.slack[i]
			s.inside, k.diagonal = append(s.inside, j), append(k.diagonal, s.dual[i]/s.slack[i])
			step = append(step, -s.at.Gradient[j]-pressure)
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
	k.Solve(step)
	if capped && len(step) > 0 {
		k.solveOnes()
		k.push(step, (sum(w)+sum(step)-s.Cap)/sum(k.ones))
	}
	for n, j := range s.inside {
		w[j] += step[n]
	}
	return true
}

// enforceCap scales w down to the cap, which rounding may have passed.
func (s *solver) enforceCap(w []float64) {
	for s.Cap > 0 && sum(w) > s.Cap {
		shrink := s.Cap / sum(w) * (1 - 0x1p-52)
		for j := range w {
			w[j] *= shrink
		}
	}
}
