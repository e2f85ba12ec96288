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
	a0, err := settleSameStep(ctx, cells, f.data, sameStep)
	if err != nil {
		return err
	}
	return f.solve(ctx, cells, f.data.WithSameStep(a0), func(k *penalised.Fit) error {
		curve := kernels.Curve{Values: withMeanOne(k.W)}
		if curve.Values == nil {
			return nil
		}
		if !f.options.NoIntervals {
			curve = uncertainty.NewPosterior(k).ProfileBand(curve.Values)
		}
		f.out.Kernels.I = &kernels.Profile{Curve: curve, Solution: k.Solution}
		f.review.CheckSolution("I", k.Solution)
		return nil
	})
}

// settleSameStep returns the value of A at lag 0 that agrees with the I fitted under it.
// Left out, those infections would pile up in I's first cells when steps are coarse.
func settleSameStep(ctx context.Context, d design.Design, data *series.Data, row []float64) (float64, error) {
	const rounds, outbreaks, most, nearEnough = 8, 30, 0.8, 0.01
	// The more lag 0 is assumed to explain, the less I puts there, so each round narrows a bracket.
	sample, a0, low, high := data.Sample(outbreaks), 0.0, 0.0, most
	var w []float64
	lambda, chosenAt, noise := 0.0, math.Inf(-1), 0.0
	for range rounds {
		var err error
		// λ stands while a0 moves the means by less than the standard error of their sum.
		if math.Abs(a0-chosenAt) <= noise {
			w, err = penalised.Near(ctx, d, sample.WithSameStep(a0), lambda, w)
		} else if k, failure := penalised.SolveOnce(ctx, d, sample.WithSameStep(a0), nil); failure == nil {
			w, lambda, chosenAt, noise = k.W, k.Solution.Smoothing, a0, 1/math.Sqrt(max(k.Counts, 1))
		} else {
			err = failure
		}
		if err != nil {
			return 0, err
		}
		if implied := floats.Dot(row, w); implied > a0 {
			low, high = a0, min(high, implied)
		} else {
			low, high = max(low, implied), a0
		}
		if a0 = (low + high) / 2; high-low < 2*nearEnough {
			break
		}
	}
	return a0, nil
}
