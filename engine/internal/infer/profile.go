package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/glm"
	"github.com/epikernel/epikernel/engine/internal/interval"
	"github.com/epikernel/epikernel/engine/internal/profile"
	"github.com/epikernel/epikernel/engine/internal/quadratic"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// paperProfile returns I by the paper's method, or nil if that gives nothing.
func paperProfile(a, d []float64, dt float64) *kernels.Profile {
	cells := withMeanOne(profile.Paper(a, d, dt))
	if cells == nil {
		return nil
	}
	return &kernels.Profile{Curve: kernels.Curve{Values: cells}, Solution: kernels.Solution{Status: string(glm.Solved)}}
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

// profile fits I to the infections, given D. It returns nil if nobody is seen to
// infect, or to stay infected for a step.
func (f *fitter) profile(ctx context.Context, d *kernels.Kernel) (*kernels.Profile, error) {
	mixing := profile.Mixing(d.Values, d.FirstLag)
	if mixing == nil {
		return nil, nil
	}
	lags, _ := mixing.Dims()
	p, err := f.open(ctx, design{kind: series.A, lags: lags, mixing: mixing})
	if err != nil {
		return nil, err
	}
	defer p.Close()
	k, err := p.fit(ctx, f.options.Smoothing)
	if err != nil {
		return nil, err
	}
	out := &kernels.Profile{Curve: kernels.Curve{Values: withMeanOne(k.W)}, Solution: k.solution()}
	if out.Values == nil {
		return nil, nil
	}
	if !f.options.NoIntervals {
		out.Low, out.High = k.profileBand(out.Values)
	}
	return out, nil
}

// profileBand returns the band of I, whose values are the weights over their mean.
func (k *fitted) profileBand(values []float64) (low, high []float64) {
	mean := floats.Sum(k.W) / profile.Cells
	system := k.model.Factor(k.prior, k.stiffness(), quadratic.All(k.width))
	low, high = make([]float64, k.width), make([]float64, k.width)
	for j, value := range values {
		slope := slices.Repeat([]float64{-value / profile.Cells / mean}, k.width)
		slope[j] += 1 / mean
		low[j], high[j] = interval.Band(value, 0, math.Sqrt(k.noise*system.Norm(slope)), profile.Cells)
	}
	return low, high
}
