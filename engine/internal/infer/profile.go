package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/penalised"
	"github.com/epikernel/epikernel/engine/internal/profile"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/solver"
	"github.com/epikernel/epikernel/engine/internal/uncertainty"
	"github.com/epikernel/epikernel/engine/kernels"
)

// paperProfile returns I by the paper's method, or nil if that gives nothing.
func paperProfile(a, d []float64, dt float64) *kernels.Profile {
	cells := withMeanOne(profile.Paper(a, d, dt))
	if cells == nil {
		return nil
	}
	return &kernels.Profile{Curve: kernels.Curve{Values: cells}, Solution: kernels.Solution{Status: string(solver.Solved)}}
}

// matchingProfile returns the I that gives the first generation interval. Its band holds those that give the others.
func matchingProfile(intervals [][]float64, d *kernels.Kernel, withBand bool) *kernels.Profile {
	mixing, sameStep := profile.Mixing(d.Values, d.FirstLag)
	if mixing == nil {
		return nil
	}
	curve := kernels.Curve{Values: profile.Matching(intervals[0], mixing, sameStep)}
	if curve.Values == nil {
		return nil
	}
	if withBand {
		curve.Low, curve.High = slices.Clone(curve.Values), slices.Clone(curve.Values)
		for _, w := range intervals[1:] {
			for c, value := range profile.Matching(w, mixing, sameStep) {
				curve.Low[c], curve.High[c] = min(curve.Low[c], value), max(curve.High[c], value)
			}
		}
	}
	return &kernels.Profile{Curve: curve, Solution: kernels.Solution{Status: string(solver.Solved)}}
}

func withMeanOne(cells []float64) []float64 {
	sum := floats.Sum(cells)
	if !(sum > 0) {
		return nil
	}
	cells = slices.Clone(cells)
	floats.Scale(profile.Cells/sum, cells)
	return cells
}

// fitProfile fits I to the infections, given D. It leaves I out if nobody is seen to
// infect, or to stay infected for a step.
func (f *fitter) fitProfile(ctx context.Context, d *kernels.Kernel) error {
	mixing, sameStep := profile.Mixing(d.Values, d.FirstLag)
	if mixing == nil {
		return nil
	}
	cells := design.Design{Backend: f.backend, Kind: series.A, Lags: mixing.RawMatrix().Rows, Mixing: mixing}
	settled, err := settleSameStep(ctx, cells, f.data, sameStep)
	if err != nil {
		return err
	}
	lambda := f.options.Smoothing
	if lambda == nil && f.options.Penalty != "ridge" && f.data.Len() <= sameStepOutbreaks && settled.smoothingStands() {
		lambda, cells.Near = &settled.lambda, settled.w
	}
	return f.solve(ctx, cells, f.data.WithSameStep(settled.a0), lambda, func(k *penalised.Fit) (err error) {
		curve := kernels.Curve{Values: withMeanOne(k.W)}
		if curve.Values == nil {
			return nil
		}
		if !f.options.NoIntervals {
			if curve, err = uncertainty.NewPosterior(k).ProfileBand(ctx, curve.Values); err != nil {
				return err
			}
		}
		f.out.Kernels.I = &kernels.Profile{Curve: curve, Solution: k.Solution}
		f.review.CheckSolution("I", k.Solution)
		return nil
	})
}

// sameStepOutbreaks is the most that A at lag 0 is found from.
const sameStepOutbreaks = 30

// sameStepFit is a value of A at lag 0, with the last I that was fitted on the way to it.
type sameStepFit struct {
	a0               float64
	w                []float64
	lambda, chosenAt float64
	counts           float64
}

// smoothingStands reports whether, since λ was chosen, a0 has moved the means by less than the standard error of their sum.
func (s *sameStepFit) smoothingStands() bool {
	return s.w != nil && math.Abs(s.a0-s.chosenAt) <= 1/math.Sqrt(max(s.counts, 1))
}

func (s *sameStepFit) refit(ctx context.Context, d design.Design, data *series.Data) (err error) {
	if s.smoothingStands() {
		s.w, err = penalised.Near(ctx, d, data.WithSameStep(s.a0), s.lambda, s.w)
		return err
	}
	k, err := penalised.SolveOnce(ctx, d, data.WithSameStep(s.a0), nil)
	if err == nil {
		s.w, s.lambda, s.chosenAt, s.counts = k.W, k.Solution.Smoothing, s.a0, k.Counts
	}
	return err
}

// settleSameStep finds the value of A at lag 0 that agrees with the I fitted under it.
// Left out, those infections would pile up in I's first cells when steps are coarse.
func settleSameStep(ctx context.Context, d design.Design, data *series.Data, row []float64) (*sameStepFit, error) {
	const rounds, most, nearEnough = 8, 0.8, 0.01
	s := &sameStepFit{}
	// The more lag 0 is assumed to explain, the less I puts there, so each round narrows a bracket.
	sample, low, high := data.Sample(sameStepOutbreaks), 0.0, most
	for range rounds {
		if err := s.refit(ctx, d, sample); err != nil {
			return nil, err
		}
		if implied := floats.Dot(row, s.w); implied > s.a0 {
			low, high = s.a0, min(high, implied)
		} else {
			low, high = max(low, implied), s.a0
		}
		if s.a0 = (low + high) / 2; high-low < 2*nearEnough {
			break
		}
	}
	return s, nil
}
