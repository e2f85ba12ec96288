// Package infer takes counts to kernels: it picks the lags and the smoothing,
// corrects for reporting error, and finds the intervals and the warnings.
package infer

import (
	"cmp"
	"context"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// fitter is one fit in the making.
type fitter struct {
	backend  backend.Backend
	options  kernels.Options
	dt       float64
	data     *series.Data
	survey   *series.Survey
	want     plan
	lags     int
	progress *progress

	found    kernels.Set // may hold more than was asked for
	findings []finding
	out      kernels.Fit
}

// Fit fits the outbreaks together, with options that Validate has passed.
func Fit(ctx context.Context, b backend.Backend, e *ensemble.Ensemble, o kernels.Options) (*kernels.Fit, error) {
	f := &fitter{backend: b, options: o, dt: e.Dt, data: series.New(e, series.Conventions{
		Paper: o.Model == "paper", Gaussian: o.Loss == "gaussian", Reported: cmp.Or(o.TruePositive, 1), False: o.FalsePositive * e.Dt,
	})}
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

	out := f.out // a copy, so that the result does not keep the data alive
	out.Format, out.Dt, out.Lags = kernels.Format, e.Dt, f.lags
	out.Outbreaks, out.Population = e.Len(), f.survey.Population
	out.Model, out.Loss, out.Penalty = cmp.Or(o.Model, "default"), cmp.Or(o.Loss, "poisson"), cmp.Or(o.Penalty, "smooth")
	out.TruePositive, out.FalsePositive = o.TruePositive, o.FalsePositive
	if e.Dated {
		out.TimeUnit = "day"
	}
	out.Warnings = f.warnings()
	return &out, nil
}

// prepare checks the data, and settles the kernels, the lags and the real infections.
func (f *fitter) prepare(ctx context.Context) (err error) {
	if f.survey, err = f.data.Survey(ctx, f.backend.Workers()); err != nil {
		return err
	}
	if f.want, err = newPlan(f.options, f.survey); err != nil {
		return err
	}
	if f.lags = f.options.Lags; f.lags == 0 {
		if f.lags, err = f.chooseLags(ctx, f.want); err != nil {
			return err
		}
	}
	if f.data.Corrects() {
		f.data, err = f.unmask(ctx)
	}
	return err
}

// derivesB reports whether B comes from D, not from a regression of its own.
func (f *fitter) derivesB() bool { return f.want.b && f.data.Corrects() && !f.survey.Counted }

func (f *fitter) stages() (stages []func(context.Context) error) {
	if f.want.a || f.want.i && f.data.Paper {
		stages = append(stages, f.fitA)
	}
	if f.want.d || f.want.i || f.derivesB() {
		stages = append(stages, f.fitD)
	}
	if f.want.b && !f.derivesB() {
		stages = append(stages, f.fitB)
	}
	if f.want.i {
		stages = append(stages, f.fitI)
	}
	return stages
}

// pilot returns the design of a side fit, which the options do not touch.
func (f *fitter) pilot(kind series.Kind, lags int) design {
	return design{backend: f.backend, kind: kind, lags: lags}
}

// open sets up a regression as the options ask.
func (f *fitter) open(ctx context.Context, d design, data *series.Data) (*problem, error) {
	d.backend, d.ridge = f.backend, f.options.Penalty == "ridge"
	if d.kind == series.A {
		d.variation, _ = f.observedVariation()
	}
	p, err := d.open(ctx, data)
	if err == nil {
		p.Evaluator = f.progress.watch(p.Evaluator)
	}
	return p, err
}

// fitKernel fits one kernel, and calls finish while its regression is open.
func (f *fitter) fitKernel(ctx context.Context, kind series.Kind, finish func(*fitted, *kernels.Kernel) error) error {
	p, err := f.open(ctx, design{kind: kind, lags: f.lags}, f.data)
	if err != nil {
		return err
	}
	defer p.Close()
	k, err := p.fit(ctx, f.options.Smoothing)
	if err != nil {
		return err
	}
	curve := kernels.Curve{Values: k.W}
	if !f.options.NoIntervals {
		if curve, err = k.band(ctx, f.blur()); err != nil {
			return err
		}
	}
	found, err := f.examine(ctx, k)
	if err != nil {
		return err
	}
	f.findings = append(f.findings, found)
	return finish(k, k.kernel(curve))
}

func (f *fitter) fitA(ctx context.Context) error {
	return f.fitKernel(ctx, series.A, func(k *fitted, a *kernels.Kernel) (err error) {
		if f.found.A = a; f.want.a {
			f.out.Kernels.A = a
			f.out.R0, f.out.MeanGenerationTime, err = f.transmission(ctx, k)
		}
		return err
	})
}

func (f *fitter) fitD(ctx context.Context) error {
	return f.fitKernel(ctx, series.D, func(k *fitted, d *kernels.Kernel) (err error) {
		if f.found.D = d; f.want.d {
			f.out.Kernels.D = d
			f.out.MeanDuration, err = f.meanDuration(ctx, k)
		}
		if err == nil && f.derivesB() {
			f.out.Kernels.B, err = f.survivalFrom(ctx, k)
		}
		return err
	})
}

func (f *fitter) fitB(ctx context.Context) error {
	return f.fitKernel(ctx, series.B, func(_ *fitted, b *kernels.Kernel) error {
		f.out.Kernels.B = b
		return nil
	})
}

func (f *fitter) fitI(ctx context.Context) (err error) {
	if f.data.Paper {
		f.out.Kernels.I = paperProfile(f.found.A.Values, f.found.D.Values, f.dt)
	} else if f.out.Kernels.I, err = f.profile(ctx, f.found.D); err != nil {
		return err
	}
	if f.out.Kernels.I == nil && len(f.options.Kernels) > 0 {
		return fault.Inputf("kernel I needs cases that infect others and stay infected for at least a step, and the data show none: leave it out of --kernels")
	}
	return nil
}
