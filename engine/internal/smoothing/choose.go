// Package smoothing chooses the penalty's weight λ from the data.
//
// It reads the penalty as a prior, and finds where the marginal likelihood first
// stops rising with λ. In the Laplace approximation that is where twice the
// penalty equals the dispersion φ times the effective degrees of freedom,
//
//	λ = φ·df / (2·Σ (w[n] − w[n−1])²)
//
// which is the Fellner-Schall update (Wood and Fasiolo, Biometrics 73, 2017).
package smoothing

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine/internal/quadratic"
	"github.com/epikernel/epikernel/engine/internal/solver"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/internal/solving"
)

// Search is a fit whose λ is wanted.
type Search struct {
	// Problem is the fit, without its penalty.
	Problem solver.Problem
	Penalty func(width int, lambda float64) solver.Penalty
	// LossScale measures the residuals at w. It returns the factor by which the
	// loss overstates the log-likelihood, given the degrees of freedom used.
	LossScale func(ctx context.Context, w []float64) (func(df float64) float64, error)
	// Small says that a pass over the data costs no more than the solver's own
	// step. Otherwise the search runs on a quadratic model of one unsmoothed fit.
	Small bool
	// Density says that the weights are a density of lags from FirstLag on, as in A and D.
	Density  bool
	FirstLag int
	// DurationCV2 is the squared coefficient of variation of the durations, where it shows in the counts.
	DurationCV2 float64
	// Near is the loss at the latest λ that was tried, from which the next solve starts.
	Near *quadratic.Model

	lossScale func(df float64) float64
	system    *quadratic.System
	leastLoss float64        // of any kernel, which is the unsmoothed one
	unit      solver.Penalty // at λ = 1
}

// trial is the fit at one λ.
type trial struct {
	lambda, df, lossScale float64
	updated               float64 // the λ at which this kernel's penalty would balance
}

// excess is positive while the marginal likelihood rises with λ.
func (t *trial) excess() float64 { return math.Log(t.updated / t.lambda) }

// Choose returns λ, to three digits so that it can be typed back in.
func (s *Search) Choose(ctx context.Context) (float64, error) {
	// A hundredth of a standard error is close enough.
	s.Problem.Tolerance = min(1e-5, max(1e-2/max(s.Problem.Counts, 1), 1e-12))
	s.unit = s.Penalty(s.Problem.Width, 1)
	s.Problem.Penalty = slices.Clone(s.unit)
	pilot, err := s.try(ctx, 0)
	if err != nil || pilot.updated == 0 {
		return 0, err
	}
	lambda, err := s.balance(ctx, pilot.updated)
	if err != nil {
		return 0, err
	}
	if s.Density {
		lambda *= tuned.SmoothingBoost
	}
	if s.Density && s.Small {
		if lambda, err = s.keepPeak(ctx, lambda); err != nil {
			return 0, err
		}
	}
	return strconv.ParseFloat(strconv.FormatFloat(min(lambda, 1e30), 'g', 3, 64), 64)
}

// balance returns the first λ that balances, bar a dip that chance made in few counts.
// Coming from below keeps a spike, which a smeared fit would take for noise.
func (s *Search) balance(ctx context.Context, from float64) (float64, error) {
	start, err := s.try(ctx, from)
	if err != nil {
		return 0, err
	}
	lambda, err := s.climb(ctx, start)
	if err != nil || !s.Small || !s.Density {
		return lambda, err
	}
	ahead, err := s.try(ctx, tuned.LookAhead*lambda)
	if err != nil || ahead.excess() <= nearEnough || ahead.df < 2 {
		return lambda, err
	}
	return s.climb(ctx, ahead)
}

// nearEnough is the excess that counts as a balance.
const nearEnough = 0.15

func (s *Search) climb(ctx context.Context, below *trial) (float64, error) {
	const maxSteps, maxStride = 16, 3.0 // the stride is in log λ
	for step := 0; step < maxSteps && below.excess() > nearEnough && below.df > 0.05; step++ {
		next, err := s.try(ctx, below.lambda*math.Exp(min(3*below.excess(), maxStride)))
		if err != nil {
			return 0, err
		}
		if next.excess() < -nearEnough {
			return s.between(ctx, below, next)
		}
		below = next
	}
	return below.lambda, nil
}

// between interpolates twice between a λ that is too small and one too large.
func (s *Search) between(ctx context.Context, below, above *trial) (float64, error) {
	crossing := func() float64 {
		return below.lambda * math.Pow(above.lambda/below.lambda, below.excess()/(below.excess()-above.excess()))
	}
	middle, err := s.try(ctx, crossing())
	if err != nil {
		return 0, err
	}
	if middle.excess() > 0 {
		below = middle
	} else {
		above = middle
	}
	return crossing(), nil
}

func (s *Search) solve(ctx context.Context, lambda float64, wants solving.Wants) (result solver.Result, err error) {
	task := s.Problem
	task.Wants = wants
	for i := range task.Penalty {
		task.Penalty[i].Weight = lambda * s.unit[i].Weight
	}
	if s.Near == nil {
		result, s.Near, err = quadratic.Solve(ctx, task)
		return result, err
	}
	// Refine takes one more Newton step after it has measured the gap.
	task.Tolerance, task.Drift = 20*task.Tolerance, 0.05
	return s.Near.Resolve(ctx, task)
}

func (s *Search) try(ctx context.Context, lambda float64) (*trial, error) {
	result, err := s.solve(ctx, lambda, solving.DF|solving.Sums)
	if err != nil {
		return nil, err
	}
	if s.Small || lambda == 0 {
		if s.lossScale, err = s.LossScale(ctx, result.W); err != nil {
			return nil, err
		}
	}
	if lambda == 0 {
		s.leastLoss = result.Loss
	}
	t := &trial{lambda: lambda}
	free := quadratic.Positive(result.W)
	t.df = s.effectiveDF(result, free)
	t.lossScale = s.lossScale(t.df)
	if !s.Small && lambda == 0 {
		if err := s.Near.Complete(ctx); err != nil {
			return nil, err
		}
		s.Problem.Objective, s.lossScale = s.Near, func(float64) float64 { return t.lossScale }
		s.Problem.Start, s.Near = result.W, &quadratic.Model{}
	}
	if len(free) == len(result.W) { // what the penalty cannot see does not count
		t.df = max(t.df-float64(len(free)-len(s.unit)), 0)
	}
	if roughness := s.unit.Value(result.W); roughness > 0 && t.lossScale > 1e-4 {
		t.updated = t.lossScale * t.df / (2 * roughness)
	}
	return t, nil
}

func (s *Search) effectiveDF(last solver.Result, free []int) float64 {
	switch {
	case s.Near.Delegated():
		return last.DF
	case s.system == nil:
		s.system = s.Near.Factor(s.Problem.Penalty, nil, free)
	default:
		s.Near.Refactor(s.system, s.Problem.Penalty, nil, free)
	}
	return s.system.EffectiveDF()
}
