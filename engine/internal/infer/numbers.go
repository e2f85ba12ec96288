package infer

import (
	"context"

	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/uncertainty"
	"github.com/epikernel/epikernel/engine/kernels"
)

// summarise finds R0 and the two means.
func (f *fitter) summarise(ctx context.Context) (err error) {
	numbers := uncertainty.Numbers{Data: f.data, Survey: f.survey, Lags: f.lags, Dt: f.dt}
	if k := f.out.Kernels.D; k != nil {
		d := basis.MomentsOf(k.Values, k.FirstLag)
		if counted, ok := f.survey.MeanDuration(); ok {
			f.out.MeanDuration = &kernels.Estimate{Estimate: counted.Estimate * f.dt}
		} else if d.Mass > 0 {
			f.out.MeanDuration = &kernels.Estimate{Estimate: d.Mean * f.dt}
		}
		if !f.options.NoIntervals {
			if f.out.MeanDuration, err = numbers.MeanDuration(ctx, d); err != nil {
				return err
			}
		}
	}
	if k := f.out.Kernels.A; k != nil {
		a := basis.MomentsOf(k.Values, k.FirstLag)
		if f.out.R0 = (&kernels.Estimate{Estimate: a.Mass}); a.Mass > 0 {
			f.out.MeanGenerationTime = &kernels.Estimate{Estimate: a.Mean * f.dt}
		}
		if !f.options.NoIntervals {
			f.out.R0, f.out.MeanGenerationTime, err = numbers.Transmission(ctx, a)
		}
	}
	return err
}
