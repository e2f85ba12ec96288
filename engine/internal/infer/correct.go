package infer

import (
	"context"

	"github.com/epikernel/epikernel/engine/internal/penalised"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/uncertainty"
	"github.com/epikernel/epikernel/engine/kernels"
)

// filterReports estimates which infections were real, by fitting A and filtering the
// reports with it in turns. It ignores how the final fit is to be smoothed, so
// that the smoothing which that fit reports gives the same fit again.
func (f *fitter) filterReports(ctx context.Context) (*series.Data, error) {
	const rounds, outbreaks = 4, 1000
	sample := f.data.Sample(outbreaks)
	var lambda *float64
	d := f.design(series.A)
	for round := 1; ; round++ {
		a, err := penalised.SolveOnce(ctx, d, sample, lambda)
		if err != nil {
			return nil, err
		}
		if round == rounds {
			return f.data.Filter(ctx, a.W)
		}
		if sample, err = sample.Filter(ctx, a.W); err != nil {
			return nil, err
		}
		lambda, d.Near = &a.Solution.Smoothing, a.W
	}
}

// survivalFrom returns B as the share that D has not yet released. The infected
// cannot be counted from faulty reports, whose errors add up step by step.
func (f *fitter) survivalFrom(ctx context.Context, d *penalised.Fit) (_ *kernels.Kernel, err error) {
	curve, left := kernels.Curve{Values: make([]float64, d.Width)}, 1.0
	for j, share := range d.W {
		left -= share
		curve.Values[j] = max(left, 0)
	}
	if !f.options.NoIntervals {
		if curve, err = uncertainty.NewPosterior(d).SurvivalBand(ctx, curve.Values, uncertainty.Smear(f.data, f.survey)); err != nil {
			return nil, err
		}
	}
	survival := d.Design
	survival.Kind = series.B
	p, err := survival.Open(ctx, f.data)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	r, err := p.Residuals(ctx, curve.Values)
	if err != nil {
		return nil, err
	}
	b := d.Kernel(curve)
	b.Observed, b.Fitted = r.Observed, r.Fitted
	return b, nil
}
