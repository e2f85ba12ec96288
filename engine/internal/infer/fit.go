// Package infer takes counts to kernels. It settles which kernels to fit, and runs the packages
// that choose the lags, solve each regression, and find the intervals and the warnings.
package infer

import (
	"cmp"
	"context"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/delay"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/diagnostics"
	"github.com/epikernel/epikernel/engine/internal/lags"
	"github.com/epikernel/epikernel/engine/internal/penalised"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/survival"
	"github.com/epikernel/epikernel/engine/internal/transmission"
	"github.com/epikernel/epikernel/engine/internal/uncertainty"
	"github.com/epikernel/epikernel/engine/kernels"
)

// fitter is one fit in the making.
type fitter struct {
	backend  backend.Backend
	options  kernels.Options
	dt       float64
	reports  *series.Data // as given
	data     *series.Data // the same, until a constant fit has filtered their errors
	survey   *series.Survey
	want     plan
	lags     int // 0 until chosen
	progress *progress

	records      *survival.Records // nil unless D and B come from them
	recordedMean survival.Mean

	verdict verdict
	// These may be more than was asked for. Both kinds of A are there where the verdict is close.
	constantA    *kernels.Kernel
	changing     *transmission.Result
	constantData *series.Data // what constantA was fitted to
	d            *kernels.Kernel
	plainD       *kernels.Kernel // before any allowance; nil if the share was followed first
	share        *delay.Result   // nil unless the share that reaches the second event was followed

	review diagnostics.Review
	out    kernels.Fit
}

// Fit fits the outbreaks together, with options that Validate has passed.
func Fit(ctx context.Context, b backend.Backend, e *ensemble.Ensemble, o kernels.Options) (*kernels.Fit, error) {
	f := &fitter{backend: b, options: o, dt: e.Dt}
	e, err := f.takeRecords(ctx, e)
	if err != nil {
		return nil, err
	}
	f.data = series.New(e, conventions(o, e.Dt))
	f.reports = f.data
	defer f.reports.Close()
	if err := f.prepare(ctx); err != nil {
		return nil, err
	}
	stages := f.stages()
	if o.Progress != nil {
		f.progress = &progress{report: o.Progress, stages: len(stages)}
	}
	for _, stage := range stages {
		if err := stage(ctx); err != nil {
			return nil, err
		}
		f.progress.next()
	}

	f.padKernels()
	out := f.out // a copy, so that the result does not keep the data alive
	out.Format, out.Dt, out.Lags = kernels.Format, e.Dt, f.lags
	out.Outbreaks, out.Population = e.Len(), f.survey.Population
	out.Model, out.Loss, out.Penalty = cmp.Or(o.Model, "default"), cmp.Or(o.Loss, "poisson"), cmp.Or(o.Penalty, "smooth")
	out.TruePositive, out.FalsePositive = o.TruePositive, o.FalsePositive
	out.GenerationTimeGiven = o.GenerationTime != nil && out.Rt != nil
	f.describeSource(&out)
	if e.Dated {
		out.TimeUnit = "day"
	}
	out.Warnings = f.review.Warnings()
	return &out, nil
}

func conventions(o kernels.Options, dt float64) series.Conventions {
	return series.Conventions{Paper: o.Model == "paper", Gaussian: o.Loss == "gaussian", Reported: cmp.Or(o.TruePositive, 1), False: o.FalsePositive * dt}
}

// prepare checks the data, and settles the kernels.
func (f *fitter) prepare(ctx context.Context) (err error) {
	if f.survey, err = f.data.Survey(ctx, f.backend.Workers()); err != nil {
		return err
	}
	f.settleRecordedLags()
	if f.want, err = newPlan(f.options, f.survey); err != nil {
		return err
	}
	f.survey.WavePeriod, err = lags.WavePeriod(ctx, f.backend, f.data)
	f.review = diagnostics.Review{Survey: f.survey, Dt: f.dt, Transmission: f.want.a || f.want.i}
	f.planOutcomes()
	return err
}

// prepareRegressions settles the lags and the real infections, once. A constant A has a say in both.
func (f *fitter) prepareRegressions(ctx context.Context, constant bool) (err error) {
	if f.lags > 0 {
		return nil
	}
	if f.lags = f.options.Lags; f.lags == 0 {
		if f.lags, err = lags.Choose(ctx, f.backend, f.data, f.survey, constant && (f.want.a || f.want.i), f.want.b, f.reachOfD()); err != nil {
			return err
		}
	}
	if f.review.Lags = f.lags; constant && f.data.Corrects() {
		f.data, err = f.filterReports(ctx)
	}
	return err
}

