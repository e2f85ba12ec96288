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
	mixing, sameStep := profile.Mixing(d.Values, d.FirstLag)
	if mixing == nil {
		return nil, nil
	}
	lags, _ := mixing.Dims()
	cells := design{backend: f.backend, kind: series.A, lags: lags, mixing: mixing}
	a0, err := cells.settleSameStep(ctx, f.data, sameStep)
	if err != nil {
		return nil, err
	}
	p, err := f.open(ctx, cells, f.data.WithSameStep(a0))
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

// settleSameStep returns the value of A at lag 0 that agrees with the I fitted under it.
// Left out, those infections would pile up in I's first cells when steps are coarse.
func (d design) settleSameStep(ctx context.Context, data *series.Data, row []float64) (float64, error) {
	const rounds, outbreaks, most, nearEnough = 8, 30, 0.8, 0.01
	// The more lag 0 is assumed to explain, the less I puts there, so each round narrows a bracket.
	sample, a0, low, high := data.Sample(outbreaks), 0.0, 0.0, most
	for range rounds {
		k, err := d.fitOnce(ctx, sample.WithSameStep(a0), nil)
		if err != nil {
			return 0, err
		}
		if implied := floats.Dot(row, k.W); implied > a0 {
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
