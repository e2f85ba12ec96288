package infer

import (
	"context"
	"math"

	"github.com/epikernel/epikernel/engine/internal/interval"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// unmask estimates which infections were real, by fitting A and filtering the
// reports with it in turns. It ignores how the final fit is to be smoothed, so
// that the smoothing which that fit reports gives the same fit again.
func (f *fitter) unmask(ctx context.Context) (*series.Data, error) {
	const rounds, outbreaks = 4, 1000
	sample := f.data.Sample(outbreaks)
	var lambda *float64
	for round := 1; ; round++ {
		a, err := f.pilot(series.A, f.lags).fitOnce(ctx, sample, lambda)
		if err != nil {
			return nil, err
		}
		if round == rounds {
			return f.data.Unmask(ctx, a.W)
		}
		if sample, err = sample.Unmask(ctx, a.W); err != nil {
			return nil, err
		}
		lambda = &a.lambda
	}
}

// blur is about the share of a sharp kernel that the correction leaves smeared: a
// part of the missed cases and of the false ones lands on the wrong step.
func (f *fitter) blur() float64 {
	return (1 - f.data.Reported + 2*f.survey.FalseReports/f.survey.Cases) / 7
}

// survivalFrom returns B as the share that D has not yet released. The infected
// cannot be counted from faulty reports, whose errors add up step by step.
func (f *fitter) survivalFrom(ctx context.Context, d *fitted) (*kernels.Kernel, error) {
	curve := kernels.Curve{Values: make([]float64, d.width)}
	released, left := make([][]float64, d.width), 1.0
	for j, share := range d.W {
		left -= share
		curve.Values[j], released[j] = max(left, 0), make([]float64, d.width)
		for before := range j + 1 {
			released[j][before] = 1
		}
	}
	if !f.options.NoIntervals {
		biases, variances, err := d.linearErrors(ctx, outbreaksForBands, released...)
		if err != nil {
			return nil, err
		}
		curve.Low, curve.High = make([]float64, d.width), make([]float64, d.width)
		for j, value := range curve.Values {
			curve.Low[j], curve.High[j] = interval.Band(value, -biases[j], math.Hypot(math.Sqrt(variances[j]), f.blur()*value/2), 1)
		}
	}
	p, err := f.pilot(series.B, f.lags).open(ctx, f.data)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	r, err := p.residuals(ctx, curve.Values)
	if err != nil {
		return nil, err
	}
	b := d.kernel(curve)
	b.Observed, b.Fitted = r.observed, r.fitted
	return b, nil
}
