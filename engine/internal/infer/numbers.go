package infer

import (
	"context"

	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/uncertainty"
	"github.com/epikernel/epikernel/engine/kernels"
)

// summarise finds R0 and the two means.
func (f *fitter) summarise(ctx context.Context) error {
	var d basis.Moments
	out := &f.out
	if k := out.Kernels.A; k != nil {
		a := basis.MomentsOf(k.Values, k.FirstLag)
		if out.R0 = (&kernels.Estimate{Estimate: a.Mass}); a.Mass > 0 {
			out.MeanGenerationTime = &kernels.Estimate{Estimate: a.Mean * f.dt}
		}
	}
	if k := out.Kernels.D; k != nil {
		d = basis.MomentsOf(k.Values, k.FirstLag)
		if counted, ok := f.survey.MeanDuration(); ok {
			out.MeanDuration = &kernels.Estimate{Estimate: counted.Correct(d.Mean) * f.dt}
		} else if d.Mass > 0 {
			out.MeanDuration = &kernels.Estimate{Estimate: d.Mean * f.dt}
		}
	}
	if f.options.NoIntervals {
		return nil
	}
	numbers := uncertainty.Numbers{Data: f.data, Survey: f.survey, Lags: f.lags, Dt: f.dt}
	if out.MeanDuration != nil {
		if err := numbers.BoundDuration(ctx, out.MeanDuration, d); err != nil {
			return err
		}
	}
	if out.R0 == nil {
		return nil
	}
	return numbers.BoundTransmission(ctx, out.R0, out.MeanGenerationTime, out.Kernels.A)
}