// derivesB reports whether B comes from D, not from a regression of its own.
func (f *fitter) derivesB() bool {
	return f.want.b && (f.records != nil || f.data.Corrects()) && !f.survey.Counted
}

func (f *fitter) stages() (stages []func(context.Context) error) {
	if f.fitsShareFirst() {
		stages = append(stages, f.fitShare)
	}
	if f.want.a || f.want.i {
		stages = append(stages, f.fitTransmission)
	}
	if f.needsD() && f.records != nil {
		stages = append(stages, f.estimateFromRecords)
	} else if f.needsD() {
		stages = append(stages, f.fitD)
	}
	if f.want.b && !f.derivesB() {
		stages = append(stages, f.fitB)
	}
	if f.want.i {
		stages = append(stages, f.fitI)
	}
	return append(stages, f.summarise)
}

// design returns that of a side fit, which the options do not touch.
func (f *fitter) design(kind series.Kind) design.Design {
	return design.Design{Backend: f.backend, Kind: kind, Lags: min(f.lags, f.survey.InformedLags(kind))}
}

// solve fits a regression as the options ask, at λ or at one that it chooses, and calls finish while it is open.
func (f *fitter) solve(ctx context.Context, d design.Design, data *series.Data, lambda *float64, finish func(*penalised.Fit) error) error {
	if d.Ridge = f.options.Penalty == "ridge"; d.Kind == series.A {
		d.DurationCV2, _ = f.survey.DurationCV2()
	}
	d.NoBands = f.options.NoIntervals
	p, err := d.Open(ctx, data)
	if err != nil {
		return err
	}
	defer p.Close()
	p.Objective = f.progress.watch(p.Objective)
	k, err := penalised.Solve(ctx, p, lambda)
	if err != nil {
		return err
	}
	defer k.Release()
	return finish(k)
}

// fitKernel fits A, D or B with its band, and calls finish while its regression is open.
func (f *fitter) fitKernel(ctx context.Context, kind series.Kind, finish func(*penalised.Fit, *kernels.Kernel) error) error {
	if err := f.prepareRegressions(ctx, kind == series.A || !f.verdict.changing); err != nil {
		return err
	}
	return f.solve(ctx, f.design(kind), f.data, f.options.Smoothing, func(k *penalised.Fit) (err error) {
		curve := kernels.Curve{Values: k.W}
		if !f.options.NoIntervals {
			if curve, err = uncertainty.NewPosterior(k).Band(ctx, uncertainty.Smear(f.data, f.survey)); err != nil {
				return err
			}
		}
		if err := f.review.Examine(ctx, k); err != nil {
			return err
		}
		return finish(k, k.Kernel(curve))
	})
}

// fitConstant fits A under constant transmission, unless only I is wanted, which needs none.
func (f *fitter) fitConstant(ctx context.Context) error {
	if !f.want.a && !f.data.Paper {
		return nil
	}
	return f.solveConstant(ctx)
}

func (f *fitter) solveConstant(ctx context.Context) error {
	if f.constantA != nil {
		return nil
	}
	return f.fitKernel(ctx, series.A, func(_ *penalised.Fit, a *kernels.Kernel) error {
		f.constantA, f.constantData = a, f.data
		return nil
	})
}

func (f *fitter) fitB(ctx context.Context) error {
	return f.fitKernel(ctx, series.B, func(_ *penalised.Fit, b *kernels.Kernel) error {
		f.out.Kernels.B = b
		return nil
	})
}

func (f *fitter) fitI(ctx context.Context) (err error) {
	switch {
	case f.data.Paper:
		f.out.Kernels.I = paperProfile(f.constantA.Values, f.d.Values, f.dt)
	case f.verdict.changing:
		f.out.Kernels.I = matchingProfile(f.changing.Shapes, f.d, !f.options.NoIntervals)
	default:
		if err = f.fitProfile(ctx, f.d); err != nil {
			return err
		}
	}
	if f.out.Kernels.I == nil && len(f.options.Kernels) > 0 {
		return fault.Inputf("kernel I needs cases that infect others and stay infected for at least a step, and the data show none: leave it out of --kernels")
	}
	return nil
}
