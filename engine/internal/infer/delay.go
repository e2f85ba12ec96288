package infer

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/delay"
	"github.com/epikernel/epikernel/engine/internal/diagnostics"
	"github.com/epikernel/epikernel/engine/internal/penalised"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/internal/uncertainty"
	"github.com/epikernel/epikernel/engine/kernels"
)

// allowsForReports reports whether D may allow for weekdays, noise and a changing share. Options that
// ask for the plain model keep it, and so do false reports and a derived B, which rest on who is still infected.
func (f *fitter) allowsForReports() bool {
	o := f.options
	return o.Model != "paper" && o.Smoothing == nil && o.Transmission != kernels.Constant && !f.data.Gaussian && f.data.False == 0 && !f.derivesB()
}

func (f *fitter) needsD() bool { return f.want.d || f.want.i || f.derivesB() }

// planOutcomes leaves out B and I where the recoveries are only some outcomes, unless they were named. Counted prevalence still gives B.
func (f *fitter) planOutcomes() {
	if !delay.OnlySome(f.data, f.survey) {
		return
	}
	partial := &diagnostics.Partial{Deaths: f.data.DeathsOnly(), Share: f.survey.Recoveries / f.data.Reported / f.survey.Cases}
	var meaningless []string
	if f.want.b && !f.survey.Counted {
		meaningless = append(meaningless, "B")
	}
	if f.want.i {
		meaningless = append(meaningless, "I")
	}
	if len(f.options.Kernels) == 0 {
		f.want.b, f.want.i, partial.LeftOut = f.survey.Counted, false, meaningless
	} else {
		partial.Named = meaningless
	}
	f.review.Partial = partial
}

// fitsShareFirst reports whether the share is followed whatever a plain fit of D would show. Within one
// wave a falling share leaves the same residuals as a shorter delay, so their lack of a trend proves nothing.
func (f *fitter) fitsShareFirst() bool {
	_, counted := f.survey.MeanDuration()
	return f.records == nil && f.review.Partial != nil && !counted && f.needsD() && f.allowsForReports()
}

func (f *fitter) fitShare(ctx context.Context) (err error) {
	f.share, err = delay.Fit(ctx, f.reports, f.survey, !f.options.NoIntervals, f.backend.Workers())
	return err
}

func (f *fitter) fitD(ctx context.Context) (err error) {
	var allowances *delay.Allowances
	if f.share == nil {
		if err = f.fitPlainD(ctx); err != nil {
			return err
		}
		allowances, err = f.allowancesCalledFor(ctx)
	}
	if f.share != nil {
		allowances = f.share.Allowances
	}
	if err == nil && allowances != nil {
		err = f.fitAllowedD(ctx, allowances)
	}
	if f.want.d {
		f.out.Kernels.D = f.d
	}
	return err
}

func (f *fitter) fitPlainD(ctx context.Context) error {
	return f.fitKernel(ctx, series.D, func(k *penalised.Fit, d *kernels.Kernel) (err error) {
		if f.plainD, f.d = d, d; f.derivesB() {
			f.out.Kernels.B, err = f.survivalFrom(ctx, k)
		}
		return err
	})
}

// allowancesCalledFor looks for faults in the plain fit of D. It follows the share if some cases may never reach the second event.
func (f *fitter) allowancesCalledFor(ctx context.Context) (*delay.Allowances, error) {
	const nearlyAll = 0.95
	if !f.allowsForReports() || !f.review.Poor(series.D) && !delay.ShowWeekdays(f.data, f.d.Values) {
		return nil, nil
	}
	if _, counted := f.survey.MeanDuration(); !counted && f.survey.ManyUnrecovered() && floats.Sum(f.d.Values) < nearlyAll {
		return nil, f.fitShare(ctx)
	}
	return delay.Steady(ctx, f.data, f.d.Values)
}

// fitAllowedD fits D under allowances, in place of any plain fit.
func (f *fitter) fitAllowedD(ctx context.Context, a *delay.Allowances) error {
	const clearlyWorse = 1.5
	if err := f.prepareRegressions(ctx, !f.verdict.changing); err != nil {
		return err
	}
	return f.solve(ctx, f.design(series.D), a.Data, f.options.Smoothing, func(k *penalised.Fit) (err error) {
		curve := kernels.Curve{Values: k.W}
		if !f.options.NoIntervals {
			if curve, err = uncertainty.NewPosteriorWithRoom(k, tuned.RoomOfNoisyDelay).Band(ctx, uncertainty.Smear(f.data, f.survey)); err != nil {
				return err
			}
		}
		if f.share == nil {
			curve = delay.WithMass(curve, floats.Sum(f.plainD.Values))
		} else {
			if curve, err = f.share.Shape(ctx, k, curve); err != nil {
				return err
			}
			f.out.Share = f.share.Share
		}
		d := k.Kernel(curve)
		residuals := a.Unweight(d)
		d.Dispersion = residuals.Dispersion(k.EffectiveDF, 1)
		if f.share == nil && d.Dispersion > clearlyWorse*f.plainD.Dispersion {
			return nil // the cases' weekly pattern is real, and the events follow it
		}
		f.d = d
		f.review.TakeAllowed(k, residuals, a, f.share)
		return nil
	})
}

// meanDelay is the mean duration under a share that may change.
func (f *fitter) meanDelay() *kernels.Estimate {
	mean := f.share.Mean
	if f.options.NoIntervals {
		mean.Low, mean.High = nil, nil
	}
	return &mean
}
