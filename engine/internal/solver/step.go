package solver

import (
	"context"
	"math"
)

// predict factors the Newton equations, finds the step that ignores the barrier,
// and measures the gap with it.
func (s *iteration) predict() bool {
	k := &s.newton
	k.diagonal = sized(k.diagonal, len(s.free))
	for i := range s.free {
		k.diagonal[i] = s.dual[i] / s.slack[i]
	}
	if !k.factor(s.at.Hessian, s.Width, s.free) {
		return false
	}
	if s.Cap > 0 {
		k.solveOnes()
	}
	clear(s.target)
	s.findStep()
	s.gap = s.measureGap()
	return !math.IsNaN(s.gap)
}

// pressure is the cap's multiplier. Adding it to the gradient before a solve keeps
// large terms from cancelling afterwards.
func (s *iteration) pressure() float64 {
	if s.Cap > 0 {
		return s.dual[len(s.free)]
	}
	return 0
}

// findStep solves the Newton equations that bring each pair's product to its target.
func (s *iteration) findStep() {
	n := len(s.free)
	step, pressure := s.slackStep[:n], s.pressure()
	for i, j := range s.free {
		step[i] = s.target[i]/s.slack[i] - (s.at.Gradient[j] + pressure)
	}
	s.newton.Solve(step)
	if s.Cap > 0 {
		slack, dual := s.slack[n], s.dual[n]
		change := (s.target[n] + dual*(sum(step)-slack)) / (slack + dual*sum(s.newton.ones))
		s.newton.push(step, change)
		s.slackStep[n], s.dualStep[n] = (s.target[n]-slack*change)/dual-slack, change
	}
	for i, d := range step {
		s.dualStep[i] = (s.target[i]-s.dual[i]*d)/s.slack[i] - s.dual[i]
	}
}

// measureGap returns the duality gap of the quadratic model, with the multipliers
// that the predictor leads to. A negative one marks a bound that should let go,
// and is charged both for its own Newton step and as if the whole mass could move there.
func (s *iteration) measureGap() float64 {
	gap, violation := 0.0, 0.0
	for i, slack := range s.slack {
		next := s.dual[i] + s.dualStep[i]
		gap += slack * max(next, s.dual[i])
		violation = max(violation, -next)
		if next < 0 && i < len(s.free) {
			if curvature := s.at.Hessian[s.free[i]*(s.Width+1)]; curvature > 0 {
				gap += next * next / curvature
			}
		}
	}
	return gap + math.Abs(s.slope(0)) + violation*sum(s.at.w)
}

// slope returns the derivative along the step of the objective minus
// barrier·Σ log slack.
func (s *iteration) slope(barrier float64) float64 {
	slope := 0.0
	for i, j := range s.free {
		slope += s.at.Gradient[j] * s.slackStep[i]
	}
	if barrier > 0 {
		for i, d := range s.slackStep {
			slope -= barrier * d / s.slack[i]
		}
	}
	return slope
}

// correct turns the predictor into Mehrotra's step, and returns the weight of
// the barrier that it heads for.
func (s *iteration) correct() float64 {
	primal, dual := reach(s.slack, s.slackStep, 1), reach(s.dual, s.dualStep, 1)
	now, predicted := 0.0, 0.0
	for i, slack := range s.slack {
		now += slack * s.dual[i]
		predicted += (slack + primal*s.slackStep[i]) * (s.dual[i] + dual*s.dualStep[i])
	}
	ratio := min(predicted/now, 1)
	// The products must not outrun the objective, or the weights jam against their bounds.
	total := max(now*ratio*ratio*ratio, min(now, -1e-3*s.slope(0)), 1e-4*now)
	barrier := total / float64(len(s.slack))
	for i := range s.target {
		s.target[i] = barrier - primal*s.slackStep[i]*s.dualStep[i]
	}
	s.findStep()
	if s.slope(barrier) >= 0 || reach(s.slack, s.slackStep, 1) < 0.5*primal {
		for i := range s.target {
			s.target[i] = barrier
		}
		s.findStep()
	}
	return barrier
}

// reach returns the share of step, at most 1, that takes no value further than
// fraction of its way to 0.
func reach(values, step []float64, fraction float64) float64 {
	length := 1 / fraction
	for i, v := range values {
		if v+length*step[i] < 0 {
			length = -v / step[i]
		}
	}
	return min(length*fraction, 1)
}

// advance moves along the step as far as lowers the barrier function, and reports
// whether it could.
func (s *iteration) advance(ctx context.Context, barrier float64) (bool, error) {
	const fraction, sufficient = 0.99, 1e-4
	slope := min(s.slope(barrier), 0)
	clear(s.trial.w)
	for length := reach(s.slack, s.slackStep, fraction); length > 1e-12; length /= 2 {
		for i, j := range s.free {
			s.trial.w[j] = s.slack[i] + length*s.slackStep[i]
		}
		curvature := s.curvatureFor(s.trial.w)
		if err := s.evaluate(ctx, &s.trial, curvature); err != nil {
			return false, err
		}
		change := s.trial.value() - s.at.value() - barrier*s.logGrowth(length)
		if change <= sufficient*length*slope+s.noise(s.at.Loss, s.at.penalty) {
			dual := reach(s.dual, s.dualStep, fraction)
			for i := range s.slack {
				s.slack[i] += length * s.slackStep[i]
				s.dual[i] += dual * s.dualStep[i]
			}
			s.accept(curvature)
			return true, nil
		}
		s.reuses = maxReuses
	}
	return false, nil
}

// logGrowth returns the change in Σ log slack, taking few logarithms.
func (s *iteration) logGrowth(length float64) float64 {
	total, product := 0.0, 1.0
	for i, slack := range s.slack {
		product *= 1 + length*s.slackStep[i]/slack
		if product < 1e-100 || product > 1e100 {
			total, product = total+math.Log(product), 1
		}
	}
	return total + math.Log(product)
}
