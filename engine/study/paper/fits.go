package paper

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/curves"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/engine/study"
)

// The paper recovers B exactly for a fixed duration. Starting from lag 1, that
// needs the infected counted at a step's start, which is the same regression as
// the default model's from lag 0 with them counted at its end. So the paper's B
// comes from that model, unsmoothed.
const modelOfB = "default"

// fitKernels fits the outbreaks up to lastLag, and sets the kernels beside the truth.
func (l *lab) fitKernels(ctx context.Context, d disease.Disease, outbreaks *ensemble.Ensemble, o engine.FitOptions) ([]curves.Curve, error) {
	o.Lags, o.NoIntervals = int(math.Round(lastLag/outbreaks.Dt)), true
	fit, err := engine.Fit(ctx, l.backend, outbreaks, o)
	if err != nil {
		return nil, err
	}
	return curves.Of(fit, curves.NewTruth(d, outbreaks.Dt, o.Lags)), nil
}

// paperKernels fits A, D, B and I as the paper does.
func (l *lab) paperKernels(ctx context.Context, d disease.Disease, outbreaks *ensemble.Ensemble) ([]curves.Curve, error) {
	others, err := l.fitKernels(ctx, d, outbreaks, engine.FitOptions{Model: "paper", Kernels: []string{"A", "D", "I"}, Smoothing: new(0.0)})
	survival, survivalErr := l.fitKernels(ctx, d, outbreaks, engine.FitOptions{Model: modelOfB, Kernels: []string{"B"}, Smoothing: new(0.0)})
	if err = cmp.Or(err, survivalErr); err != nil {
		return nil, err
	}
	return slices.Insert(others, 2, survival...), nil
}

// paperGrid runs a study of the paper's method, unsmoothed and uncorrected.
func (l *lab) paperGrid(ctx context.Context, g study.Grid, progress func(done, total int)) ([]study.Summary, error) {
	g.Smoothing, g.Corrected = []string{"0"}, []bool{false}
	g.Model, g.Kernels = []string{"paper"}, []string{"A", "D", "I"}
	cells, err := l.runGrid(ctx, g, progress)
	if err != nil {
		return nil, err
	}
	g.Model, g.Kernels = []string{modelOfB}, []string{"B"}
	survival, err := l.runGrid(ctx, g, nil)
	for i, c := range survival {
		cells[i].NRMSD["B"] = c.NRMSD["B"]
	}
	return cells, err
}

// runGrid runs a study, and keeps its rows. A failed fit would bias a mean, so it is an error here.
func (l *lab) runGrid(ctx context.Context, g study.Grid, progress func(done, total int)) ([]study.Summary, error) {
	g.Seed, g.NoIntervals, g.Replicates = l.Seed, true, cmp.Or(g.Replicates, l.Replicates)
	r, err := study.Run(ctx, l.backend, study.Options{Grid: g, Progress: progress})
	if err != nil {
		return nil, err
	}
	for _, row := range r.Rows {
		if row.Failure != "" {
			return nil, fmt.Errorf("a fit of %s of case %s failed: %s", page.Count(row.Count, "outbreak"), row.Case, row.Failure)
		}
	}
	l.result.fits.Rows = append(l.result.fits.Rows, r.Rows...)
	return r.Summaries(), nil
}
