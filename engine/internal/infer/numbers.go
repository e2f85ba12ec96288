package infer

import (
	"context"

	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/transmission"
	"github.com/epikernel/epikernel/engine/internal/uncertainty"
	"github.com/epikernel/epikernel/engine/kernels"
)

// summarise finds R0 and the two means.
func (f *fitter) summarise(ctx context.Context) error {
	numbers := &uncertainty.Numbers{Data: f.data, Survey: f.survey, Lags: f.design(series.D).Lags, Dt: f.dt, Workers: f.backend.Workers(), Backend: f.backend}
	if err := f.summariseD(ctx, numbers); err != nil {
		return err
	}
	out := &f.out
	if f.want.a && (!f.verdict.changing || f.verdict.close && !f.options.NoIntervals) {
		if err := f.summariseConstant(ctx, numbers); err != nil {
			return err
		}
	}
	if _, isForced := forced(f.options); !isForced && !f.verdict.changing && !transmission.Depleted(f.survey) {
		f.review.ConstantGeneration = out.MeanGenerationTime
	}
	if f.changing == nil {
		return nil
	}
	// These are of the kind of transmission that is not reported.
	r0, generation, a := out.R0, out.MeanGenerationTime, out.Kernels.A
	if f.verdict.changing {
		f.reportChanging()
	} else {
		r0, generation, a = f.changing.R0, f.changing.MeanGenerationTime, f.changing.A(f.lags)
	}
	if a != nil {
		cover(out.R0, r0)
		cover(out.MeanGenerationTime, generation)
		coverBand(out.Kernels.A, a)
	}
	return nil
}

func (f *fitter) summariseD(ctx context.Context, numbers *uncertainty.Numbers) error {
	if !f.want.d {
		return nil
	}
	if f.records != nil {
		f.summariseRecords(numbers)
		return nil
	}
	if f.share != nil {
		f.out.MeanDuration = f.meanDelay()
		return nil
	}
	d := basis.MomentsOf(f.plainD.Values, f.plainD.FirstLag) // whose means sum to the recoveries, as weighted ones do not
	if counted, ok := f.survey.MeanDuration(); ok {
		f.out.MeanDuration = &kernels.Estimate{Estimate: counted.Correct(d.Mean) * f.dt}
	} else if d.Mass > 0 {
		f.out.MeanDuration = &kernels.Estimate{Estimate: d.Mean * f.dt}
	}
	if f.out.MeanDuration == nil || f.options.NoIntervals {
		return nil
	}
	return numbers.BoundDuration(ctx, f.out.MeanDuration, d)
}

func (f *fitter) summariseConstant(ctx context.Context, numbers *uncertainty.Numbers) error {
	out, a := &f.out, basis.MomentsOf(f.constantA.Values, f.constantA.FirstLag)
	if out.Kernels.A, out.R0 = f.constantA, (&kernels.Estimate{Estimate: a.Mass}); a.Mass > 0 {
		out.MeanGenerationTime = &kernels.Estimate{Estimate: a.Mean * f.dt}
	}
	if f.options.NoIntervals {
		return nil
	}
	numbers.Data, numbers.Lags = f.constantData, len(f.constantA.Values)
	return numbers.BoundTransmission(ctx, out.R0, out.MeanGenerationTime, out.Kernels.A)
}
