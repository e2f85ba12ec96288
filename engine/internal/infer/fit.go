// Package infer takes counts to kernels: it picks the lags and the smoothing,
// corrects for reporting error, and finds the intervals and the warnings.
package infer

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/glm"
	"github.com/epikernel/epikernel/engine/internal/profile"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

type fitter struct {
	backend backend.Backend
	options kernels.Options
	data    *series.Data
	survey  *series.Survey
	lags    int
}

// Fit fits the outbreaks together, with options that Validate has passed.
func Fit(ctx context.Context, b backend.Backend, e *ensemble.Ensemble, o kernels.Options) (*kernels.Fit, error) {
	f := &fitter{backend: b, options: o, data: series.New(e, series.Conventions{
		Paper: o.Model == "paper", Gaussian: o.Loss == "gaussian", Reported: cmp.Or(o.TruePositive, 1), False: o.FalsePositive * e.Dt,
	})}
	var err error
	if f.survey, err = f.data.Survey(ctx); err != nil {
		return nil, err
	}
	want, err := newPlan(o, f.survey)
	if err != nil {
		return nil, err
	}
	f.lags = cmp.Or(o.Lags, min(100, max(f.survey.Longest/3, 2)))
	fit := &kernels.Fit{
		Format: kernels.Format, Dt: e.Dt, Outbreaks: e.Len(), Population: f.survey.Population, Lags: f.lags,
		Model: cmp.Or(o.Model, "default"), Loss: cmp.Or(o.Loss, "poisson"), Penalty: cmp.Or(o.Penalty, "smooth"),
		Warnings: []ensemble.Warning{},
	}
	if e.Dated {
		fit.TimeUnit = "day"
	}
	var a, d *kernels.Kernel
	if want.a || want.i {
		if a, err = f.kernel(ctx, series.A); err != nil {
			return nil, err
		}
	}
	if want.d || want.i {
		if d, err = f.kernel(ctx, series.D); err != nil {
			return nil, err
		}
	}
	if want.b {
		if fit.Kernels.B, err = f.kernel(ctx, series.B); err != nil {
			return nil, err
		}
	}
	if want.a {
		fit.Kernels.A, fit.R0, fit.MeanGenerationTime = a, &kernels.Estimate{Estimate: floats.Sum(a.Values)}, meanOf(a, e.Dt)
	}
	if want.d {
		fit.Kernels.D, fit.MeanDuration = d, meanOf(d, e.Dt)
	}
	if want.i {
		fit.Kernels.I, err = f.profile(ctx, a, d, e.Dt)
	}
	return fit, err
}

func meanOf(k *kernels.Kernel, dt float64) *kernels.Estimate {
	mass, moment := floats.Sum(k.Values), 0.0
	if mass == 0 {
		return nil
	}
	for j, v := range k.Values {
		moment += float64(j+k.FirstLag) * v
	}
	return &kernels.Estimate{Estimate: dt * moment / mass}
}

func (f *fitter) kernel(ctx context.Context, kind series.Kind) (*kernels.Kernel, error) {
	p, err := f.open(ctx, f.data, kind, f.lags)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	lambda, result, err := f.smooth(ctx, p)
	if err != nil {
		return nil, err
	}
	r, err := p.residuals(ctx, result.W)
	if err != nil {
		return nil, err
	}
	return &kernels.Kernel{
		FirstLag: f.data.FirstLag(kind), Curve: kernels.Curve{Values: result.W}, Solution: solution(lambda, result),
		Dispersion: r.dispersion(0, 1), Unexplained: p.unexplained, Observed: r.observed, Fitted: r.fitted,
	}, nil
}

func (f *fitter) smooth(ctx context.Context, p *problem) (float64, glm.Result, error) {
	lambda, err := 0.0, error(nil)
	if f.options.Smoothing != nil {
		lambda = *f.options.Smoothing
	} else if lambda, err = p.chooseSmoothing(ctx); err != nil {
		return 0, glm.Result{}, err
	}
	result, err := p.solve(ctx, lambda)
	return lambda, result, err
}

func solution(lambda float64, r glm.Result) kernels.Solution {
	return kernels.Solution{Smoothing: lambda, Status: string(r.Status), Iterations: r.Iterations, Gap: r.Gap}
}

func (f *fitter) profile(ctx context.Context, a, d *kernels.Kernel, dt float64) (*kernels.Profile, error) {
	var out kernels.Profile
	if f.data.Paper {
		out.Values, out.Status = profile.Paper(a.Values, d.Values, dt), string(glm.Solved)
	} else if mixing := profile.Mixing(d.Values, d.FirstLag); mixing != nil {
		lags, _ := mixing.Dims()
		p, err := f.open(ctx, f.data, series.A, lags)
		if err != nil {
			return nil, err
		}
		defer p.Close()
		p.Evaluator, p.width, p.start = profile.Through(p.Evaluator, mixing), profile.Cells, nil
		lambda, result, err := f.smooth(ctx, p)
		if err != nil {
			return nil, err
		}
		out.Values, out.Solution = result.W, solution(lambda, result)
	}
	if floats.Sum(out.Values) == 0 {
		return nil, nil
	}
	floats.Scale(profile.Cells/floats.Sum(out.Values), out.Values)
	return &out, nil
}

func count(n float64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%.0f %ss", n, noun)
}
